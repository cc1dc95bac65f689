// Runs one kernel launch on the CPU as a GPU would: the blocks in turn, each with many lanes and real barriers.
// The launch comes on standard input, and the arrays go back on standard output. "source.cu" is the kernels' source.
//
// With THREADS each lane is a thread, for the sanitizers. Otherwise lanes are coroutines that run from barrier to
// barrier one at a time, in a shuffled order: the most that lanes can drift apart, so a missing barrier shows.
// With VECTORISED the source is compiled as for the native backend, with one lane.
#undef _FORTIFY_SOURCE
#include <math.h>
#include <pthread.h>
#include <sanitizer/asan_interface.h>
#include <setjmp.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <ucontext.h>

#include <algorithm>
#include <functional>
#include <numeric>
#include <random>
#include <thread>
#include <utility>
#include <vector>

struct Dimension {
  unsigned x;
};
static thread_local Dimension threadIdx;
static Dimension blockIdx, blockDim, gridDim;
static double* launch_shared;
static std::function<void()> kernel_call;

[[noreturn]] static void fail(const char* message) {
  fprintf(stderr, "%s\n", message);
  _Exit(3);
}

#if defined(THREADS) || defined(VECTORISED)

static pthread_barrier_t meeting;
[[maybe_unused]] static void __syncthreads() { pthread_barrier_wait(&meeting); }

static void run_block() {
  pthread_barrier_init(&meeting, nullptr, blockDim.x);
  std::vector<std::thread> lanes;
  for (unsigned lane = 0; lane < blockDim.x; ++lane)
    lanes.emplace_back([lane] {
      threadIdx.x = lane;
      kernel_call();
    });
  for (std::thread& lane : lanes) lane.join();
  pthread_barrier_destroy(&meeting);
}

#else

struct Lane {
  std::vector<char> stack = std::vector<char>(1 << 16);
  jmp_buf place;
  void* barrier = nullptr;  // where it waits; null before its start and after its end
};
static std::vector<Lane> lane_states;
static jmp_buf scheduler;

__attribute__((noinline)) static void __syncthreads() {
  Lane& lane = lane_states[threadIdx.x];
  lane.barrier = __builtin_return_address(0);
  if (!_setjmp(lane.place)) _longjmp(scheduler, 1);
}

static void lane_main() {
  kernel_call();
  lane_states[threadIdx.x].barrier = nullptr;
  _longjmp(scheduler, 1);
}

static void resume(Lane& lane) {
  if (_setjmp(scheduler)) return;
  if (lane.barrier) _longjmp(lane.place, 1);
  ucontext_t start;
  getcontext(&start);
  start.uc_stack = {lane.stack.data(), 0, lane.stack.size()};
  makecontext(&start, lane_main, 0);
  setcontext(&start);
}

static void run_block() {
  static std::minstd_rand random;
  lane_states.resize(blockDim.x);
  std::vector<unsigned> turns(blockDim.x);
  std::iota(turns.begin(), turns.end(), 0);
  do {
    std::shuffle(turns.begin(), turns.end(), random);
    for (unsigned turn : turns) resume(lane_states[threadIdx.x = turn]);
    for (const Lane& lane : lane_states)
      if (lane.barrier != lane_states[0].barrier) fail("the lanes of a block wait at different barriers");
  } while (lane_states[0].barrier);
}

#endif

#ifndef VECTORISED
#define __CUDACC__
#endif
#define __device__
#define __global__
#define __shared__ static
#define __noinline__ __attribute__((noinline))
#define __launch_bounds__(...)

// The kernels share out their scratch themselves. Their source is patched to call this, so that the address sanitizer
// also sees an overrun from one piece into the next.
constexpr long long GUARD = 8;
[[maybe_unused]] static double* guarded(double* start, long long count) {
  ASAN_UNPOISON_MEMORY_REGION(start, 8 * count);
  ASAN_POISON_MEMORY_REGION(start + count, 8 * GUARD);
  return start;
}

#include "source.cu"

// As in CUDA, each argument is copied from its slot by the size of the kernel's parameter.
template <class... Parameters, size_t... AT>
static void call(void (*kernel)(Parameters...), long long* slots, std::index_sequence<AT...>) {
  kernel(*reinterpret_cast<Parameters*>(slots + AT)...);
}

template <class... Parameters> static void bind(void (*kernel)(Parameters...), long long* slots) {
  kernel_call = [=] { call(kernel, slots, std::index_sequence_for<Parameters...>()); };
}

static long long next() {
  long long value;
  if (fread(&value, 8, 1, stdin) != 1) fail("the launch is cut short");
  return value;
}

int main(int, char** arguments) {
  gridDim.x = next(), blockDim.x = next();
  const long long shared_bytes = next();
  std::vector<long long> slots(next());
  std::vector<std::pair<void*, long long>> arrays;
  for (long long& slot : slots) {
    const long long bytes = next();
    if (bytes < 0) {
      slot = next();
      continue;
    }
    void* array;
    if (posix_memalign(&array, 256, bytes)) fail("out of memory");  // as the device aligns it
    if (bytes && fread(array, bytes, 1, stdin) != 1) fail("an array is cut short");
    arrays.emplace_back(array, bytes);
    slot = reinterpret_cast<long long>(array);
  }
  for (auto [name, kernel] : {std::pair{"makespans", makespans}, {"paths", paths}, {"children", children}})
    if (!strcmp(name, arguments[1])) bind(kernel, slots.data());
  for (auto [name, kernel] : {std::pair{"draw", draw}, {"drawn_times", drawn_times}, {"outcomes", outcomes},
                              {"reinsertions", reinsertions}, {"branches", branches}, {"fixed_branches", fixed_branches}})
    if (!strcmp(name, arguments[1])) bind(kernel, slots.data());

  for (blockIdx.x = 0; blockIdx.x < gridDim.x; ++blockIdx.x) {
    launch_shared = static_cast<double*>(memset(malloc(shared_bytes), 0xff, shared_bytes));  // NaN until written
    run_block();
    free(launch_shared);
  }
  for (auto [array, bytes] : arrays) {
    ASAN_UNPOISON_MEMORY_REGION(array, bytes);
    fwrite(array, bytes, 1, stdout);
    free(array);
  }
}
