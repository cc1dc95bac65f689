// The Python extension: picks the vector instructions, and runs tasks on threads without the GIL.
#include <nanobind/nanobind.h>
#include <nanobind/ndarray.h>
#include <nanobind/stl/string.h>
#include <nanobind/stl/vector.h>

#include <atomic>
#include <string>
#include <system_error>
#include <thread>
#include <utility>
#include <vector>

#include "variant.h"

namespace nb = nanobind;

namespace {

template <class T, int DIMENSIONS> using Array = nb::ndarray<T, nb::ndim<DIMENSIONS>, nb::c_contig, nb::device::cpu>;

// Those that this processor can run, the fastest first.
std::vector<std::pair<std::string, RunTask*>> variants() {
  std::vector<std::pair<std::string, RunTask*>> found;
#ifdef GPUVAR_X86
  const bool avx2 = __builtin_cpu_supports("avx2") && __builtin_cpu_supports("fma");
  if (avx2 && __builtin_cpu_supports("avx512f") && __builtin_cpu_supports("avx512vl") &&
      __builtin_cpu_supports("avx512dq"))
    found.emplace_back("avx512", run_avx512);
  if (avx2) found.emplace_back("avx2", run_avx2);
#endif
  found.emplace_back("baseline", run_baseline);
  return found;
}

std::vector<std::string> instruction_sets() {
  std::vector<std::string> names;
  for (const auto& variant : variants()) names.push_back(variant.first);
  return names;
}

void run(const std::string& instructions, Array<const long long, 3> times, Array<const double, 1> pmf,
         Array<const long long, 2> tasks, Array<const int, 1> orders, Array<const unsigned char, 1> marks,
         Array<double, 1> out, Array<double, 2> scratch) {
  RunTask* run_task = nullptr;
  for (const auto& variant : variants())
    if (variant.first == instructions) run_task = variant.second;
  if (!run_task) throw nb::value_error("this processor lacks those instructions");

  const Arrays arrays{times.data(), pmf.data(), tasks.data(), orders.data(), marks.data(), out.data()};
  const long long count = tasks.shape(0), threads = scratch.shape(0), size = scratch.shape(1);
  std::atomic<long long> next{0};
  auto work = [&](long long thread) {
    for (long long index; (index = next++) < count;) run_task(arrays, index, scratch.data() + thread * size, size);
  };

  nb::gil_scoped_release unlocked;
  std::vector<std::thread> helpers;
  try {
    for (long long thread = 1; thread < threads && thread < count; ++thread) helpers.emplace_back(work, thread);
  } catch (const std::system_error&) {
    // The system gives no more threads. Those that did start share the tasks.
  }
  work(0);
  for (std::thread& helper : helpers) helper.join();
}

}  // namespace

NB_MODULE(_gpuvar_native, module) {
  module.def("instruction_sets", instruction_sets);
  module.def("run", run, nb::arg("instructions"), nb::arg("times").noconvert(), nb::arg("pmf").noconvert(),
             nb::arg("tasks").noconvert(), nb::arg("orders").noconvert(), nb::arg("marks").noconvert(),
             nb::arg("out").noconvert(), nb::arg("scratch").noconvert());
}
