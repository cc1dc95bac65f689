// Picking the copy of the kernels that this processor can run, and running tasks on threads. Nothing here needs Python.
#pragma once

#include <atomic>
#include <string>
#include <system_error>
#include <thread>
#include <utility>
#include <vector>

#include "variant.h"

#if defined(GPUVAR_X86) && defined(_MSC_VER)
#include <intrin.h>

// Whether CPUID's `leaf` has all of `bits` set in EBX (1) or ECX (2).
inline bool processor_has(int leaf, int register_number, unsigned bits) {
  int registers[4];
  __cpuid(registers, 0);
  if (registers[0] < leaf) return false;
  __cpuidex(registers, leaf, 0);
  return ((unsigned)registers[register_number] & bits) == bits;
}

// Whether the system saves these sets of registers when it switches threads.
#ifdef __clang__
__attribute__((target("xsave")))
#endif
inline bool system_saves(unsigned sets) {
  constexpr unsigned OSXSAVE = 1u << 27;
  return processor_has(1, 2, OSXSAVE) && (_xgetbv(0) & sets) == sets;
}

// These ask for all that /arch:AVX2 and /arch:AVX512 let the compiler use.
inline bool has_avx2() {
  constexpr unsigned FMA = 1u << 12, AVX = 1u << 28, BMI1 = 1u << 3, AVX2 = 1u << 5, BMI2 = 1u << 8, XMM_YMM = 0x06;
  return processor_has(1, 2, FMA | AVX) && processor_has(7, 1, BMI1 | AVX2 | BMI2) && system_saves(XMM_YMM);
}

inline bool has_avx512() {
  constexpr unsigned F = 1u << 16, DQ = 1u << 17, CD = 1u << 28, BW = 1u << 30, VL = 1u << 31, MASKS_ZMM = 0xE0;
  return has_avx2() && processor_has(7, 1, F | DQ | CD | BW | VL) && system_saves(MASKS_ZMM);
}

#elif defined(GPUVAR_X86)

inline bool has_avx2() { return __builtin_cpu_supports("avx2") && __builtin_cpu_supports("fma"); }

inline bool has_avx512() {
  return has_avx2() && __builtin_cpu_supports("avx512f") && __builtin_cpu_supports("avx512vl") &&
         __builtin_cpu_supports("avx512dq") && __builtin_cpu_supports("avx512bw");
}

#endif

using NamedVariants = std::vector<std::pair<std::string, Variant>>;

// Those that this processor can run, the fastest first. CPUID is slow in a virtual machine, so it is asked once.
inline const NamedVariants& variants() {
  static const NamedVariants usable = [] {
    NamedVariants found;
#ifdef GPUVAR_X86
    if (has_avx512()) found.emplace_back("avx512", variant_avx512);
    if (has_avx2()) found.emplace_back("avx2", variant_avx2);
#endif
    found.emplace_back("baseline", variant_baseline);
    return found;
  }();
  return usable;
}

// Runs `count` tasks on `threads` threads, each with `size` doubles of `scratch`. A free thread takes the next task.
template <class Arrays>
void run_on_threads(RunTask<Arrays>* run_task, const Arrays& arrays, long long count, double* scratch,
                    long long threads, long long size) {
  std::atomic<long long> next{0};
  auto work = [&](long long thread) {
    for (long long index; (index = next++) < count;) run_task(arrays, index, scratch + thread * size, size);
  };

  std::vector<std::thread> helpers;
  try {
    for (long long thread = 1; thread < threads && thread < count; ++thread) helpers.emplace_back(work, thread);
  } catch (const std::system_error&) {
    // The system gives no more threads. Those that did start share the tasks.
  }
  work(0);
  for (std::thread& helper : helpers) helper.join();
}
