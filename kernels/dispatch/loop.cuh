// Stages that jobs go round. Each has a next start as in stage.cuh, and the stage with the earliest goes first.
//
// That is the rule's order. No time is zero, so a job that arrives by some moment was started before it where it comes
// from, and is then in the queue with its arrival. For the same reason, starts at one moment do not affect one another.
//
// In each step, every simulation of the slice makes one start at a stage of its own, or learns that it must wait.
#pragma once
#include "batches.cuh"
#include "simulation.cuh"

// Reads each job's operations in the loop, without those that take no time, and tags it for the first.
DEVICE void load_loop(const Simulation& run, const Section section) {
  const Slice slice = run.slice;
  const int visits = section.visits;
  const int* operations = run.plant.at(section.operations);
  const Ints leaving = splat(section.stages);
  NOT_UNROLLED for (int position = 0; position < slice.jobs; ++position) {
    const Row route = run.routes.from(position * visits);
    Ints next_stage = leaving;
    // From the last to the first, each that happens pushes the others back.
    NOT_UNROLLED for (int later = 0; later < visits; ++later) {
      const Ints operation = slice.operation(operations + visits - 1 - later, visits, position);
      const auto happens = splat(STAGE_MASK) < operation;
      route[later] = leaving;
      NOT_UNROLLED for (int at = later; at > 0; --at) route[at] = where(happens, route[at - 1], route[at]);
      route[0] = where(happens, (operation & splat(~STAGE_MASK)) | next_stage, route[0]);
      next_stage = where(happens, operation & splat(STAGE_MASK), next_stage);
    }
    run.tags[position] = splat(position << POSITION_SHIFT) | next_stage;
  }
  run.routes[run.spare * visits] = leaving;
  NOT_UNROLLED for (int position = slice.jobs; position < run.spare; ++position)
    run.tags[position] = splat(position << POSITION_SHIFT) | leaving;
}

// What each simulation does in a step.
struct Turn {
  Ints stage;  // its number in the section
  Ints now;
  Ints room;  // for so many jobs

  // `now` in the simulations whose turn is at this stage.
  METHOD Ints at(int local) const { return where(stage == splat(local), now, splat(NO_TIME)); }
};

// The jobs that start in a step. Their next tags are in `batch`.
struct Load {
  int size;      // the most in any simulation
  Ints longest;  // of their times
  Ints look;     // at their stage, once they are gone
};

