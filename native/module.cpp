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
std::vector<std::pair<std::string, Variant>> variants() {
  std::vector<std::pair<std::string, Variant>> found;
#ifdef GPUVAR_X86
  const bool avx2 = __builtin_cpu_supports("avx2") && __builtin_cpu_supports("fma");
  if (avx2 && __builtin_cpu_supports("avx512f") && __builtin_cpu_supports("avx512vl") &&
      __builtin_cpu_supports("avx512dq") && __builtin_cpu_supports("avx512bw"))
    found.emplace_back("avx512", variant_avx512);
  if (avx2) found.emplace_back("avx2", variant_avx2);
#endif
  found.emplace_back("baseline", variant_baseline);
  return found;
}

std::vector<std::string> instruction_sets() {
  std::vector<std::string> names;
  for (const auto& variant : variants()) names.push_back(variant.first);
  return names;
}

Variant variant_named(const std::string& instructions) {
  for (const auto& variant : variants())
    if (variant.first == instructions) return variant.second;
  throw nb::value_error("this processor lacks those instructions");
}

// Runs `count` tasks on one thread for each row of `scratch`. A thread takes the next task when it is free.
template <class Arrays>
void run_on_threads(RunTask<Arrays>* run_task, const Arrays& arrays, long long count, Array<double, 2>& scratch) {
  const long long threads = scratch.shape(0), size = scratch.shape(1);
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

void run_two_machines(const std::string& instructions, Array<const long long, 3> times, Array<const double, 1> pmf,
                      Array<const long long, 2> tasks, Array<const int, 1> orders, Array<const unsigned char, 1> marks,
                      Array<double, 1> out, Array<double, 2> scratch) {
  const TwoMachineArrays arrays{times.data(), pmf.data(), tasks.data(), orders.data(), marks.data(), out.data()};
  run_on_threads(variant_named(instructions).two_machines, arrays, tasks.shape(0), scratch);
}

void run_scenarios(const std::string& instructions, Array<double, 1> pool, Array<const long long, 2> tasks,
                   Array<const int, 1> ints, Array<const double, 1> reals, Array<double, 1> out,
                   Array<double, 2> scratch) {
  const ScenarioArrays arrays{pool.data(), tasks.data(), ints.data(), reals.data(), out.data()};
  run_on_threads(variant_named(instructions).scenarios, arrays, tasks.shape(0), scratch);
}

}  // namespace

NB_MODULE(_gpuvar_native, module) {
  // An array of the wrong type is an error, and is not copied: the kernels' output would go to the copy.
  const auto array = [](const char* name) { return nb::arg(name).noconvert(); };
  module.def("instruction_sets", instruction_sets);
  module.def("run_two_machines", run_two_machines, nb::arg("instructions"), array("times"), array("pmf"),
             array("tasks"), array("orders"), array("marks"), array("out"), array("scratch"));
  module.def("run_scenarios", run_scenarios, nb::arg("instructions"), array("pool"), array("tasks"), array("ints"),
             array("reals"), array("out"), array("scratch"));
}
