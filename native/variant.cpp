// One copy of the kernels. The build sets the instruction set and names the copy with GPUVAR_VARIANT.
#include "variant.h"

#include <math.h>
#include <string.h>

// The tests set this too, to run MSVC's vectors with another compiler.
#if defined(_M_X64) && !defined(_M_ARM64EC) && !defined(__GNUC__) && !defined(__clang__)
#define GPUVAR_VECTOR_CLASS
#endif
#ifdef GPUVAR_VECTOR_CLASS
#include <immintrin.h>
#endif

// Internal linkage keeps the linker from sharing an inline function between copies for different instruction sets.
namespace {
#ifdef GPUVAR_VECTOR_CLASS
#include "vectors.h"
#endif
#include "../kernels/gpuvar.cu"

void run_two_machines(const TwoMachineArrays& arrays, long long index, double* scratch, long long scratch_size) {
  using namespace two_machines;
  const Task* tasks = reinterpret_cast<const Task*>(arrays.tasks);
  const Batch batch{arrays.times, arrays.pmf, tasks, arrays.orders, arrays.marks, arrays.out};
  const Stack global{scratch, scratch_size, 0}, shared{nullptr, 0, 0};
  switch (tasks[index].kind) {
    case MAKESPAN: return run_task<MAKESPAN>(batch, index, global, shared);
    case PATHS: return run_task<PATHS>(batch, index, global, shared);
    case MAKESPAN_PART: return run_task<MAKESPAN_PART>(batch, index, global, shared);
    case BRACKETS: return run_task<BRACKETS>(batch, index, global, shared);
    default: return run_task<CHILDREN>(batch, index, global, shared);
  }
}

void run_envelopes(const EnvelopeArrays& arrays, long long index, double* scratch, long long scratch_size) {
  using namespace envelopes;
  const EnvelopeTask* tasks = reinterpret_cast<const EnvelopeTask*>(arrays.tasks);
  const EnvelopeBatch batch{tasks, arrays.records, arrays.taps, arrays.first, arrays.second, arrays.out};
  const Stack global{scratch, scratch_size, 0};
  switch (tasks[index].kind) {
    case ENVELOPES: return run_envelope_task<ENVELOPES>(batch, index, global);
    case ARC_SCORES: return run_envelope_task<ARC_SCORES>(batch, index, global);
    default: return run_envelope_task<PAIR_CHANCES>(batch, index, global);
  }
}

void run_scenarios(const ScenarioArrays& arrays, long long index, double* scratch, long long scratch_size) {
  using namespace scenarios;
  const ScenarioTask* tasks = reinterpret_cast<const ScenarioTask*>(arrays.tasks);
  const ScenarioBatch batch{tasks, arrays.ints, arrays.reals, arrays.pool, arrays.out};
  const Arena arena{scratch, scratch_size, 0};
  switch (tasks[index].kind) {
    case DRAW: return run_scenario_task<DRAW>(batch, index, arena);
    case TIMES: return run_scenario_task<TIMES>(batch, index, arena);
    case OUTCOMES: return run_scenario_task<OUTCOMES>(batch, index, arena);
    case REINSERTIONS: return run_scenario_task<REINSERTIONS>(batch, index, arena);
    case BRANCHES: return run_scenario_task<BRANCHES>(batch, index, arena);
    case FIXED_BRANCHES: return run_scenario_task<FIXED_BRANCHES>(batch, index, arena);
    default: return dispatch::run_dispatch_task(batch, index, arena);
  }
}

}  // namespace

const Variant GPUVAR_VARIANT{run_two_machines, run_envelopes, run_scenarios};
