// The state of a slice's simulations, in its lane's scratch, and the writing of a timetable.
#pragma once
#include "loop_queues.cuh"
#include "machines.cuh"
#include "slice.cuh"
#include "stage_queue.cuh"

// Where the slice's operations are written: (3, cells, scenarios) doubles, from its first scenario.
struct Timetable {
  double* starts;
  int scenarios;  // from one cell to the next
  int count;      // the slice's simulations that are asked for
};

struct Simulation {
  const Plant& plant;
  Slice slice;
  Machines machines;
  Timetable timetable;
  int spare;                           // see `spare_position`
  Row done;                            // by position: when the job left the last section so far, or its release
  Row families;                        // by position
  Row arrivals, tags;                  // for the queues
  Row block_arrivals, group_arrivals;  // likewise
  Row routes, looks, free, patience;   // see `Loop`
  Row batch, end;                      // the jobs that start together, and their end
  int* trees = nullptr;                // for a `LongQueue`

  METHOD Simulation(const ScenarioBatch& tasks, const ScenarioTask& task, bool has_timetable, Arena& arena)
      : plant(*reinterpret_cast<const Plant*>(tasks.ints + task.shop)),
        slice(tasks, task, arena),
        machines(plant, has_timetable, arena),
        timetable{},
        spare(spare_position(slice.jobs)),
        done(allocate_row(arena, spare + 1)),
        families(allocate_row(arena, spare + 1)),
        arrivals(allocate_row(arena, spare)),
        tags(allocate_row(arena, spare + 1)),
        block_arrivals(allocate_row(arena, spare / BLOCK)),
        group_arrivals(allocate_row(arena, spare / BLOCK / GROUP + 1)),
        routes(allocate_row(arena, spare * plant.most_visits + 1)),
        looks(allocate_row(arena, plant.stages)),
        free(allocate_row(arena, plant.stages)),
        patience(allocate_row(arena, plant.stages)),
        batch(allocate_row(arena, plant.largest_batch)),
        end(allocate_row(arena, 1)) {
    if (!plant.most_visits || has_short_queues()) return;
    const Index own = (Index)WIDTH * LongQueue{nullptr, spare, plant.stages}.size();
    trees = allocate<int>(arena, own * lanes());
    if (!ran_out(arena)) trees += own * lane();
  }

  METHOD bool has_short_queues() const { return slice.jobs <= MOST_IN_A_SHORT_QUEUE; }

  // Before the first section: the machines have had no job, and each job waits for its release.
  METHOD void reset() const {
    machines.reset();
    NOT_UNROLLED for (int position = 0; position < slice.jobs; ++position) {
      done[position] = slice.of_job(plant.at(plant.release), position);
      families[position] = plant.family ? slice.of_job(plant.at(plant.family), position) : Ints{};
    }
    fill(done.from(slice.jobs), spare + 1 - slice.jobs, 0);
    fill(families.from(slice.jobs), spare + 1 - slice.jobs, 0);
  }

  // Writes a start into the timetable, at the job's first operation that happens and has none yet.
  METHOD void record(Ints position, Ints now, Started started) const {
    const Index cells = slice.jobs * slice.columns, stride = timetable.scenarios;
    NOT_UNROLLED for (int i = 0; i < timetable.count; ++i) {
      if (element(now, i) == NO_TIME || element(position, i) == spare) continue;
      double* starts = timetable.starts + i;
      int cell = slice.job(element(position, i), i) * slice.columns;
      while (starts[cell * stride] >= 0 || !(plant.in_order || slice.time_in(i, cell))) ++cell;
      starts[cell * stride] = element(now, i);
      starts[(cells + cell) * stride] = element(started.end, i);
      starts[(2 * cells + cell) * stride] = element(started.machine, i);
    }
  }
};
