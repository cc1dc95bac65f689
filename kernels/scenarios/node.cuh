// The bound of a node's children, in every scenario of a slice.
//
// A node fixes a prefix and a suffix, and leaves the jobs U open. With F the machines' finishing times after the prefix,
// R the same for the suffix in the reversed shop, and S[k] the time of U on machine k, the child that runs job j next
// has in every completion a path of at least
//   max over k of (j's start on k) + S[k] + T[k],
// where T[k] is R[k], or if that is more, the least that any job of U still needs after machine k. The children at the
// back are the mirror image. Paths that lie wholly in the prefix or in the suffix count for all children.
#pragma once
#include "flow.cuh"

// An order whose positions [first, end) are open.
struct OpenOrder {
  const int* order;
  int first, end;
};

template <class Time> struct NodeState {
  Front<Time> front, back;             // F and R
  Value<Time> onward[MAX_MACHINES];    // S + T, from a start on each machine to the end
  Value<Time> backward[MAX_MACHINES];  // its mirror image
  Value<Time> longest;                 // of the paths that no open job is on
};

// limit[k] = max(limit[k], the least over the open jobs of their time before machine k), or with `after`, after it.
template <class Time>
DEVICE void raise_to_quickest(const Line& line, const Time* scenario, OpenOrder node, bool after, Value<Time>* limit) {
  Value<Time> quickest[MAX_MACHINES];
  for (int machine = 0; machine < line.machines; ++machine) quickest[machine] = Lanes<Time>::splat(LANE_MAX<Time>);
  for (int position = node.first; position < node.end; ++position) {
    const int job = node.order[position];
    const Time* times = job_at(line, scenario, job);
    Value<Time> passed = after ? delivery_of<Time>(line, job) : release_of<Time>(line, job);
    for (int step = 0; step < line.machines; ++step) {
      const int machine = after ? line.machines - 1 - step : step;
      quickest[machine] = least(quickest[machine], passed);
      passed += time_on(times, machine);
    }
  }
  for (int machine = 0; machine < line.machines; ++machine) limit[machine] = most(limit[machine], quickest[machine]);
}

template <class Time>
DEVICE void build_state(const Line& line, const Time* scenario, OpenOrder node, NodeState<Time>& state) {
  start_forward(line, state.front);
  for (int position = 0; position < node.first; ++position) append(line, scenario, node.order[position], state.front);
  start_backward(line, state.back);
  for (int position = line.jobs - 1; position >= node.end; --position)
    prepend(line, scenario, node.order[position], state.back);
  state.longest = most(state.front.longest, state.back.longest);

  for (int machine = 0; machine < line.machines; ++machine) {
    state.onward[machine] = state.back.at[machine];
    state.backward[machine] = state.front.at[machine];
  }
  // Without dates, a fixed job nearly always takes longer than the quickest open one, so that is not looked for.
  if (line.dated || node.end == line.jobs) raise_to_quickest(line, scenario, node, true, state.onward);
  if (line.dated || node.first == 0) raise_to_quickest(line, scenario, node, false, state.backward);

  for (int machine = 0; machine < line.machines; ++machine) {
    const Time* first_job = scenario + machine * TILE;
    Value<Time> load{};
    UNROLLED for (int position = node.first; position < node.end; ++position)
      load += Lanes<Time>::load(job_at(line, first_job, node.order[position]));
    state.onward[machine] += load;
    state.backward[machine] += load;
  }
}

// The bound of the child that puts a job next to the prefix. `times` has its times, TILE apart.
template <class Time>
DEVICE Value<Time> front_bound(const Line& line, const NodeState<Time>& state, const Time* times, Value<Time> release,
                               Value<Time> delivery) {
  Value<Time> bound = state.longest, arrival = release;
  for (int machine = 0; machine < line.machines; ++machine) {
    const Value<Time> start = most(arrival, state.front.at[machine]);
    bound = most(bound, start + state.onward[machine]);
    arrival = start + time_on(times, machine);
  }
  return line.dated ? most(bound, arrival + delivery) : bound;
}

// The bound of the child that puts a job next to the suffix.
template <class Time>
DEVICE Value<Time> back_bound(const Line& line, const NodeState<Time>& state, const Time* times, Value<Time> release,
                              Value<Time> delivery) {
  Value<Time> bound = state.longest, to_go = delivery;
  for (int machine = line.machines - 1; machine >= 0; --machine) {
    const Value<Time> after = most(to_go, state.back.at[machine]);
    bound = most(bound, after + state.backward[machine]);
    to_go = after + time_on(times, machine);
  }
  return line.dated ? most(bound, to_go + release) : bound;
}
