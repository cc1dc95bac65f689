// A stage that no job comes back to. All its arrivals are known beforehand, and it goes from start to start:
//   start = the first moment at which a machine is free and a job has arrived, or a batch is ready
//   job   = the first on the list that has arrived by then
// In each step, every simulation of the slice makes one start.
#pragma once
#include "batches.cuh"
#include "simulation.cuh"

// Reads the jobs' times and arrivals. Returns whether they arrive in the order of the list, in every simulation.
DEVICE bool load_stage(const Simulation& run, const Section section) {
  const Slice slice = run.slice;
  const Row done = run.done, arrivals = run.arrivals, times = run.tags;
  const int* operations = run.plant.at(section.operations);
  const Ints least_time = splat(run.plant.in_order ? 0 : 1);
  Ints latest{}, overtaken_by{};
  NOT_UNROLLED for (int position = 0; position < slice.jobs; ++position) {
    const Ints time = section.column >= 0 ? slice.time(position, section.column)
                                          : slice.operation(operations, 1, position) >> STAGE_BITS;
    const Ints arrival = where(time < least_time, splat(NO_TIME), done[position]);
    times[position] = time | splat(position % BLOCK << TIME_BITS);
    arrivals[position] = arrival;
    overtaken_by = most(overtaken_by, latest - arrival);
    latest = where(time < least_time, latest, most(latest, arrival));
  }
  fill(arrivals.from(slice.jobs), run.spare - slice.jobs, NO_TIME);
  fill(times.from(slice.jobs), run.spare - slice.jobs, 0);
  return !any_less(Ints{}, overtaken_by);
}

// Starts the jobs in the order of the list, which needs no queue.
template <bool PLAIN> DEVICE_FLAT void run_in_list_order(const Simulation& run, const Stage& given) {
  const Stage stage = known<PLAIN>(given);
  const Machines machines = run.machines.known<PLAIN>();
  const Row arrivals = run.arrivals, times = run.tags, families = run.families, done = run.done;
  const int jobs = run.slice.jobs;
  Ints free = splat(stage.ready);
  NOT_UNROLLED for (int position = 0; position < jobs; ++position) {
    Ints now = most(arrivals[position], free);
    if (stage.calendars) {
      if (!any_takes_part(now)) continue;
      // Work on a closed machine pauses until it opens, so the true start matters only for a choice or a record.
      if (!machines.are_alike(stage) || machines.names_machines) now = machines.first_free(stage, now);
    }
    const Started started = machines.start(stage, now, times[position] & splat(TIME_MASK), families[position], free);
    done[position] = where(takes_part(now), started.end, done[position]);
    if (machines.names_machines) run.record(splat(position), now, started);
  }
}

template <bool PLAIN> DEVICE_FLAT void run_by_priority(const Simulation& run, const Stage& given) {
  const Stage stage = known<PLAIN>(given);
  const Machines machines = run.machines.known<PLAIN>();
  const StageQueue queue{run.arrivals, run.tags, run.block_arrivals, run.group_arrivals, run.spare / BLOCK};
  const Row done = run.done, batch = run.batch, end = run.end;
  // Nothing starts before `look`, going by the jobs' arrivals, nor before `free`, going by the machines.
  Ints look = queue.summarise(), free{}, patience = splat(NO_TIME);
  for (Ints now = look; any_takes_part(now); now = most(look, free)) {
    if (stage.calendars) now = machines.first_free(stage, now);
    if (stage.fill_wait) {
      // Simulations that are ready stay as they are until all are, since taking a batch costs the same for any number.
      if (any_less(now, unless_filling(queue, stage, 0, now, look, patience))) continue;
      patience = splat(NO_TIME);
    }
    const Ints limit = limit_for(now);
    Ints longest{};
    int size = 0;
    do {
      Taken taken;
      look = queue.take(limit, taken);
      batch[size++] = taken.position;
      longest = most(longest, taken.time());
    } while (size < stage.batch && any_less(look, limit));
    look = most(look, now);

    const Ints family = has_changeover(stage) ? picked(run.families, batch[0]) : Ints{};
    const Started started = machines.start(stage, now, longest, family, free);
    end[0] = started.end;  // numbers come quicker from memory than out of a vector register
    NOT_UNROLLED for (int member = 0; member < size; ++member) {
      PACK_UNROLLED for (int i = 0; i < WIDTH; ++i) element(done[element(batch[member], i)], i) = element(end[0], i);
      if (machines.names_machines) run.record(batch[member], now, started);
    }
  }
}

template <bool PLAIN> DEVICE void run_stage(const Simulation& run, const Stage& stage, bool arrive_in_order) {
  // A job that arrives no later than all after it on the list also starts no later. With no waiting, any order serves.
  if (run.plant.in_order || stage.is_unlimited || (arrive_in_order && stage.batch == 1))
    run_in_list_order<PLAIN>(run, stage);
  else run_by_priority<PLAIN>(run, stage);
}
