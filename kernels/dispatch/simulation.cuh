// Running priority lists through a plant, by the rule in _backends/requests/dispatch.py.
//
// Jobs pass the sections in order and never go back to an earlier one. So a section is run to its end before the next
// begins, and all that it hands on is when each job leaves it. Within a section, time goes from start to start:
//   next start of a stage = the first moment at which a machine is free and a job has arrived, or its batch is ready
//   job                   = the first on the list that has arrived by then
// In a loop the stage with the earliest next start goes first. No time is zero, so every job that arrives by that moment
// has already been started where it comes from, and starts at the same moment cannot affect one another.
//
// A lane runs one slice at a time, and shares nothing with other lanes.
#pragma once
#include "machines.cuh"
#include "queue.cuh"
#include "slice.cuh"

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
  Row arrivals, tags;                  // for the queue
  Row block_arrivals, group_arrivals;  // likewise
  Row routes;    // in a loop, by position and operation that happens: its time << STAGE_BITS | the next one's stage
  Row looks;     // in a loop, by stage: nothing starts before this, going by the jobs' arrivals
  Row free;      // likewise: no machine is free before this
  Row patience;  // likewise: when it stops waiting for a batch to fill, or NO_TIME
  Row batch;     // the jobs that start together: their positions, or in a loop their next tags
  Row end;       // their end

  METHOD Simulation(const ScenarioBatch& tasks, const ScenarioTask& task, bool has_timetable, Arena& arena)
      : plant(*reinterpret_cast<const Plant*>(tasks.ints + task.shop)),
        slice(tasks, task, arena),
        machines(plant, has_timetable, arena),
        timetable{},
        spare(spare_position(slice.jobs)),
        done(allocate_row(arena, spare + 1)),
        families(allocate_row(arena, spare + 1)),
        arrivals(allocate_row(arena, spare + 1)),
        tags(allocate_row(arena, spare + 1)),
        block_arrivals(allocate_row(arena, (spare / BLOCK + 1) * (plant.stages + 1))),
        group_arrivals(allocate_row(arena, (spare / BLOCK / GROUP + 1) * (plant.stages + 1))),
        routes(allocate_row(arena, spare * plant.most_visits + 1)),
        looks(allocate_row(arena, plant.stages)),
        free(allocate_row(arena, plant.stages)),
        patience(allocate_row(arena, plant.stages)),
        batch(allocate_row(arena, plant.largest_batch)),
        end(allocate_row(arena, 1)) {}
};

// Writes down a start, as the job's first operation that happens and has none yet.
DEVICE void record(const Simulation& run, Ints position, Ints now, Started started) {
  const Index cells = run.slice.jobs * run.slice.columns, stride = run.timetable.scenarios;
  NOT_UNROLLED for (int i = 0; i < run.timetable.count; ++i) {
    if (element(now, i) == NO_TIME || element(position, i) == run.spare) continue;
    double* starts = run.timetable.starts + i;
    int cell = run.slice.job(element(position, i), i) * run.slice.columns;
    while (starts[cell * stride] >= 0 || !(run.plant.in_order || run.slice.time_in(i, cell))) ++cell;
    starts[cell * stride] = element(now, i);
    starts[(cells + cell) * stride] = element(started.end, i);
    starts[(2 * cells + cell) * stride] = element(started.machine, i);
  }
}

// Reads the times of a stage that no job comes back to. Returns whether the jobs arrive in the order of the list.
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
    times[position] = time;
    arrivals[position] = arrival;
    overtaken_by = most(overtaken_by, latest - arrival);
    latest = where(time < least_time, latest, most(latest, arrival));
  }
  fill(arrivals.from(slice.jobs), run.spare - slice.jobs, NO_TIME);
  fill(times.from(slice.jobs), run.spare - slice.jobs, 0);
  return !any_less(Ints{}, overtaken_by);
}

// Reads each job's operations in a loop, without those that take no time.
DEVICE void load_loop(const Simulation& run, const Section section) {
  const Slice slice = run.slice;
  const int visits = section.visits;
  const int* operations = run.plant.at(section.operations);
  const Ints leaving = splat(section.stages);
  NOT_UNROLLED for (int position = 0; position < slice.jobs; ++position) {
    const Row route = run.routes.from(position * visits);
    Ints next_stage = leaving;
    NOT_UNROLLED for (int visit = visits - 1; visit >= 0; --visit) {
      const Ints operation = slice.operation(operations + visit, visits, position);
      const auto happens = splat(STAGE_MASK) < operation;
      route[visits - 1 - visit] = leaving;
      NOT_UNROLLED for (int at = visits - 1 - visit; at > 0; --at) route[at] = where(happens, route[at - 1], route[at]);
      route[0] = where(happens, (operation & splat(~STAGE_MASK)) | next_stage, route[0]);
      next_stage = where(happens, operation & splat(STAGE_MASK), next_stage);
    }
    run.tags[position] = splat(position << POSITION_SHIFT) | next_stage;
  }
  run.routes[run.spare * visits] = leaving;
  fill(run.tags.from(slice.jobs), run.spare - slice.jobs, section.stages);
}

