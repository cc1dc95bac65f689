// The scores of a node's children over many scenarios: the least over the ramps r of offset[r] + scale x sum of ramp r.
//
// The sample is read in looks of growing length. After each, a child that scores above that look's limit is pruned and
// one that scores under its floor is kept; only the others go on. Most children are decided by the first look.
// One block for each node; lanes take slices.
#pragma once
#include "node.cuh"
#include "ramps.cuh"

constexpr int MAX_RAMPS = 8;  // as in requests/scenarios.py

// The task's settings. The ramps follow them. Its row is the order, prefix, suffix, and a mark for each position.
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
DEVICE int child_slot(const Shop& shop, const Undecided& children, int index) {
  return (index < children.front ? 0 : shop.jobs) + children.positions[index];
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

// Adds one slice to the counters of the undecided children.
template <class Time>
DEVICE void count_slice(const Shop& shop, const Time* scenario, OpenOrder node, const Undecided& children,
                        const SliceRamp<Time>* ramps, int ramp_count, const Sums<Time>& sums) {
  NodeState<Time> state;
  build_state(shop, scenario, node, state);
  for (int index = 0; index < children.all; ++index) {
    const int job = node.order[children.positions[index]];
    const Time* times = job_at(shop, scenario, job);
    const Value<Time> release = release_of<Time>(shop, job), delivery = delivery_of<Time>(shop, job);
    const Value<Time> bound = index < children.front ? front_bound(shop, state, times, release, delivery)
                                                     : back_bound(shop, state, times, release, delivery);
    const int first_sum = child_slot(shop, children, index) * ramp_count;
    for (int ramp = 0; ramp < ramp_count; ++ramp) counter(sums, first_sum + ramp) += height(ramps[ramp], bound);
  }
}

// Writes the scores of the undecided children after a look, with NEVER for those that it prunes.
DEVICE void write_scores(const Shop& shop, const Undecided& children, const Look& look, int ramp_count,
                         const double* totals, double* scores) {
  FOR_LANES(index, children.all) {
    const int slot = child_slot(shop, children, index);
    double score = NEVER;
    for (int ramp = 0; ramp < ramp_count; ++ramp)
      score = least(score, look.offsets[ramp] + look.scale * totals[slot * ramp_count + ramp]);
    scores[slot] = score > look.prune_above ? NEVER : score;
  }
  barrier();
}

// Either end's children cover the node, so an end that has lost them all settles it.
DEVICE bool is_settled(const Shop& shop, OpenOrder node, const double* scores) {
  bool any_left[2] = {false, false};
  for (int end = 0; end < 2; ++end)
    for (int position = node.first; position < node.end; ++position)
      any_left[end] |= scores[end * shop.jobs + position] < NEVER;
  return !any_left[0] || !any_left[1];
}

// The children that go on to the next look, listed in `positions`.
DEVICE Undecided still_undecided(const Shop& shop, Undecided children, const Look& look, const double* scores,
                                 int* positions) {
  Undecided left{positions, 0, 0};
  for (int index = 0; index < children.all; ++index) {
    const int end = index >= children.front;
    const double score = scores[child_slot(shop, children, index)];
    if (score == NEVER || score < look.keep_below) continue;
    if (lane() == 0) positions[left.all] = children.positions[index];
    ++left.all;
    left.front += end == 0;
  }
  barrier();
  return left;
}

// out[end][position] = the child's score at the last look that it saw, or NEVER.
template <class Time>
DEVICE double run_branches(const ScenarioBatch& batch, const ScenarioTask& task, Arena& arena, double* out) {
  constexpr int WIDTH = Lanes<Time>::WIDTH;
  const Shop shop = shop_of(batch, task);
  const Sample<Time> sample = sample_of<Time>(batch, task);
  const BranchSettings* stored = reinterpret_cast<const BranchSettings*>(batch.ints + task.settings);
  const BranchSettings settings = *stored;
  const Ramp* ramps = reinterpret_cast<const Ramp*>(stored + 1);
  const Look* looks = reinterpret_cast<const Look*>(batch.reals + task.reals);
  const double* weights = settings.weighted ? reinterpret_cast<const double*>(looks + settings.looks) : nullptr;
  const int* row = batch.ints + task.rows;
  const OpenOrder node{row, row[shop.jobs], shop.jobs - row[shop.jobs + 1]};

  int* lists[2] = {allocate<int>(arena, 2 * shop.jobs), allocate<int>(arena, 2 * shop.jobs)};
  const Sums<Time> sums = allocate_sums<Time>(arena, 2 * shop.jobs * settings.ramps);
  if (ran_out(arena)) return 0;
  FOR_LANES(slot, 2 * shop.jobs) out[slot] = NEVER;
  clear(sums, 2 * shop.jobs * settings.ramps);
  Undecided children = marked_children(node, row + shop.jobs + 2, lists[0]);

  int largest_cap = 0;
  for (int ramp = 0; ramp < settings.ramps; ++ramp) largest_cap = most(largest_cap, ramps[ramp].cap);
  const int length = pass_length<Time>(largest_cap, settings.weighted != 0);
  // For each machine and scenario: a step for each fixed job, half of one for each open job, and two for each child.
  const double state_work = shop.jobs - 0.5 * (node.end - node.first);

  double work = 0;
  int start = 0;
  for (int number = 0; number < settings.looks && children.all; ++number) {
    const Look& look = looks[number];
    const int look_end = (int)look.end;
    work += (double)(look_end - start) * shop.machines * (state_work + 2 * children.all);
    while (start < look_end) {
      const int count = least(length, look_end - start);
      FOR_LANES(slice, (count + WIDTH - 1) / WIDTH) {
        const int scenario = start + slice * WIDTH;
        prefetch_next_tile(sample, scenario);
        SliceRamp<Time> slice_ramps[MAX_RAMPS];
        for (int ramp = 0; ramp < settings.ramps; ++ramp)
          slice_ramps[ramp] = ramp_for<Time>(ramps[ramp], scenario, look_end);
        count_slice<Time>(shop, scenario_at(sample, scenario), node, children, slice_ramps, settings.ramps, sums);
      }
      barrier();
      FOR_LANES(index, children.all) {
        const int first_sum = child_slot(shop, children, index) * settings.ramps;
        for (int ramp = 0; ramp < settings.ramps; ++ramp)
          collect<Time>(sums, first_sum + ramp, weights ? weights + start : nullptr, count);
      }
      barrier();
      start += count;
    }
    write_scores(shop, children, look, settings.ramps, sums.totals, out);
    if (is_settled(shop, node, out)) break;
    children = still_undecided(shop, children, look, out, lists[(number + 1) % 2]);
  }
  return work;
}
