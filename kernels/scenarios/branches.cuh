// The scores of a node's children over many scenarios: the least over the ramps r of offset[r] + scale x sum of ramp r.
//
// The sample is read in looks of growing length. After each, a child that scores above that look's limit is pruned and
// one that scores under its floor is kept; only the others go on. Most children are decided by the first look.
// One block for each node on a GPU, and for a few on a CPU; lanes take slices.
#pragma once
#include "node.cuh"
#include "ramps.cuh"

constexpr int MAX_RAMPS = 8;  // as in requests/scenarios.py

// The task's settings. The ramps follow them. A node's row is the order, prefix, suffix, and a mark for each position.
struct BranchSettings {
  int looks, ramps, weighted;
};

// The task's reals are these, and then the weights.
struct Look {
  double end, scale, prune_above, keep_below;
  double offsets[MAX_RAMPS];
};

// The children that are still undecided, by position. Those at the front come first.
struct Undecided {
  int* positions;
  int front, all;
};

// Where a child's sums and its score are: [end][position].
DEVICE int child_slot(const Line& line, const Undecided& children, int index) {
  return (index < children.front ? 0 : line.jobs) + children.positions[index];
}

DEVICE Undecided marked_children(OpenOrder node, const int* marks, int* positions) {
  Undecided children{positions, 0, 0};
  for (int end = 0; end < 2; ++end) {
    children.front = children.all;
    for (int position = node.first; position < node.end; ++position) {
      if (!(marks[position] >> end & 1)) continue;
      if (lane() == 0) positions[children.all] = position;
      ++children.all;
    }
  }
  barrier();
  return children;
}

template <class Time>
DEVICE void count_bound(const SliceRamp<Time>* ramps, int ramp_count, Value<Time> bound, const Sums<Time>& sums,
                        int slot) {
  counter(sums, slot * ramp_count) += height(ramps[0], bound);
  for (int ramp = 1; ramp < ramp_count; ++ramp) counter(sums, slot * ramp_count + ramp) += height(ramps[ramp], bound);
}

// Adds one slice to the counters of the undecided children.
template <class Time>
DEVICE void count_slice(const Line& line, const Time* scenario, OpenOrder node, const Undecided children,
                        const SliceRamp<Time>* ramps, int ramp_count, const Sums<Time> sums) {
  NodeState<Time> state;
  build_state(line, scenario, node, state);
  for (int index = 0; index < children.front; ++index) {
    const int position = children.positions[index], job = node.order[position];
    const Value<Time> bound = front_bound(line, state, job_at(line, scenario, job), release_of<Time>(line, job),
                                          delivery_of<Time>(line, job));
    count_bound(ramps, ramp_count, bound, sums, position);
  }
  for (int index = children.front; index < children.all; ++index) {
    const int position = children.positions[index], job = node.order[position];
    const Value<Time> bound = back_bound(line, state, job_at(line, scenario, job), release_of<Time>(line, job),
                                         delivery_of<Time>(line, job));
    count_bound(ramps, ramp_count, bound, sums, line.jobs + position);
  }
}

// Writes the scores of the undecided children after a look, with NEVER for those that it prunes.
DEVICE void write_scores(const Line& line, const Undecided& children, const Look& look, int ramp_count,
                         const double* totals, double* scores) {
  FOR_LANES(index, children.all) {
    const int slot = child_slot(line, children, index);
    double score = NEVER;
    for (int ramp = 0; ramp < ramp_count; ++ramp)
      score = least(score, look.offsets[ramp] + look.scale * totals[slot * ramp_count + ramp]);
    scores[slot] = score > look.prune_above ? NEVER : score;
  }
  barrier();
}

// Either end's children cover the node, so an end that has lost them all settles it.
DEVICE bool is_settled(const Line& line, OpenOrder node, const double* scores) {
  bool any_left[2] = {false, false};
  for (int end = 0; end < 2; ++end)
    for (int position = node.first; position < node.end; ++position)
      any_left[end] |= scores[end * line.jobs + position] < NEVER;
  return !any_left[0] || !any_left[1];
}

// The children that go on to the next look, listed in `positions`.
DEVICE Undecided still_undecided(const Line& line, Undecided children, const Look& look, const double* scores,
                                 int* positions) {
  Undecided left{positions, 0, 0};
  for (int index = 0; index < children.all; ++index) {
    const int end = index >= children.front;
    const double score = scores[child_slot(line, children, index)];
    if (score == NEVER || score < look.keep_below) continue;
    if (lane() == 0) positions[left.all] = children.positions[index];
    ++left.all;
    left.front += end == 0;
  }
  barrier();
  return left;
}

// What all nodes of a task share.
template <class Time> struct Branching {
  Line line;
  Sample<Time> sample;
  const Ramp* ramps;
  int ramp_count;
  const double* weights;  // or null
};

// One node on its way through the looks.
template <class Time> struct NodeInProgress {
  OpenOrder node;
  Undecided children;
  int* lists[2];  // room for `children`, used in turn
  Sums<Time> sums;
  double* scores;
};

template <class Time>
DEVICE void count_slices(const Branching<Time>& task, const Line line, const NodeInProgress<Time>& progress, int start,
                         int count, bool prefetch) {
  constexpr int WIDTH = Lanes<Time>::WIDTH;
  FOR_LANES(slice, (count + WIDTH - 1) / WIDTH) {
    const int scenario = start + slice * WIDTH;
    if (prefetch) prefetch_next_tile(task.sample, scenario);
    SliceRamp<Time> ramps[MAX_RAMPS];
    ramps[0] = ramp_for<Time>(task.ramps[0], scenario, start + count);
    for (int ramp = 1; ramp < task.ramp_count; ++ramp)
      ramps[ramp] = ramp_for<Time>(task.ramps[ramp], scenario, start + count);
    count_slice<Time>(line, scenario_at(task.sample, scenario), progress.node, progress.children, ramps,
                      task.ramp_count, progress.sums);
  }
}

