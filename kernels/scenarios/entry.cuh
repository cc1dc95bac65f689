// Running one task of the scenario kernels.
#pragma once
#include "branches.cuh"
#include "draw.cuh"
#include "fixed_branches.cuh"
#include "reinsertions.cuh"

// Returns the work done, in add-max steps.
template <ScenarioKind KIND, class Time>
DEVICE double run_with_lanes(const ScenarioBatch& batch, const ScenarioTask& task, Arena& arena) {
  double* out = batch.out + task.out + 1;
  if constexpr (KIND == DRAW) return run_draw<Time>(batch, task);
  else if constexpr (KIND == TIMES) return run_times<Time>(batch, task, out);
  else if constexpr (KIND == OUTCOMES) return run_outcomes<Time>(batch, task, out);
  else if constexpr (KIND == REINSERTIONS) return run_reinsertions<Time>(batch, task, arena, out);
  else if constexpr (KIND == BRANCHES) return run_branches<Time>(batch, task, arena, out);
  else return run_fixed_branches<Time>(batch, task, arena, out);
}

template <ScenarioKind KIND> DEVICE void run_scenario_task(const ScenarioBatch& batch, Index index, Arena arena) {
  const ScenarioTask task = batch.tasks[index];
  const double work = task.wide ? run_with_lanes<KIND, unsigned>(batch, task, arena)
                                : run_with_lanes<KIND, unsigned short>(batch, task, arena);
  if (lane() == 0) batch.out[task.out] = ran_out(arena) ? -(double)arena.used : work;
  barrier();
}
