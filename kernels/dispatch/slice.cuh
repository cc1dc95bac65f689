// Which list and which scenario each simulation of a slice runs, and reading its jobs' figures by position on the list.
// A task's simulations are numbered list by list, and within a list by scenario. Where a slice has one list and
// neighbouring scenarios, a read is one load. Otherwise, as with one scenario and many lists, it is a gather.
#pragma once
#include "plant.cuh"

struct Slice {
  int jobs, columns;
  bool has_one_list;
  const int* order;  // that one list
  Row job_at;        // by position, if there are several lists
  const int* times;  // the sample, from the tile of the task's first scenario
  Ints scenarios;    // where each simulation's first time lies in `times`
  const int* first_times;  // with one list, the first simulation's

  METHOD Slice(const ScenarioBatch& batch, const ScenarioTask& task, Arena& arena)
      : jobs((int)task.jobs),
        columns((int)task.machines),
        has_one_list(task.first % WIDTH == 0 && task.count % WIDTH == 0),
        order(nullptr),
        job_at(allocate_row(arena, has_one_list ? 0 : jobs)),
        times(scenario_at(sample_of<int>(batch, task), (int)task.first / TILE * TILE)),
        scenarios{},
        first_times(times) {}

  // Goes to the simulations from number `first` on. Past the task's last, that one is run again.
  METHOD void move_to(const ScenarioBatch& batch, const ScenarioTask& task, int first) {
    const int count = (int)task.count, last = (int)task.orders * count - 1;
    const auto place_of = [&](int index) {
      const int scenario = (int)task.first % TILE + index;
      return scenario / TILE * jobs * columns * TILE + scenario % TILE;
    };
    order = batch.ints + task.rows + (Index)(first / count) * jobs;
    if (has_one_list) {
      scenarios = splat(place_of(first % count)) + counting();
      first_times = times + place_of(first % count);
      return;
    }
    Ints lists{};
    for (int i = 0; i < WIDTH; ++i) {
      const int simulation = least(first + i, last);
      element(lists, i) = (simulation / count - first / count) * jobs;
      element(scenarios, i) = place_of(simulation % count);
    }
    NOT_UNROLLED for (int position = 0; position < jobs; ++position)
      job_at[position] = gathered(order + position, lists);
  }

  METHOD int job(int position, int simulation) const {
    return has_one_list ? order[position] : element(job_at[position], simulation);
  }

  // table[job x stride], for the job at this position.
  METHOD Ints of_job(const int* table, int position, int stride = 1) const {
    if (has_one_list) return splat(table[order[position] * stride]);
    return gathered(table, job_at[position] * splat(stride));
  }

  // The time in this column, of the job at this position.
  METHOD Ints time(int position, int column) const {
    if (has_one_list) return load<Ints>(first_times + (order[position] * columns + column) * TILE, 0);
    return gathered(times + column * TILE, scenarios + job_at[position] * splat(columns * TILE));
  }

  // The job's entry in a section's `operations`, as time << STAGE_BITS | stage. The time is 0 if there is none.
  METHOD Ints operation(const int* operations, int visits, int position) const {
    if (has_one_list) {
      const int word = operations[order[position] * visits];
      return word < 0 ? Ints{} : time(position, word >> STAGE_BITS) << STAGE_BITS | splat(word & STAGE_MASK);
    }
    const Ints word = of_job(operations, position, visits);
    const Ints cell = job_at[position] * splat(columns) + (most(word, Ints{}) >> STAGE_BITS);
    const Ints time = gathered(times, scenarios + cell * splat(TILE));
    return where(word < Ints{}, Ints{}, time << STAGE_BITS | (word & splat(STAGE_MASK)));
  }

  METHOD int time_in(int simulation, int cell) const { return times[element(scenarios, simulation) + cell * TILE]; }
};
