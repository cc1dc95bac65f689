// Runs one kernel launch on the CPU as a GPU would: the blocks in turn, each with many lanes (emulator_lanes.h).
// The launch comes on standard input. The arrays go back on standard output, and then the counts.
// "source.cu" is the kernels' source. With VECTORISED it is compiled as for the native backend, with one lane.
#undef _FORTIFY_SOURCE
#include <math.h>
#include <sanitizer/asan_interface.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>

#include <utility>

[[noreturn]] static void fail(const char* message) {
  fprintf(stderr, "%s\n", message);
  _Exit(3);
}

#include "emulator_lanes.h"

#ifndef VECTORISED
#define __CUDACC__
#endif
#define __device__
#define __global__
#define __shared__ static
#define __forceinline__ inline
#define __noinline__ __attribute__((noinline))
#define __launch_bounds__(...)

static double* launch_shared;

// The kernels share out their scratch themselves. Their source is patched to call this, so that the address sanitizer
// also sees an overrun from one piece into the next.
constexpr long long GUARD = 8;
[[maybe_unused]] static double* guarded(double* start, long long count) {
  ASAN_UNPOISON_MEMORY_REGION(start, 8 * count);
  ASAN_POISON_MEMORY_REGION(start + count, 8 * GUARD);
  return start;
}

// And this, for each piece that is meant for shared memory.
[[maybe_unused]] UNCHECKED static bool counted(long long count, bool falls_to_global) {
  if (threadIdx.x == 0) {
    counts.fast_doubles += count;
    if (falls_to_global) counts.fast_doubles_in_global += count;
  }
  return falls_to_global;
}

#include "source.cu"

constexpr int MOST_ARGUMENTS = 32;
static long long slots[MOST_ARGUMENTS], sizes[MOST_ARGUMENTS];  // a size is in bytes, or negative for a scalar

// As in CUDA, each argument is copied from its slot by the size of the kernel's parameter.
template <class... Parameters, size_t... AT> static void call(void (*kernel)(Parameters...), std::index_sequence<AT...>) {
  kernel(*reinterpret_cast<Parameters*>(slots + AT)...);
}

template <class... Parameters> static void call(void (*kernel)(Parameters...)) {
  call(kernel, std::index_sequence_for<Parameters...>());
}

static long long next() {
  long long value;
  if (fread(&value, 8, 1, stdin) != 1) fail("the launch is cut short");
  return value;
}

int main(int, char** arguments) {
  gridDim.x = next(), blockDim.x = next(), blockDim.y = next();
  warpSize = blockDim.x % 32 ? blockDim.x & -blockDim.x : 32;
  const long long shared_bytes = next(), count = next();
  for (int at = 0; at < count; ++at) {
    sizes[at] = next();
    if (sizes[at] < 0) {
      slots[at] = next();
      continue;
    }
    void* array;
    if (posix_memalign(&array, 256, sizes[at])) fail("out of memory");  // as the device aligns it
    if (sizes[at] && fread(array, sizes[at], 1, stdin) != 1) fail("an array is cut short");
    slots[at] = reinterpret_cast<long long>(array);
  }
#define CHOOSE(name) \
  if (!strcmp(#name, arguments[1])) run_kernel = [] { call(name); };
  FOR_EACH_KERNEL(CHOOSE)

  for (blockIdx.x = 0; blockIdx.x < gridDim.x; ++blockIdx.x) {
    launch_shared = static_cast<double*>(memset(malloc(shared_bytes), 0xff, shared_bytes));  // NaN until written
    run_block();
    free(launch_shared);
  }
  for (int at = 0; at < count; ++at) {
    if (sizes[at] < 0) continue;
    void* array = reinterpret_cast<void*>(slots[at]);
    ASAN_UNPOISON_MEMORY_REGION(array, sizes[at]);
    fwrite(array, sizes[at], 1, stdout);
  }
  fwrite(&counts, sizeof counts, 1, stdout);
}
