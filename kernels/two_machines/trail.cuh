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

// The doubles in the room of one end.
DEVICE Index trail_room(const Block& block) {
  return block.setting.get()->global_size / (STATE_SHARES * ALIGNMENT) * ALIGNMENT;
}

// The position of job number `step` from an end.
DEVICE int position_from(const Block& block, int end, int step) { return end ? block.jobs - 1 - step : step; }

template <class Real> DEVICE const Stop<Real>& last_stop(const Trail<Real>* trail) { return trail->stops[trail->count - 1]; }
template <class Real> DEVICE const Joint<Real>& state_of(const Trail<Real>* trail) { return last_stop(trail).joint; }

// Sets up a trail that has only the state of no jobs. Check `exhausted` afterwards.
template <class Real> DEVICE void start_trail(Block& block, Trail<Real>* trail) {
  Stop<Real>* stops = take_array<Stop<Real>>(block, block.jobs + 1);
  Stack room{take(block, trail_room(block)), trail_room(block), /*used*/ 0};
  Real* one = take_array<Real>(block, 1);
  if (exhausted(block)) return;
  const SeriesOf<Real> zero = zero_time(one);
  const Joint<Real> empty = take_joint(block, room, /*lags*/ zero, /*arrivals*/ zero);
  if (exhausted(block)) return;
  publish(stops, {with_lag_alone(empty), /*jobs*/ 0, /*start*/ 0, /*end*/ room.used});
  publish(trail, {stops, /*count*/ 1, block.order, room.base, /*mirrored*/ {}});
}

// Whether the last stop stays when the trail goes on. Once half of the room is taken, each replaces the one before it.
template <class Real> DEVICE bool keeps_last(const Block& block, const Trail<Real>* trail, bool keeping) {
  return trail->count == 1 || (keeping && last_stop(trail).end <= trail_room(block) / 2);
}

// Takes the trail one job further, unless the scratch runs out or the work goes past `work_limit`.
template <class Real>
DEVICE void go_on(Block& block, Trail<Real>* trail, int end, const StateRules<Real>& rules, const Index& work_limit) {
  const StackLevel level = stack_level(block);
  const int position = position_from(block, end, last_stop(trail).jobs);
  const SeriesOf<Real> first = time_at<Real>(block, position, end), second = time_at<Real>(block, position, 1 - end);
  const Waiting<Real> waiting = before_second_machine(block, state_of(trail), first, second, rules, work_limit);
  if (!exhausted(block) && block.work <= work_limit) {
    const Stop<Real>& last = last_stop(trail);
    const bool keeps = keeps_last(block, trail, rules.keeping);
    const Index start = keeps ? last.end : last.start;
    Stack room{trail->room, trail_room(block), /*used*/ start};
    const Joint<Real> joint = after_second_machine(block, room, waiting, time_at<Real>(block, position, 1 - end), rules);
    publish(trail->stops + trail->count - !keeps, {joint, /*jobs*/ last.jobs + 1, start, /*end*/ room.used});
    publish(&trail->count, trail->count + keeps);
  }
  release(block, level);
}

// Makes the last stop the state after the first `jobs` of the order (`end` 0), or the last in the reversed shop (1).
// It stops early once the work is past `work_limit`. Check that and `exhausted` afterwards.
template <class Real>
DEVICE void follow(Block& block, Trail<Real>* trail, int end, int jobs, const StateRules<Real>& rules,
                   const Index& work_limit) {
  Stop<Real>* const stops = trail->stops;
  int top = trail->count - 1, shared_jobs = 0;
  for (const int most_shared = least(jobs, stops[top].jobs); shared_jobs < most_shared; ++shared_jobs) {
    const int position = position_from(block, end, shared_jobs);
    if (trail->order[position] != block.order[position]) break;
  }
  if (shared_jobs == jobs && stops[top].jobs == jobs) return;
  while (stops[top].jobs > shared_jobs) --top;
  publish(trail, {stops, /*count*/ top + 1, block.order, trail->room, /*mirrored*/ {}});
  while (last_stop(trail).jobs < jobs && block.work <= work_limit && !exhausted(block))
    go_on(block, trail, end, rules, work_limit);
}

// Fills in `mirrored`, unless it is there already. Check `exhausted` afterwards.
template <class Real> DEVICE void mirror_last_state(Block& block, Trail<Real>* trail) {
  if (trail->mirrored.rows.size) return;
  Stack room{trail->room, trail_room(block), /*used*/ last_stop(trail).end};
  const StackLevel level = stack_level(block);
  const Table<Real> mirrored = mirrored_cdf(block, room, state_of(trail));
  release(block, level);
  publish(&trail->mirrored, mirrored);
}
