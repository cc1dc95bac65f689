// Running priority lists through a plant, by the rule in _backends/requests/dispatch.py.
//
// Jobs pass the plant's sections in order, and never go back to an earlier one. So a section is run to its end before
// the next begins, and all that it hands on is when each job leaves it. A section is one stage (stage.cuh), or a loop
// of stages that jobs go round (loop.cuh).
//
// A task has some lists, each in a run of scenarios. The block's lanes share out its slices, and share nothing else.
#pragma once
#include "loop.cuh"
#include "scoring.cuh"
#include "stage.cuh"

enum Answer { LIST_OUTCOMES, FINISHES, TIMETABLE };

// No plant's horizon reaches this. A simulation that does is answered with NEVER, which the host refuses.
constexpr int MOST_HORIZON = 1 << 29;
// An operation takes about as long as this many add-max steps. It only shares out a batch's time.
constexpr double OPERATION_WORK = 100;

// The task's settings. Each job's group follows them, and its reals are those of the `Scoring`.
struct ListSettings {
  int answer;
  int scenarios;  // in a row of a task's output
  int groups, is_sum;
};

// Leaves in `done` when each job of the slice is done.
DEVICE_FLAT void simulate(const Simulation& run) {
  run.reset();
  NOT_UNROLLED for (int index = 0; index < run.plant.sections; ++index) {
    const Section& section = run.plant.section(index);
    // Only a CPU has a second copy of the code, for plain sections. A GPU's is compiled while the user waits.
    const bool is_plain = WIDTH > 1 && section.is_plain && !run.machines.names_machines;
    if (section.visits > 1) {
      run_loop(run, section, is_plain);
    } else {
      const bool arrive_in_order = load_stage(run, section);
      if (is_plain) run_stage<true>(run, run.plant.stage(section.first_stage), arrive_in_order);
      else run_stage<false>(run, run.plant.stage(section.first_stage), arrive_in_order);
    }
  }
}

// out[job][scenario], for the `asked` scenarios of a slice.
DEVICE void write_finishes(const Simulation& run, int asked, int scenarios, double* out) {
  NOT_UNROLLED for (int position = 0; position < run.slice.jobs; ++position) {
    for (int i = 0; i < asked; ++i)
      out[(Index)run.slice.job(position, i) * scenarios + i] = element(run.done[position], i);
  }
}

// out[list][scenario] = the outcome; or for the one list, out[job][scenario] = its finish, or the Timetable.
DEVICE double run_lists(const ScenarioBatch& batch, const ScenarioTask& task, Arena& arena, double* out) {
  const ListSettings& settings = *reinterpret_cast<const ListSettings*>(batch.ints + task.settings);
  const int* group_of = reinterpret_cast<const int*>(&settings + 1);
  const Scoring scoring{settings.groups, settings.is_sum != 0, group_of, batch.reals + task.reals};
  const int count = (int)task.count, simulations = (int)task.orders * count, cells = (int)(task.jobs * task.machines);
  Simulation run(batch, task, settings.answer == TIMETABLE, arena);
  const Row group_ends = allocate_row(arena, scoring.groups);
  if (ran_out(arena)) return 0;

  FOR_LANES(index, (simulations + WIDTH - 1) / WIDTH) {
    const int first = index * WIDTH, asked = least(WIDTH, simulations - first);
    run.slice.move_to(batch, task, first);
    if (settings.answer == TIMETABLE) {
      run.timetable = {out + first, settings.scenarios, asked};
      NOT_UNROLLED for (Index row = 0; row < 3 * cells; ++row)
        for (int i = 0; i < asked; ++i) out[row * settings.scenarios + first + i] = -1;
    }
    simulate(run);

    const Ints last = last_finish(run);
    double outcomes[WIDTH] = {};
    if (settings.answer == FINISHES) write_finishes(run, asked, settings.scenarios, out + first);
    if (settings.answer == LIST_OUTCOMES) {
      if (scoring.groups == 1) group_ends[0] = last;
      else find_group_ends(run, scoring, group_ends);
      score(scoring, group_ends, outcomes);
    }
    for (int i = 0, list = first / count, scenario = first % count; i < asked; ++i) {
      double& own = out[list * settings.scenarios + scenario];
      if (settings.answer == LIST_OUTCOMES) own = outcomes[i];
      if (element(last, i) >= MOST_HORIZON) own = NEVER;
      if (++scenario == count) scenario = 0, ++list;
    }
  }
  return OPERATION_WORK * simulations * cells;
}

DEVICE void run_dispatch_task(const ScenarioBatch& batch, Index index, Arena arena) {
  const ScenarioTask task = batch.tasks[index];
  const double work = run_lists(batch, task, arena, batch.out + task.out + 1);
  if (lane() == 0) batch.out[task.out] = ran_out(arena) ? -(double)arena.used : work;
  barrier();
}
