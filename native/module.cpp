// The Python extension: takes NumPy's arrays, and runs their tasks without the GIL.
#include <nanobind/nanobind.h>
#include <nanobind/ndarray.h>
#include <nanobind/stl/string.h>
#include <nanobind/stl/vector.h>

#include <string>
#include <vector>

#include "running.h"

extern const char* sources_digest;  // CMakeLists.txt writes it

namespace nb = nanobind;

namespace {

template <class T, int DIMENSIONS> using Array = nb::ndarray<T, nb::ndim<DIMENSIONS>, nb::c_contig, nb::device::cpu>;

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

// Runs `count` tasks on one thread for each row of `scratch`.
template <class Arrays>
void run_tasks(RunTask<Arrays>* run_task, const Arrays& arrays, long long count, Array<double, 2>& scratch) {
  nb::gil_scoped_release unlocked;
  run_on_threads(run_task, arrays, count, scratch.data(), scratch.shape(0), scratch.shape(1));
}

void run_two_machines(const std::string& instructions, Array<const long long, 3> times, Array<const double, 1> pmf,
                      Array<const long long, 2> tasks, Array<const int, 1> orders, Array<const unsigned char, 1> marks,
                      Array<double, 1> out, Array<double, 2> scratch) {
  const TwoMachineArrays arrays{times.data(), pmf.data(), tasks.data(), orders.data(), marks.data(), out.data()};
  run_tasks(variant_named(instructions).two_machines, arrays, tasks.shape(0), scratch);
}

void run_envelopes(const std::string& instructions, Array<const long long, 2> tasks, Array<const int, 1> records,
                   Array<const float, 1> taps, Array<const float, 1> first, Array<const float, 1> second,
                   Array<double, 1> out, Array<double, 2> scratch) {
  const EnvelopeArrays arrays{tasks.data(), records.data(), taps.data(), first.data(), second.data(), out.data()};
  run_tasks(variant_named(instructions).envelopes, arrays, tasks.shape(0), scratch);
}

void run_scenarios(const std::string& instructions, Array<double, 1> pool, Array<const long long, 2> tasks,
                   Array<const int, 1> ints, Array<const double, 1> reals, Array<double, 1> out,
                   Array<double, 2> scratch) {
  const ScenarioArrays arrays{pool.data(), tasks.data(), ints.data(), reals.data(), out.data()};
  run_tasks(variant_named(instructions).scenarios, arrays, tasks.shape(0), scratch);
}

}  // namespace

NB_MODULE(_gpuvar_native, module) {
  // An array of the wrong type is an error, and is not copied: the kernels' output would go to the copy.
  const auto array = [](const char* name) { return nb::arg(name).noconvert(); };
  module.attr("sources") = sources_digest;
  module.def("instruction_sets", instruction_sets);
  module.def("run_two_machines", run_two_machines, nb::arg("instructions"), array("times"), array("pmf"),
             array("tasks"), array("orders"), array("marks"), array("out"), array("scratch"));
  module.def("run_envelopes", run_envelopes, nb::arg("instructions"), array("tasks"), array("records"), array("taps"),
             array("first"), array("second"), array("out"), array("scratch"));
  module.def("run_scenarios", run_scenarios, nb::arg("instructions"), array("pool"), array("tasks"), array("ints"),
             array("reals"), array("out"), array("scratch"));
}
