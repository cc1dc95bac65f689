// The two-ended joint bound of every child of a node: the node's score plus each child's loss (losses.cuh).
// One block per node. Its states are built from the order in the block's own memory and never leave it.
#pragma once
#include "losses.cuh"

// A root's score: P(max(A_U, B_U) > t), or the sum of that over t and all later times.
DEVICE double root_score(Series first_cdf, Series second_cdf, int threshold, bool excess) {
  const double mass = first_cdf.p[first_cdf.size - 1] * second_cdf.p[second_cdf.size - 1];
  const int start = most(threshold, most(first_cdf.low, second_cdf.low));
  const int count = excess ? most(high(first_cdf), high(second_cdf)) - start : 1;
  const int from = excess ? start : threshold;
  double sum = 0;
  FOR_LANES(i, count) sum += mass - cdf_at(first_cdf, from + i) * cdf_at(second_cdf, from + i);
  return most(block_sum(sum) + (from - threshold) * mass, 0.0);
}

// One machine's open jobs. Machine 1 belongs to the front and machine 2 to the back.
struct OpenSums {
  Series unmarked, all, cdf;
  int longest, widest;  // among the marked jobs; `widest` is 0 when there are none
};

struct Node {
  const unsigned char* marks;
  int first, end;  // the open positions
  double score, cutoff, drop;
};

DEVICE bool marked(const Node& node, int position, int end) { return node.marks[position] >> end & 1; }

DEVICE OpenSums open_sums(Block& block, const Node& node, int machine, double* sum) {
  OpenSums sums{nothing(sum), {}, {}, 0, 0};
  for (int position = node.first; position < node.end; ++position)
    if (!marked(node, position, machine))
      sums.unmarked = add(block, sum, sums.unmarked, time_at(block, position, machine), node.drop);
  sums.all = sums.unmarked = kept(block, sums.unmarked);
  for (int position = node.first; position < node.end; ++position) {
    if (!marked(node, position, machine)) continue;
    const Series time = time_at(block, position, machine);
    sums.all = add(block, sum, sums.all, time, node.drop);
    sums.longest = most(sums.longest, high(time));
    sums.widest = most(sums.widest, time.size);
  }
  sums.all = kept(block, sums.all);
  double* cdf = take(block, sums.all.size);
  if (!exhausted(block)) sums.cdf = cumulated(cdf, sums.all);
  return sums;
}

// Writes the scores of one end's children by position, and returns how many are within the cutoff.
DEVICE_CALL int score_children(Block& block, const Node& node, int end, const Losses& losses, const OpenSums& sums,
                               double* out) {
  int depth = 0;
  while (1 << depth < node.end - node.first) ++depth;
  const int reach = losses.columns + sums.widest;
  double *rest = take_fast(block, reach), *cdf = take_series(block);
  double* room = take(block, (depth + 1) * series_room(block)) + HALO;
  Series* outside = take_array<Series>(block, depth + 1);
  int* left = take_array<int>(block, block.jobs);
  if (exhausted(block)) return 0;

  // A_U - A_j <= A_U - min A_j, so the CDF of all open jobs gives a floor under each loss. That settles most children.
  fill_descending(rest, reach, sums.cdf, losses.u_top);
  int count = 0;
  for (int position = node.first; position < node.end; ++position) {
    if (!marked(node, position, end)) continue;
    if (node.score + loss(block, losses, time_at(block, position, end), rest) > node.cutoff) continue;
    if (lane() == 0) left[count] = position;
    ++count;
  }
  barrier();
  if (count == 0) return 0;

  Series others = sums.unmarked;
  for (int position = node.first, next = 0; position < node.end; ++position) {
    if (next < count && left[next] == position) ++next;
    else if (marked(node, position, end)) others = add(block, room, others, time_at(block, position, end), node.drop);
  }
  // The others need A_U without their own job. outside[level] is the sum of all but an aligned run of
  // 2^(depth - level) of them, so that it takes count x log(count) convolutions, and no division.
  for (depth = 0; 1 << depth < count;) ++depth;
  if (lane() == 0) outside[0] = others;
  barrier();
  int within = 0;
  for (int child = 0; child < count; ++child) {
    for (int level = 1; level <= depth; ++level) {
      const int run = 1 << (depth - level), sibling = child ^ run;
      if (child % run) continue;
      Series sum = outside[level - 1];
      for (int other = sibling; other < least(sibling + run, count); ++other)
        sum = add(block, room + level * series_room(block), sum, time_at(block, left[other], end), node.drop);
      if (lane() == 0) outside[level] = sum;
      barrier();
    }
    const Series time = time_at(block, left[child], end);
    fill_descending(rest, losses.columns + time.size, cumulated(cdf, outside[depth]), losses.u_top - time.low);
    const double score = node.score + loss(block, losses, time, rest);
    if (lane() == 0) out[left[child]] = score;
    within += score <= node.cutoff;
  }
  barrier();
  return within;
}

DEVICE void run_children(Block& block, const Task& task, const unsigned char* marks, double* out) {
  const int jobs = block.jobs, threshold = (int)task.threshold;
  const bool excess = task.flag != 0;
  Node node{marks, (int)task.prefix, jobs - (int)task.suffix, task.score, task.cutoff, task.tolerance / (4.0 * jobs)};
  FOR_LANES(i, 2 * jobs) out[i] = NEVER;
  double* sum = take_series(block);
  if (exhausted(block)) return;
  OpenSums sums[2];
  for (int machine = 0; machine < 2; ++machine) {
    sums[machine] = open_sums(block, node, machine, sum);
    if (exhausted(block)) return;
  }
  if (node.end - node.first == jobs) node.score = root_score(sums[0].cdf, sums[1].cdf, threshold, excess);
  if (node.score > node.cutoff) return;

  Joint states[2];
  for (int end = 0; end < 2; ++end) {
    states[end] = finishing_times(block, end, (int)(end ? task.suffix : task.prefix), sum, node.drop);
    if (exhausted(block)) return;
  }
  const bool bounded = !overworked(block);
  // The busier machine waits at its own start: machine 2 at the front, machine 1 at the back. That end is the likelier
  // to lose all its children, which spares the other.
  const int likelier = sums[0].all.low + high(sums[0].all) > sums[1].all.low + high(sums[1].all);
  for (int turn = 0; turn < 2; ++turn) {
    const int end = turn ^ likelier;
    if (sums[end].widest == 0) continue;
    const Mark start = mark(block);
    const Losses losses = bounded ? shared_losses(block, states[end], states[1 - end], sums[end].all, sums[1 - end].all,
                                                  sums[end].longest, threshold, excess)
                                  : Losses{};
    if (exhausted(block)) return;
    double* scores = out + (Index)end * jobs;
    if (losses.rows == 0) {
      FOR_LANES(i, node.end - node.first) if (marked(node, node.first + i, end)) scores[node.first + i] = node.score;
    } else if (score_children(block, node, end, losses, sums[end], scores) == 0) {
      return;
    }
    release(block, start);
  }
}