// Starts the jobs of a stage in the order of the list, which needs no queue.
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
      now = machines.first_free(stage, now);
    }
    const Started started = machines.start(stage, now, times[position], families[position], free);
    done[position] = where(now < splat(NO_TIME), started.end, done[position]);
    if (machines.names_machines) record(run, splat(position), now, started);
  }
}

DEVICE Ints limit_for(Ints now) { return where(now < splat(NO_TIME), now + splat(1), Ints{}); }

// Holds back the simulations in which a stage has too few jobs for a batch at `now`, and may still wait for more.
template <bool LOOP>
DEVICE Ints unless_filling(const Queue<LOOP>& queue, const Stage& stage, int local, Ints now, Ints& look, Ints& patience) {
  const Ints from_now = least(now + splat(stage.fill_wait), splat(LAST_MOMENT));
  patience = where(now < splat(NO_TIME), least(patience, from_now), patience);
  const Ints limit = where(now < patience, now + splat(1), Ints{});
  const Census census = queue.census(local, limit, stage.batch);
  const auto waits = (Ints{} < limit) & (census.waiting < splat(stage.batch));
  look = where(waits, least(patience, census.next_arrival), look);
  return where(waits, splat(NO_TIME), now);
}

// Runs a stage that no job comes back to, from start to start.
template <bool PLAIN> DEVICE_FLAT void run_by_priority(const Simulation& run, const Stage& given) {
  const Stage stage = known<PLAIN>(given);
  const Machines machines = run.machines.known<PLAIN>();
  const Queue<false> queue{run.arrivals, run.tags, run.block_arrivals, run.group_arrivals, run.spare / BLOCK, 1};
  const Row done = run.done, batch = run.batch, end = run.end;
  Ints look = queue.summarise(0), free{}, patience = splat(NO_TIME);
  for (Ints now = look; any_takes_part(now); now = most(look, free)) {
    if (stage.calendars) now = machines.first_free(stage, now);
    if (stage.fill_wait) {
      // All simulations start their batches in the same step.
      if (any_less(now, unless_filling(queue, stage, 0, now, look, patience))) continue;
      patience = splat(NO_TIME);
    }
    const Ints limit = limit_for(now);
    Ints longest{};
    int size = 0;
    do {
      Taken taken;
      look = queue.take(Ints{}, limit, taken);
      batch[size++] = taken.position;
      longest = most(longest, taken.tag);
    } while (size < stage.batch && any_less(look, limit));
    look = most(look, now);

    const Ints family = has_changeover(stage) ? picked(run.families, batch[0]) : Ints{};
    const Started started = machines.start(stage, now, longest, family, free);
    end[0] = started.end;
    NOT_UNROLLED for (int member = 0; member < size; ++member) {
      PACK_UNROLLED for (int i = 0; i < WIDTH; ++i) element(done[element(batch[member], i)], i) = element(end[0], i);
      if (machines.names_machines) record(run, batch[member], now, started);
    }
  }
}

