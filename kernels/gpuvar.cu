// The entry points. A team takes one task at a time. It writes the work that it did to out[task.out], or minus the
// scratch that it wants if that ran out, and its answer after that.
#include "common/packs.cuh"
#include "common/team.cuh"

namespace two_machines {
#include "two_machines/brackets.cuh"
#include "two_machines/children.cuh"
#include "two_machines/makespan.cuh"
#include "two_machines/makespan_part.cuh"
#include "two_machines/paths.cuh"

struct Batch {
  const Index* times;
  const double* pmf;
  const Task* tasks;
  const int* orders;
  const unsigned char* marks;
  double* out;
};

template <Kind KIND> DEVICE void run_task(const Batch& batch, Index index, Stack global, Stack shared) {
  const Task& task = batch.tasks[index];
  const float* pmf32 = reinterpret_cast<const float*>(batch.pmf) + task.first_pmf32;
  Block block{batch.orders + task.order, (int)task.jobs, (int)task.span, /*used*/ {}, /*wanted*/ 0, /*work*/ 0, {}};
  publish(block.setting.get(), {batch.times + 2 * TIME_FIELDS * task.first_job, batch.pmf + task.first_pmf, pmf32,
                                global.base, shared.base, /*padded*/ nullptr, global.size, (int)shared.size});
  double* out = batch.out + task.out;
  if constexpr (KIND == CHILDREN) {
    const Node* nodes = reinterpret_cast<const Node*>(batch.orders) + task.first_node;
    run_children(block, task, nodes, batch.marks + task.order, out + 1);
  } else if constexpr (KIND == MAKESPAN_PART) {
    run_makespan_part(block, reinterpret_cast<const double*>(batch.marks), out + 1);
  } else {
    prepare_sums<double>(block, 2 * (Index)block.span);
    if constexpr (KIND == MAKESPAN) if (!exhausted(block)) run_makespan(block, task, out + 1);
    if constexpr (KIND == PATHS) if (!exhausted(block)) run_paths(block, task, out + 1);
    if constexpr (KIND == BRACKETS) if (!exhausted(block)) run_brackets(block, task, out + 1);
  }
  if (lane() == 0) out[0] = exhausted(block) ? -(double)block.wanted : (double)block.work;
  barrier();
}
}  // namespace two_machines

namespace envelopes {
using namespace two_machines;
#include "envelopes/entry.cuh"
}  // namespace envelopes

namespace scenarios {
#include "scenarios/entry.cuh"
}  // namespace scenarios

namespace dispatch {
using namespace scenarios;
#include "dispatch/entry.cuh"
}  // namespace dispatch

#ifdef __CUDACC__

// The blocks that share a multiprocessor, as in compiled/geometry.py. 4 allow a lane 128 registers, and 5 allow 96.
template <two_machines::Kind KIND> constexpr int RESIDENT_BLOCKS = KIND == two_machines::CHILDREN ? 5 : 4;

// Teams stride over tasks [first, first + count). A team is a row of its block. It has `scratch_size` doubles of
// `scratch`, and `shared_size` doubles of dynamic shared memory.
#define KERNEL(name, kind)                                                                                            \
  extern "C" __global__ void __launch_bounds__(MAX_LANES, RESIDENT_BLOCKS<two_machines::kind>)                        \
      name(const Index* times, const double* pmf, const Index* tasks, const int* orders, const unsigned char* marks,  \
           double* out, double* scratch, Index scratch_size, Index shared_size, Index first, Index count) {           \
    using namespace two_machines;                                                                                     \
    extern __shared__ double dynamic_shared[];                                                                        \
    const Batch batch{times, pmf, reinterpret_cast<const Task*>(tasks), orders, marks, out};                          \
    const unsigned team = blockIdx.x * blockDim.y + threadIdx.y;                                                      \
    for (unsigned index = team; index < count; index += gridDim.x * blockDim.y)                                       \
      run_task<kind>(batch, first + index, {scratch + team * scratch_size, scratch_size, 0},                          \
                     {dynamic_shared + threadIdx.y * shared_size, shared_size, 0});                                   \
  }

KERNEL(makespans, MAKESPAN)
KERNEL(paths, PATHS)
KERNEL(brackets, BRACKETS)
KERNEL(children, CHILDREN)
KERNEL(makespan_parts, MAKESPAN_PART)

// The same for the lattice of job sets, whose team is always the whole block.
#define ENVELOPE_KERNEL(name, kind)                                                                                   \
  extern "C" __global__ void __launch_bounds__(MAX_LANES, 4)                                                          \
      name(const Index* tasks, const int* records, const float* taps, const float* one, const float* other,           \
           double* out, double* scratch, Index scratch_size, Index first, Index count) {                              \
    using namespace envelopes;                                                                                        \
    const EnvelopeBatch batch{reinterpret_cast<const EnvelopeTask*>(tasks), records, taps, one, other, out};          \
    for (Index index = blockIdx.x; index < count; index += gridDim.x)                                                 \
      run_envelope_task<kind>(batch, first + index, {scratch + blockIdx.x * scratch_size, scratch_size, 0});          \
  }

ENVELOPE_KERNEL(set_envelopes, ENVELOPES)
ENVELOPE_KERNEL(arc_scores, ARC_SCORES)
ENVELOPE_KERNEL(pair_chances, PAIR_CHANCES)

// The same for the engines that work on samples. Their team is the whole block, and leaves shared memory to the cache.
#define SCENARIO_KERNEL(name, run_task)                                                                               \
  extern "C" __global__ void __launch_bounds__(MAX_LANES, 4)                                                          \
      name(double* pool, const Index* tasks, const int* ints, const double* reals, double* out, double* scratch,      \
           Index scratch_size, Index first, Index count) {                                                            \
    using namespace scenarios;                                                                                        \
    const ScenarioBatch batch{reinterpret_cast<const ScenarioTask*>(tasks), ints, reals, pool, out};                  \
    for (Index index = blockIdx.x; index < count; index += gridDim.x)                                                 \
      run_task(batch, first + index, {scratch + blockIdx.x * scratch_size, scratch_size, 0});                         \
  }

SCENARIO_KERNEL(draw, run_scenario_task<DRAW>)
SCENARIO_KERNEL(drawn_times, run_scenario_task<TIMES>)
SCENARIO_KERNEL(outcomes, run_scenario_task<OUTCOMES>)
SCENARIO_KERNEL(reinsertions, run_scenario_task<REINSERTIONS>)
SCENARIO_KERNEL(branches, run_scenario_task<BRANCHES>)
SCENARIO_KERNEL(fixed_branches, run_scenario_task<FIXED_BRANCHES>)
SCENARIO_KERNEL(priority_lists, dispatch::run_dispatch_task)

#endif
