// One task of the dispatch kernel: some lists, each in a run of scenarios. The block's lanes share out its slices.
//   outcome = the greatest past, or the sum of weight x min(max(past, 0), cap), where past = a group's end - its date
// Outcomes are summed in doubles, which hold them exactly.
#pragma once
#include "simulation.cuh"

enum Answer { LIST_OUTCOMES, FINISHES, TIMETABLE };

// No plant's horizon reaches this. A simulation that does is answered with NEVER, which the host refuses.
constexpr int MOST_HORIZON = 1 << 29;
// An operation takes about as long as this many add-max steps. It only shares out a batch's time.
constexpr double OPERATION_WORK = 100;

// The task's settings. Each job's group follows them. Its reals are the cap, each group's date, and their weights.
struct ListSettings {
  int answer;
  int scenarios;  // in a row of a task's output
  int groups, is_sum;
};

DEVICE Ints last_end(const Simulation& run) {
  Ints last{};
  NOT_UNROLLED for (int position = 0; position < run.slice.jobs; ++position) last = most(last, run.done[position]);
  return last;
}

DEVICE void find_group_ends(const Simulation& run, const int* group_of, int groups, Row ends) {
  const Slice& slice = run.slice;
  fill(ends, groups, 0);
  NOT_UNROLLED for (int position = 0; position < slice.jobs; ++position) {
    if (slice.has_one_list) {
      Ints& end = ends[group_of[slice.order[position]]];
      end = most(end, run.done[position]);
      continue;
    }
    PACK_UNROLLED for (int i = 0; i < WIDTH; ++i) {
      int& end = element(ends[group_of[element(slice.job_at[position], i)]], i);
      end = most(end, element(run.done[position], i));
    }
  }
}

DEVICE_CALL void score(const ListSettings& settings, const double* reals, Row ends, double* __restrict__ outcomes) {
  const double cap = reals[0], *dates = reals + 1, *weights = dates + settings.groups;
  for (int i = 0; i < WIDTH; ++i) outcomes[i] = settings.is_sum ? 0 : -NEVER;
  NOT_UNROLLED for (int group = 0; group < settings.groups; ++group) {
    const int* end = &element(ends[group], 0);
    const double date = dates[group];
    if (settings.is_sum) {
      const double weight = weights[group];
      NOT_UNROLLED for (int i = 0; i < WIDTH; ++i) outcomes[i] += weight * clamped(end[i] - date, 0.0, cap);
    } else {
      NOT_UNROLLED for (int i = 0; i < WIDTH; ++i) outcomes[i] = most(outcomes[i], end[i] - date);
    }
  }
}

// out[list][scenario] = the outcome, or for the one list out[job][scenario] = its finish, or the Timetable.
DEVICE double run_lists(const ScenarioBatch& batch, const ScenarioTask& task, Arena& arena, double* out) {
  const ListSettings& settings = *reinterpret_cast<const ListSettings*>(batch.ints + task.settings);
  const int* group_of = reinterpret_cast<const int*>(&settings + 1);
  const int count = (int)task.count, simulations = (int)task.orders * count, cells = (int)(task.jobs * task.machines);
  Simulation run(batch, task, settings.answer == TIMETABLE, arena);
  const Row group_ends = allocate_row(arena, settings.groups);
  if (ran_out(arena)) return 0;

  FOR_LANES(index, (simulations + WIDTH - 1) / WIDTH) {
    const int first = index * WIDTH, asked = least(WIDTH, simulations - first);
    run.slice.move_to(batch, task, first);
    if (settings.answer == TIMETABLE) {
      run.timetable = {out + first, settings.scenarios, asked};
      for (Index row = 0; row < 3 * cells; ++row)
        for (int i = 0; i < asked; ++i) out[row * settings.scenarios + first + i] = -1;
    }
    simulate(run);

    const Ints last = last_end(run);
    if (settings.answer == LIST_OUTCOMES) {
      if (settings.groups == 1) group_ends[0] = last;
      else find_group_ends(run, group_of, settings.groups, group_ends);
      double outcomes[WIDTH];
      score(settings, batch.reals + task.reals, group_ends, outcomes);
      for (int i = 0, list = first / count, scenario = first % count; i < asked; ++i) {
        out[list * settings.scenarios + scenario] = element(last, i) < MOST_HORIZON ? outcomes[i] : NEVER;
        if (++scenario == count) scenario = 0, ++list;
      }
      continue;
    }
    for (int position = 0; settings.answer == FINISHES && position < run.slice.jobs; ++position) {
      for (int i = 0; i < asked; ++i)
        out[(Index)run.slice.job(position, i) * settings.scenarios + first + i] = element(run.done[position], i);
    }
    for (int i = 0; i < asked; ++i)
      if (element(last, i) >= MOST_HORIZON) out[first + i] = NEVER;
  }
  return OPERATION_WORK * simulations * cells;
}

DEVICE void run_dispatch_task(const ScenarioBatch& batch, Index index, Arena arena) {
  const ScenarioTask task = batch.tasks[index];
  const double work = run_lists(batch, task, arena, batch.out + task.out + 1);
  if (lane() == 0) batch.out[task.out] = ran_out(arena) ? -(double)arena.used : work;
  barrier();
}
