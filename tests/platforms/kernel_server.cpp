// Answers the native module's calls over standard input and output. remote_module.py is the other end.
//
// It first prints the instruction sets on one line. A call is a `Call`, and then each array's size in bytes and its
// content. The answer is the arrays that the kernels may write.
#include <cstdio>
#include <cstdlib>

#include "../../native/running.h"

#ifdef _WIN32
#include <fcntl.h>
#include <io.h>
#endif

enum Family { TWO_MACHINES, ENVELOPES, SCENARIOS };

struct Call {
  long long variant, family, tasks, threads, scratch_size, arrays;
};

// Memory that starts on a cache line, as the native backend's scratch and samples do.
struct Memory {
  struct alignas(64) Line {
    char bytes[64];
  };
  std::vector<Line> lines;
  size_t size = 0;

  void resize(size_t bytes) {
    size = bytes;
    if (lines.size() <= bytes / sizeof(Line)) lines.resize(bytes / sizeof(Line) + 1);
  }
  template <class T> operator T*() { return reinterpret_cast<T*>(lines.data()); }
};

static void receive(void* to, size_t bytes) {
  if (std::fread(to, 1, bytes, stdin) != bytes) std::exit(0);
}

static void send(Memory& array) { std::fwrite(array.lines.data(), 1, array.size, stdout); }

int main() {
#ifdef _WIN32
  _setmode(_fileno(stdin), _O_BINARY);
  _setmode(_fileno(stdout), _O_BINARY);
#endif
  for (const auto& variant : variants()) std::printf("%s ", variant.first.c_str());
  std::printf("\n");

  Memory arrays[6], scratch;
  while (std::fflush(stdout) == 0) {
    Call call;
    receive(&call, sizeof call);
    for (int index = 0; index < call.arrays; ++index) {
      long long bytes;
      receive(&bytes, sizeof bytes);
      arrays[index].resize(bytes);
      receive(arrays[index].lines.data(), bytes);
    }
    scratch.resize(call.threads * call.scratch_size * sizeof(double));

    const Variant& variant = variants()[call.variant].second;
    if (call.family == TWO_MACHINES) {
      const TwoMachineArrays batch{arrays[0], arrays[1], arrays[2], arrays[3], arrays[4], arrays[5]};
      run_on_threads(variant.two_machines, batch, call.tasks, scratch, call.threads, call.scratch_size);
    } else if (call.family == ENVELOPES) {
      const EnvelopeArrays batch{arrays[0], arrays[1], arrays[2], arrays[3], arrays[4], arrays[5]};
      run_on_threads(variant.envelopes, batch, call.tasks, scratch, call.threads, call.scratch_size);
    } else {
      const ScenarioArrays batch{arrays[0], arrays[1], arrays[2], arrays[3], arrays[4]};
      run_on_threads(variant.scenarios, batch, call.tasks, scratch, call.threads, call.scratch_size);
      send(arrays[0]);
    }
    send(arrays[call.arrays - 1]);
  }
}