template <bool PLAIN, class Queue> struct Loop {
  const Machines machines;
  const Queue queue;
  const Stage* stages;
  const int count, visits;
  const Row routes;    // by position and operation that happens: its time << STAGE_BITS | the next one's stage
  const Row looks;     // by stage: nothing starts before this, going by the jobs' arrivals
  const Row free;      // by stage: nothing starts before this, going by the machines
  const Row patience;  // by stage: see batches.cuh
  const Row families, batch, end;
  bool has_changeovers = false, has_batches = false;

  METHOD Loop(const Simulation& run, const Section& section, const Queue& jobs)
      : machines(run.machines.known<PLAIN>()),
        queue(jobs),
        stages(&run.plant.stage(section.first_stage)),
        count(section.stages),
        visits(section.visits),
        routes(run.routes),
        looks(run.looks),
        free(run.free),
        patience(run.patience),
        families(run.families),
        batch(run.batch),
        end(run.end) {
    NOT_UNROLLED for (int local = 0; local < count; ++local) {
      looks[local] = queue.first_arrival(local);
      free[local] = Ints{};
      patience[local] = splat(NO_TIME);
      has_changeovers |= !PLAIN && has_changeover(stages[local]);
      has_batches |= !PLAIN && stages[local].batch > 1;
    }
  }

  METHOD Turn next_turn() const {
    Turn turn{Ints{}, most(looks[0], free[0]), splat(1)};
    NOT_UNROLLED for (int local = 1; local < count; ++local) {
      const Ints next = most(looks[local], free[local]);
      turn.stage = where(next < turn.now, splat(local), turn.stage);
      turn.now = least(next, turn.now);
    }
    return turn;
  }

  // A stage that is closed, or waits for its batch to fill, gives up its turn: others may have starts to make first.
  METHOD void hold_back(Turn& turn) const {
    NOT_UNROLLED for (int local = 0; local < count; ++local) {
      const Stage& stage = stages[local];
      Ints now = turn.at(local);
      if ((!stage.calendars && stage.batch == 1) || !any_takes_part(now)) continue;
      if (stage.calendars) {
        const Ints open = machines.first_free(stage, now);
        free[local] = where(now < open, open, free[local]);
        now = where(now < open, splat(NO_TIME), now);
      }
      if (stage.fill_wait) now = unless_filling(queue, stage, local, now, looks[local], patience[local]);
      turn.now = where(turn.stage == splat(local), now, turn.now);
      turn.room = where(turn.stage == splat(local), splat(stage.batch), turn.room);
    }
  }

  METHOD Load take(const Turn& turn) const {
    Load load{};
    for (Ints limit = limit_for(turn.now);;) {
      Ints tag;
      load.look = most(queue.take(turn.stage, limit, tag), turn.now);
      const Ints position = tag >> POSITION_SHIFT;
      const Ints done_so_far = (tag & splat((1 << POSITION_SHIFT) - 1)) >> STAGE_BITS;
      const Ints operation = picked(routes, position * splat(visits) + done_so_far);
      load.longest = most(load.longest, operation >> STAGE_BITS);
      batch[load.size++] = (tag & splat(~STAGE_MASK)) + splat(1 << STAGE_BITS) + (operation & splat(STAGE_MASK));
      limit = where(splat(load.size) < turn.room, limit, Ints{});
      if (!has_batches || !any_less(load.look, limit)) return load;
      queue.remove(position);
    }
  }

  METHOD Started start(const Turn& turn, const Load& load) const {
    const Ints family = has_changeovers ? picked(families, batch[0] >> POSITION_SHIFT) : Ints{};
    Started started{};
    NOT_UNROLLED for (int local = 0; local < count; ++local) {
      const Stage stage = known<PLAIN>(stages[local]);
      const Ints now = turn.at(local);
      if (stage.calendars && !any_takes_part(now)) continue;
      const Started here = machines.start(stage, now, load.longest, family, free[local]);
      started.end = where(takes_part(now), here.end, started.end);
      started.machine = where(takes_part(now), here.machine, started.machine);
      looks[local] = where(takes_part(now), load.look, looks[local]);
      if (stage.fill_wait) patience[local] = where(takes_part(now), splat(NO_TIME), patience[local]);
    }
    // The same end, which does not wait for the stages' turns.
    if constexpr (PLAIN) started.end = least(turn.now + load.longest, splat(LAST_MOMENT));
    return started;
  }

  // The job will arrive for its next operation when this one ends.
  METHOD void move_on(int member, Ints arrival) const {
    const Ints next_stage = batch[member] & splat(STAGE_MASK);
    end[0] = arrival;  // numbers come quicker from memory than out of a vector register
    queue.put(batch[member], end[0]);
    NOT_UNROLLED for (int local = 0; local < count; ++local)
      looks[local] = where(next_stage == splat(local), least(looks[local], arrival), looks[local]);
  }
};

template <bool PLAIN, class Queue>
DEVICE_FLAT void go_round(const Simulation& run, const Section& section, Queue queue) {
  const Loop<PLAIN, Queue> loop(run, section, queue);
  for (Turn turn = loop.next_turn(); any_takes_part(turn.now); turn = loop.next_turn()) {
    if constexpr (!PLAIN) loop.hold_back(turn);
    const Load load = loop.take(turn);
    const Started started = loop.start(turn, load);
    NOT_UNROLLED for (int member = 0; member < load.size; ++member) {
      loop.move_on(member, started.end);
      if (loop.machines.names_machines) run.record(loop.batch[member] >> POSITION_SHIFT, turn.now, started);
    }
  }
}

// The jobs' arrivals come from `done`, and go back there.
DEVICE void run_loop(const Simulation& run, const Section& section, bool is_plain) {
  load_loop(run, section);
  if (run.has_short_queues()) {
    const ShortQueue queue{run.done, run.tags, run.spare};
    if (is_plain) go_round<true>(run, section, queue);
    else go_round<false>(run, section, queue);
    return;
  }
  const LongQueue queue{run.trees, run.spare, section.stages};
  queue.copy_from(run.done, run.tags);
  go_round<false>(run, section, queue);
  queue.copy_arrivals_to(run.done);
}
