// The states that lead to one end of a node, kept for the next node of the run.
//
// Related nodes share most of their prefix and their suffix, so an end goes back only to the last job that the two
// share, and on from there. A state is the same whether it was kept or built anew.
//
// Threads: the records live in scratch, so that they take no registers. One lane writes them.
#pragma once
#include "joint.cuh"

// A state that is kept, and where it lies in its end's room.
template <class Real> struct Stop {
  Joint<Real> joint;
  int jobs;
  Index start, end;
};

template <class Real> struct Trail {
  Stop<Real>* stops;  // by rising number of jobs, from none; the last is the node's own
  int count;
  const int* order;      // that the stops belong to
  double* room;          // for the stops' cells, and after them for `mirrored`
  Table<Real> mirrored;  // `mirrored_cdf` of the last stop, or without rows if that has not been needed
};

// What all the states of a run are built with.
template <class Real> struct StateRules {
  Real drop;
  bool lag_only;  // C1 is taken as zero
  bool keeping;   // whether a later node may want the states on the way
};

// The doubles in the room of one end.
DEVICE Index trail_room(const Block& block) { return block.global.size / (STATE_SHARES * ALIGNMENT) * ALIGNMENT; }

// The position of job number `step` from an end.
DEVICE int position_from(const Block& block, int end, int step) { return end ? block.jobs - 1 - step : step; }

template <class Real> DEVICE const Joint<Real>& state_of(const Trail<Real>* trail) {
  return trail->stops[trail->count - 1].joint;
}

// Sets up a trail that has only the state of no jobs. Check `exhausted` afterwards.
template <class Real> DEVICE void start_trail(Block& block, Trail<Real>* trail) {
  Stop<Real>* stops = take_array<Stop<Real>>(block, block.jobs + 1);
  Stack room{take(block, trail_room(block)), trail_room(block), /*used*/ 0};
  Real* zeros = take_array<Real>(block, 2);
  if (exhausted(block)) return;
  const Joint<Real> empty = lag_alone(block, room, zero_time(zeros), zeros + 1);
  if (exhausted(block)) return;
  publish(stops, {empty, /*jobs*/ 0, /*start*/ 0, /*end*/ room.used});
  publish(trail, {stops, /*count*/ 1, block.order, room.base, /*mirrored*/ {}});
}

// Makes the last stop the state after the first `jobs` of the order (`end` 0), or the last in the reversed shop (1).
// Returns whether it got there, within the scratch and `work_limit`.
template <class Real>
DEVICE bool follow(Block& block, Trail<Real>* trail, int end, int jobs, StateRules<Real> rules, Index work_limit) {
  Stop<Real>* const stops = trail->stops;
  int top = trail->count - 1, shared_jobs = 0;
  for (const int most_shared = least(jobs, stops[top].jobs); shared_jobs < most_shared; ++shared_jobs) {
    const int position = position_from(block, end, shared_jobs);
    if (trail->order[position] != block.order[position]) break;
  }
  if (shared_jobs == jobs && stops[top].jobs == jobs) return true;
  while (stops[top].jobs > shared_jobs) --top;

  int step = stops[top].jobs;
  for (; step < jobs; ++step) {
    // Once half of the room is taken, each state replaces the one before it.
    const bool keeps = top == 0 || (rules.keeping && stops[top].end <= trail_room(block) / 2);
    const Index start = keeps ? stops[top].end : stops[top].start;
    Stack room{trail->room, trail_room(block), /*used*/ start};
    const int position = position_from(block, end, step);
    const StackLevel level = stack_level(block);
    const Joint<Real> joint = after_job(block, room, stops[top].joint, time_at<Real>(block, position, end),
                                        time_at<Real>(block, position, 1 - end), rules.lag_only, rules.drop, work_limit);
    release(block, level);
    if (exhausted(block) || joint.table.rows.size == 0) break;
    top += keeps;
    publish(stops + top, {joint, /*jobs*/ step + 1, start, /*end*/ room.used});
  }
  publish(trail, {stops, /*count*/ top + 1, block.order, trail->room, /*mirrored*/ {}});
  return step == jobs;
}

// `mirrored_cdf` of the trail's last state. Check `exhausted` afterwards.
template <class Real> DEVICE Table<Real> mirrored_state(Block& block, Trail<Real>* trail) {
  if (trail->mirrored.rows.size) return trail->mirrored;
  Stack room{trail->room, trail_room(block), /*used*/ trail->stops[trail->count - 1].end};
  const StackLevel level = stack_level(block);
  const Table<Real> mirrored = mirrored_cdf(block, room, state_of(trail));
  release(block, level);
  publish(&trail->mirrored, mirrored);
  return mirrored;
}
