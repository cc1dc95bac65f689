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
  Row arrivals, operations;            // for the queue
  Row block_arrivals, group_arrivals;  // likewise
  Row routes, next_visits;  // in a loop: (position, visit) the operations that happen, and by position the next one's index
  Row looks;                // by stage of the section: nothing starts before this, going by the jobs' arrivals
  Row patience;             // likewise: when it stops waiting for a batch to fill, or NO_TIME
  Row batch;                // the positions that start together

  METHOD Simulation(const ScenarioBatch& tasks, const ScenarioTask& task, bool has_timetable, Arena& arena)
      : plant(*reinterpret_cast<const Plant*>(tasks.ints + task.shop)),
        slice(tasks, task, arena),
        machines(plant, has_timetable, arena),
        timetable{},
        spare(spare_position(slice.jobs)),
        done(allocate_row(arena, spare + 1)),
        families(allocate_row(arena, spare + 1)),
        arrivals(allocate_row(arena, spare + 1)),
        operations(allocate_row(arena, spare + 1)),
        block_arrivals(allocate_row(arena, (spare / BLOCK + 1) * (plant.stages + 1))),
        group_arrivals(allocate_row(arena, (spare / BLOCK / GROUP + 1) * (plant.stages + 1))),
        routes(allocate_row(arena, slice.jobs * plant.most_visits + 1)),
        next_visits(allocate_row(arena, spare + 1)),
        looks(allocate_row(arena, plant.stages)),
        patience(allocate_row(arena, plant.stages)),
        batch(allocate_row(arena, plant.largest_batch)) {}
};

// Writes down a start, as the job's first operation that happens and has none yet.
DEVICE void record(const Simulation& run, Ints position, Ints now, Started started, Ints first_machine) {
  const Index cells = run.slice.jobs * run.slice.columns, stride = run.timetable.scenarios;
  NOT_UNROLLED for (int i = 0; i < run.timetable.count; ++i) {
    if (element(now, i) == NO_TIME || element(position, i) == run.spare) continue;
    double* starts = run.timetable.starts + i;
    int cell = run.slice.job(element(position, i), i) * run.slice.columns;
    while (starts[cell * stride] >= 0 || !(run.plant.in_order || run.slice.time(i, cell))) ++cell;
    starts[cell * stride] = element(now, i);
    starts[(cells + cell) * stride] = element(started.end, i);
    starts[(2 * cells + cell) * stride] = element(started.machine, i) - element(first_machine, i);
  }
}

// Reads the times of a stage that no job comes back to. Returns whether the jobs arrive in the order of the list.
DEVICE bool load_stage(const Simulation& run, const Section& section) {
  const Ints least_time = splat(run.plant.in_order ? 0 : 1);
  Ints latest{}, overtaken_by{};
  NOT_UNROLLED for (int position = 0; position < run.slice.jobs; ++position) {
    const Ints time = run.slice.operation(run.plant, section, position, 0) >> STAGE_BITS;
    const Ints arrival = where(time < least_time, splat(NO_TIME), run.done[position]);
    run.operations[position] = time;
    run.arrivals[position] = arrival;
    overtaken_by = most(overtaken_by, latest - arrival);
    latest = where(time < least_time, latest, most(latest, arrival));
  }
  fill(run.arrivals.from(run.slice.jobs), run.spare - run.slice.jobs, NO_TIME);
  fill(run.operations.from(run.slice.jobs), run.spare - run.slice.jobs, 0);
  return !any_less(Ints{}, overtaken_by);
}