// Adds one pass of scenarios to a node's totals. Returns the work, in add-max steps.
template <class Time>
DEVICE_FLAT double count_pass(const Branching<Time>& task, const NodeInProgress<Time>& progress, int start, int count,
                              bool prefetch) {
  const Line& line = task.line;
  const Undecided children = progress.children;
  // A constant number of machines lets the compiler unroll their loops, and keep the node's state in registers.
  with_usual_sizes(line, [&](const Line known) { count_slices(task, known, progress, start, count, prefetch); });
  barrier();
  FOR_LANES(index, children.all) {
    const int first_sum = child_slot(line, children, index) * task.ramp_count;
    for (int ramp = 0; ramp < task.ramp_count; ++ramp)
      collect<Time>(progress.sums, first_sum + ramp, task.weights ? task.weights + start : nullptr, count);
  }
  barrier();
  // For each machine and scenario: a step for each fixed job, half of one for each open job, and two for each child.
  const int open_jobs = progress.node.end - progress.node.first;
  return (double)count * line.machines * (line.jobs - 0.5 * open_jobs + 2 * children.all);
}

// The scenarios in one pass: no more than the counters hold, and for nodes that take turns, than the cache does.
template <class Time> DEVICE int scenarios_in_a_pass(const Branching<Time>& task) {
  constexpr int FEWEST_TILES = 8;  // or emptying the counters would take much of the time
  int largest_cap = 0;
  for (int ramp = 0; ramp < task.ramp_count; ++ramp) largest_cap = most(largest_cap, task.ramps[ramp].cap);
  const int length = pass_length<Time>(largest_cap, task.weights != nullptr);
  if (NODES_TOGETHER == 1) return length;
  return least(length, most(CACHED_TIMES / task.sample.cells / TILE, FEWEST_TILES) * TILE);
}

// Takes some nodes through all looks. Returns the work.
template <class Time>
DEVICE double take_looks(const Branching<Time>& task, const Look* looks, int look_count, NodeInProgress<Time>* nodes,
                         int node_count) {
  const int length = scenarios_in_a_pass(task);
  double work = 0;
  int start = 0, undecided = node_count;
  for (int number = 0; number < look_count && undecided; ++number) {
    const Look& look = looks[number];
    while (start < (int)look.end) {
      const int count = least(length, (int)look.end - start);
      bool is_first_reader = true;
      for (int node = 0; node < node_count; ++node) {
        if (!nodes[node].children.all) continue;
        work += count_pass(task, nodes[node], start, count, is_first_reader);
        is_first_reader = false;
      }
      start += count;
    }
    undecided = 0;
    for (int node = 0; node < node_count; ++node) {
      NodeInProgress<Time>& progress = nodes[node];
      if (!progress.children.all) continue;
      write_scores(task.line, progress.children, look, task.ramp_count, progress.sums.totals, progress.scores);
      if (is_settled(task.line, progress.node, progress.scores)) progress.children.all = 0;
      int* next_list = progress.lists[(number + 1) % 2];
      progress.children = still_undecided(task.line, progress.children, look, progress.scores, next_list);
      undecided += progress.children.all > 0;
    }
  }
  return work;
}

// out[node][end][position] = the child's score at the last look that it saw, or NEVER.
template <class Time>
DEVICE double run_branches(const ScenarioBatch& batch, const ScenarioTask& task, Arena& arena, double* out) {
  const BranchSettings* stored = reinterpret_cast<const BranchSettings*>(batch.ints + task.settings);
  const BranchSettings settings = *stored;
  const Look* looks = reinterpret_cast<const Look*>(batch.reals + task.reals);
  const double* weights = settings.weighted ? reinterpret_cast<const double*>(looks + settings.looks) : nullptr;
  const Branching<Time> branching{line_of(batch, task), sample_of<Time>(batch, task),
                                  reinterpret_cast<const Ramp*>(stored + 1), settings.ramps, weights};
  const int jobs = branching.line.jobs, slots = 2 * jobs, sum_count = slots * settings.ramps;

  // The counters are empty after every pass, so the nodes can share them.
  Value<Time>* counters = allocate<Value<Time>>(arena, (Index)sum_count * lanes());
  NodeInProgress<Time> nodes[NODES_TOGETHER];
  for (NodeInProgress<Time>& progress : nodes) {
    for (int*& list : progress.lists) list = allocate<int>(arena, slots);
    progress.sums = {counters, allocate<double>(arena, sum_count)};
  }
  if (ran_out(arena)) return 0;

  double work = 0;
  for (Index done = 0; done < task.count; done += NODES_TOGETHER) {
    const int node_count = (int)least(task.count - done, (Index)NODES_TOGETHER);
    for (int node = 0; node < node_count; ++node) {
      const int* row = batch.ints + task.rows + (task.first + done + node) * (2 * jobs + 2);
      NodeInProgress<Time>& progress = nodes[node];
      progress.node = {row, row[jobs], jobs - row[jobs + 1]};
      progress.scores = out + (done + node) * slots;
      FOR_LANES(slot, slots) progress.scores[slot] = NEVER;
      clear(progress.sums, sum_count);
      progress.children = marked_children(progress.node, row + jobs + 2, progress.lists[0]);
    }
    work += take_looks(branching, looks, settings.looks, nodes, node_count);
  }
  return work;
}
