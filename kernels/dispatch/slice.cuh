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

  METHOD Slice(const ScenarioBatch& batch, const ScenarioTask& task, Arena& arena)
      : jobs((int)task.jobs),
        columns((int)task.machines),
        has_one_list(task.first % WIDTH == 0 && task.count % WIDTH == 0),
        order(nullptr),
        job_at(allocate_row(arena, has_one_list ? 0 : jobs)),
        times(scenario_at(sample_of<int>(batch, task), (int)task.first / TILE * TILE)),
        scenarios{} {}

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
      return;
    }
    Ints lists{};
    for (int i = 0; i < WIDTH; ++i) {
      const int simulation = least(first + i, last);
      element(lists, i) = (simulation / count - first / count) * jobs;
      element(scenarios, i) = place_of(simulation % count);
    }
    NOT_UNROLLED for (int position = 0; position < jobs; ++position) job_at[position] = gathered(order + position, lists);
  }

  METHOD int job(int position, int simulation) const {
    return has_one_list ? order[position] : element(job_at[position], simulation);
  }

  // table[job x stride], for the job at this position.
  METHOD Ints of_job(const int* table, int position, int stride = 1) const {
    if (has_one_list) return splat(table[order[position] * stride]);
    return gathered(table, job_at[position] * splat(stride));
  }

  // The operation of this visit to a section, as time << STAGE_BITS | stage. The time is 0 if there is none.
  METHOD Ints operation(const Plant& plant, const Section& section, int position, int visit) const {
    const int* table = plant.at(section.operations) + visit;
    if (has_one_list) {
      const int own = order[position], word = table[own * section.visits];
      if (word < 0) return Ints{};
      const int cell = own * columns + (word >> STAGE_BITS);
      return load<Ints>(times + element(scenarios, 0) + cell * TILE, 0) << STAGE_BITS | splat(word & STAGE_MASK);
    }
    const Ints row = scenarios + job_at[position] * splat(columns * TILE);
    if (section.column >= 0) return gathered(times + section.column * TILE, row) << STAGE_BITS;
    const Ints word = of_job(table, position, section.visits);
    const Ints time = gathered(times, row + (most(word, Ints{}) >> STAGE_BITS) * splat(TILE));
    return where(word < Ints{}, Ints{}, time << STAGE_BITS | (word & splat(STAGE_MASK)));
  }

  METHOD int time(int simulation, int cell) const { return times[element(scenarios, simulation) + cell * TILE]; }
};