// Runs a loop from start to start. `at` is the stage whose turn it is.
template <bool PLAIN> DEVICE_FLAT void run_loop(const Simulation& run, const Section& section) {
  const Machines machines = run.machines.known<PLAIN>();
  const Queue<true> queue{run.done, run.tags, run.block_arrivals, run.group_arrivals, run.spare / BLOCK, section.stages};
  const Stage* all_stages = &run.plant.stage(section.first_stage);
  const int stages = section.stages, visits = section.visits;
  const Row looks = run.looks, free = run.free, patience = run.patience, routes = run.routes, batch = run.batch, end = run.end;
  bool has_changeovers = false, has_batches = false;
  NOT_UNROLLED for (int local = 0; local < stages; ++local) {
    looks[local] = queue.summarise(local);
    free[local] = Ints{};
    patience[local] = splat(NO_TIME);
    has_changeovers |= !PLAIN && has_changeover(all_stages[local]);
    has_batches |= !PLAIN && all_stages[local].batch > 1;
  }

  for (;;) {
    Ints now = most(looks[0], free[0]), at{};
    NOT_UNROLLED for (int local = 1; local < stages; ++local) {
      const Ints next = most(looks[local], free[local]);
      at = where(next < now, splat(local), at);
      now = least(next, now);
    }
    if (!any_takes_part(now)) return;

    Ints room = splat(1);
    for (int local = 0; !PLAIN && local < stages; ++local) {
      const Stage& stage = all_stages[local];
      if (!stage.calendars && stage.batch == 1) continue;
      Ints own = where(at == splat(local), now, splat(NO_TIME));
      if (!any_takes_part(own)) continue;
      if (stage.calendars) {  // other stages may have starts to make before this one opens
        const Ints open = machines.first_free(stage, own);
        free[local] = where(own < open, open, free[local]);
        own = where(own < open, splat(NO_TIME), own);
      }
      if (stage.fill_wait) own = unless_filling(queue, stage, local, own, looks[local], patience[local]);
      now = where(at == splat(local), own, now);
      room = where(at == splat(local), splat(stage.batch), room);
    }

    Ints limit = limit_for(now), longest{}, left, position;
    int size = 0;
    for (;;) {
      Taken taken;
      left = queue.take(at, limit, taken);
      position = taken.position;
      const Ints done_so_far = (taken.tag & splat((1 << POSITION_SHIFT) - 1)) >> STAGE_BITS;
      const Ints operation = picked(routes, position * splat(visits) + done_so_far);
      longest = most(longest, operation >> STAGE_BITS);
      batch[size++] = (taken.tag | splat(STAGE_MASK)) + splat(1) + (operation & splat(STAGE_MASK));
      if (!has_batches || !any_less(left, limit = where(splat(size) < room, limit, Ints{}))) break;
      NOT_UNROLLED for (int i = 0; i < WIDTH; ++i) element(queue.arrivals[element(position, i)], i) = NO_TIME;
    }
    left = most(left, now);

    const Ints family = has_changeovers ? picked(run.families, batch[0] >> POSITION_SHIFT) : Ints{};
    Started started{};
    NOT_UNROLLED for (int local = 0; local < stages; ++local) {
      const Stage stage = known<PLAIN>(all_stages[local]);
      const Ints own = where(at == splat(local), now, splat(NO_TIME));
      if (stage.calendars && !any_takes_part(own)) continue;
      const auto starts = own < splat(NO_TIME);
      const Started here = machines.start(stage, own, longest, family, free[local]);
      started = {where(starts, here.end, started.end), where(starts, here.machine, started.machine)};
      looks[local] = where(starts, left, looks[local]);
      if (stage.fill_wait) patience[local] = where(starts, splat(NO_TIME), patience[local]);
    }
    if constexpr (PLAIN) started.end = least(now + longest, splat(LAST_MOMENT));
    end[0] = started.end;
    NOT_UNROLLED for (int member = 0; member < size; ++member) {
      const Ints next_stage = batch[member] & splat(STAGE_MASK);
      queue.put(batch[member], end[0]);
      NOT_UNROLLED for (int local = 0; local < stages; ++local)
        looks[local] = where(next_stage == splat(local), least(looks[local], started.end), looks[local]);
      if (machines.names_machines) record(run, batch[member] >> POSITION_SHIFT, now, started);
    }
  }
}

// Leaves in `done` when each job of the slice is done.
DEVICE_FLAT void simulate(const Simulation& run) {
  const Plant& plant = run.plant;
  run.machines.reset();
  fill(run.done.from(run.slice.jobs), run.spare + 1 - run.slice.jobs, 0);
  fill(run.families, run.spare + 1, 0);
  NOT_UNROLLED for (int position = 0; position < run.slice.jobs; ++position) {
    run.done[position] = run.slice.of_job(plant.at(plant.release), position);
    if (plant.family) run.families[position] = run.slice.of_job(plant.at(plant.family), position);
  }
  NOT_UNROLLED for (int index = 0; index < plant.sections; ++index) {
    const Section& section = plant.section(index);
    const bool is_plain = WIDTH > 1 && section.is_plain && !run.machines.names_machines;
    if (section.visits > 1) {
      load_loop(run, section);
      if (is_plain) run_loop<true>(run, section);
      else run_loop<false>(run, section);
      continue;
    }
    // A job that arrives no later than those after it on the list also starts no later.
    const Stage& stage = plant.stage(section.first_stage);
    const bool arrive_in_order = load_stage(run, section);
    if (plant.in_order || stage.is_unlimited || (arrive_in_order && stage.batch == 1)) {
      if (is_plain) run_in_list_order<true>(run, stage);
      else run_in_list_order<false>(run, stage);
    } else {
      if (is_plain) run_by_priority<true>(run, stage);
      else run_by_priority<false>(run, stage);
    }
  }
}