// Reads each job's operations in a loop, without those that take no time. After its last comes one that is at no stage.
DEVICE void load_loop(const Simulation& run, const Section& section) {
  const int visits = section.visits;
  const Ints leaving = splat(section.stages);
  NOT_UNROLLED for (int position = 0; position < run.slice.jobs; ++position) {
    const Row later = run.routes.from(position * visits);
    Ints first = leaving;
    NOT_UNROLLED for (int visit = visits - 1; visit >= 0; --visit) {
      const Ints operation = run.slice.operation(run.plant, section, position, visit);
      const auto happens = splat(STAGE_MASK) < operation;
      later[visits - 1 - visit] = leaving;
      NOT_UNROLLED for (int at = visits - 1 - visit; at > 0; --at) later[at] = where(happens, later[at - 1], later[at]);
      later[0] = where(happens, first, later[0]);
      first = where(happens, operation, first);
    }
    run.operations[position] = first;
    run.next_visits[position] = splat(position * visits);
  }
  run.routes[run.slice.jobs * visits] = leaving;
  fill(run.operations.from(run.slice.jobs), run.spare - run.slice.jobs, section.stages);
}

// Starts the jobs of a stage in the order of the list, which needs no queue.
DEVICE void run_in_list_order(const Simulation& run, int index) {
  const Stage& stage = run.plant.stage(index);
  NOT_UNROLLED for (int position = 0; position < run.slice.jobs; ++position) {
    Ints now = most(run.arrivals[position], run.machines.free[index]);
    if (stage.calendars) {
      if (!any_takes_part(now)) continue;
      now = run.machines.first_free(stage, now);
    }
    const Started started = run.machines.start(index, now, run.operations[position], run.families[position]);
    run.done[position] = where(now < splat(NO_TIME), started.end, run.done[position]);
    if (run.timetable.starts) record(run, splat(position), now, started, splat(stage.first_machine));
  }
}

// Holds back the simulations in which a stage has too few jobs for a batch at `now`, and may still wait for more.
template <bool LOOP> DEVICE Ints unless_filling(const Simulation& run, const Queue<LOOP>& queue, const Stage& stage,
                                                int local, Ints now) {
  const Ints patience = least(run.patience[local], where(now < splat(NO_TIME), least(now + splat(stage.fill_wait), splat(LAST_MOMENT)), now));
  run.patience[local] = patience;
  const Ints limit = where(now < patience, now + splat(1), Ints{});
  const Census census = queue.census(local, limit, stage.batch);
  const auto waits = (Ints{} < limit) & (census.waiting < splat(stage.batch));
  run.looks[local] = where(waits, least(patience, census.next_arrival), run.looks[local]);
  return where(waits, splat(NO_TIME), now);
}

// The jobs at these positions end at `end`. In a loop they join the queue for their next operation.
template <bool LOOP> DEVICE void move_on(const Simulation& run, const Queue<LOOP>& queue, Ints position, Ints end) {
  if constexpr (!LOOP) {
    PACK_UNROLLED for (int i = 0; i < WIDTH; ++i) element(run.done[element(position, i)], i) = element(end, i);
  } else {
    const Row next_visits = run.next_visits, routes = run.routes, looks = run.looks;
    const Ints visit = picked(next_visits, position), next = picked(routes, visit);
    NOT_UNROLLED for (int i = 0; i < WIDTH; ++i) {
      element(next_visits[element(position, i)], i) = element(visit, i) + (element(position, i) != run.spare);
      queue.put(i, element(position, i), element(next, i), element(end, i));
    }
    NOT_UNROLLED for (int local = 0; local < queue.stages(); ++local)
      looks[local] = where((next & splat(STAGE_MASK)) == splat(local), least(looks[local], end), looks[local]);
  }
}

// Runs a section from start to start.
template <bool LOOP> DEVICE_FLAT void run_by_priority(const Simulation& run, const Section& section) {
  const Plant& plant = run.plant;
  const Machines& machines = run.machines;
  const Queue<LOOP> queue{LOOP ? run.done : run.arrivals, run.operations, run.block_arrivals, run.group_arrivals,
                          run.spare / BLOCK, section.stages};
  const int first = section.first_stage, stages = queue.stages();
  const Row looks = run.looks, free = machines.free.from(first);
  bool may_hold_back = false, has_changeovers = false;
  int largest_batch = 1;
  NOT_UNROLLED for (int local = 0; local < stages; ++local) {
    const Stage& stage = plant.stage(first + local);
    looks[local] = queue.summarise(local);
    run.patience[local] = splat(NO_TIME);
    may_hold_back |= stage.calendars || stage.fill_wait;
    has_changeovers |= has_changeover(stage);
    largest_batch = most(largest_batch, stage.batch);
  }
  if constexpr (LOOP) run.next_visits[run.spare] = splat(run.slice.jobs * section.visits);

  for (;;) {
    Ints now = most(looks[0], free[0]), at{};
    NOT_UNROLLED for (int local = 1; local < stages; ++local) {
      const Ints next = most(looks[local], free[local]);
      at = where(next < now, splat(local), at);
      now = least(next, now);
    }
    if (!any_takes_part(now)) return;

    bool is_filling = false;
    for (int local = 0; may_hold_back && local < stages; ++local) {
      const Stage& stage = plant.stage(first + local);
      Ints own = where(at == splat(local), now, splat(NO_TIME));
      if (!any_takes_part(own)) continue;
      if (stage.calendars) {
        const Ints open = machines.first_free(stage, own);
        // In a loop, other stages may have starts to make before this one opens.
        if constexpr (LOOP) free[local] = where(own < open, open, free[local]);
        own = LOOP ? where(own < open, splat(NO_TIME), own) : open;
      }
      if (stage.fill_wait) {
        const Ints before = own;
        own = unless_filling(run, queue, stage, local, own);
        is_filling = any_less(before, own);
      }
      now = where(at == splat(local), own, now);
    }
    if (!LOOP && is_filling) continue;  // so that all simulations start their batches in the same step

    Ints limit = where(now < splat(NO_TIME), now + splat(1), Ints{});
    Taken taken;
    Ints left = queue.take(at, limit, taken);
    const Ints position = taken.position;
    Ints longest = taken.operation;
    int size = 1;
    if (largest_batch > 1) {
      Ints room{};
      NOT_UNROLLED for (int local = 0; local < stages; ++local)
        room = where(at == splat(local), splat(plant.stage(first + local).batch), room);
      for (; any_less(left, limit = where(splat(size) < room, limit, Ints{})); ++size) {
        left = queue.take(at, limit, taken);
        run.batch[size] = taken.position;
        longest = most(longest, taken.operation);
      }
      left = most(left, now);  // the rest of the queue has waited through this start
    }
    const Ints work = LOOP ? longest >> STAGE_BITS : longest;
    const Ints family = has_changeovers ? picked(run.families, position) : Ints{};

    Started started{};
    Ints first_machine{};
    NOT_UNROLLED for (int local = 0; local < stages; ++local) {
      const Stage& stage = plant.stage(first + local);
      const Ints own = where(at == splat(local), now, splat(NO_TIME));
      if (stage.calendars && !any_takes_part(own)) continue;
      const auto starts = own < splat(NO_TIME);
      const Started here = machines.start(first + local, own, work, family);
      started = {where(starts, here.end, started.end), where(starts, here.machine, started.machine)};
      first_machine = where(starts, splat(stage.first_machine), first_machine);
      looks[local] = where(starts, left, looks[local]);
      if (stage.fill_wait) run.patience[local] = where(starts, splat(NO_TIME), run.patience[local]);
    }
    NOT_UNROLLED for (int member = 0; member < size; ++member) {
      const Ints own = member ? run.batch[member] : position;
      move_on(run, queue, own, started.end);
      if (run.timetable.starts) record(run, own, now, started, first_machine);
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
    if (section.is_loop) {
      load_loop(run, section);
      run_by_priority<true>(run, section);
      continue;
    }
    // A job that arrives no later than those after it on the list also starts no later.
    const Stage& stage = plant.stage(section.first_stage);
    const bool arrive_in_order = load_stage(run, section);
    if (plant.in_order || stage.is_unlimited || (arrive_in_order && stage.batch == 1))
      run_in_list_order(run, section.first_stage);
    else run_by_priority<false>(run, section);
  }
}
