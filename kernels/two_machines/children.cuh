// The two-ended joint bound of every child of a node: the node's score plus each child's loss (losses.cuh).
//
// A node fixes the first and the last jobs of an order, and leaves the jobs U open. No completion is shorter than
//   M = max(C1 + A_U + R1, C2 + B_U + R2),
// where (C1, C2) are the finishing times of the prefix and (R2, R1) those of the suffix in the reversed shop. The score
// is P(M > t), or E[max(M - t, 0)] for an excess. A child moves one open job to the front (end 0) or the back (end 1).
//
// Threads: one block per node. Its states are built from the order in the block's own memory and never leave it.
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

// Sums of one machine's times over the open jobs. Machine 1 belongs to the front and machine 2 to the back.
struct OpenSums {
  Series unmarked, all, cdf;  // `cdf` is that of `all`
  int longest, widest;        // the highest time and the largest size among the marked jobs; 0 when there are none
};

// The node whose children are scored.
struct Node {
  const unsigned char* marks;  // by position; bit `end` asks for the child at that end
  int first, end;              // the open positions
  double score, cutoff, drop;
};

// Whether the child that moves the job at `position` to `end` is asked for.
DEVICE bool marked(const Node& node, int position, int end) { return node.marks[position] >> end & 1; }

// Adds up one machine's open times. `sum` is room for a series. Check `exhausted` afterwards.
DEVICE OpenSums open_sums(Block& block, const Node& node, int machine, double* sum) {
  OpenSums sums{/*unmarked*/ zero_time(sum), /*all*/ {}, /*cdf*/ {}, /*longest*/ 0, /*widest*/ 0};
  for (int position = node.first; position < node.end; ++position)
    if (!marked(node, position, machine))
      sums.unmarked = add(block, sum, sums.unmarked, time_at(block, position, machine), node.drop);
  sums.all = sums.unmarked = stored_copy(block, sums.unmarked);
  for (int position = node.first; position < node.end; ++position) {
    if (!marked(node, position, machine)) continue;
    const Series time = time_at(block, position, machine);
    sums.all = add(block, sum, sums.all, time, node.drop);
    sums.longest = most(sums.longest, high(time));
    sums.widest = most(sums.widest, time.size);
  }
  sums.all = stored_copy(block, sums.all);
  double* cdf = take(block, sums.all.size);
  if (!exhausted(block)) sums.cdf = cdf_of(cdf, sums.all);
  return sums;
}

// The least depth with 2^depth >= count.
DEVICE int tree_depth(int count) {
  int depth = 0;
  while (1 << depth < count) ++depth;
  return depth;
}

// Writes the scores of one end's children by position, and returns how many are within the cutoff.
DEVICE_CALL int score_children(Block& block, const Node& node, int end, const Losses& losses, const OpenSums& sums,
                               double* out) {
  const int max_depth = tree_depth(node.end - node.first);
  const int rest_size = losses.columns + sums.widest;
  double *rest = take_fast(block, rest_size), *cdf = take_series(block);
  double* room = take(block, (max_depth + 1) * series_room(block)) + HALO;
  Series* outside = take_array<Series>(block, max_depth + 1);
  int* unsettled = take_array<int>(block, block.jobs);  // positions of the children that need their exact loss
  if (exhausted(block)) return 0;

  // A_U - A_j <= A_U - min A_j, so the CDF of all open jobs gives a floor under each loss. That settles most children.
  fill_descending(rest, rest_size, sums.cdf, losses.u_top);
  int count = 0;
  for (int position = node.first; position < node.end; ++position) {
    if (!marked(node, position, end)) continue;
    if (node.score + loss(block, losses, time_at(block, position, end), rest) > node.cutoff) continue;
    if (lane() == 0) unsettled[count] = position;
    ++count;
  }
  barrier();
  if (count == 0) return 0;

  // The sum over all open jobs but the unsettled ones.
  Series others = sums.unmarked;
  for (int position = node.first, next = 0; position < node.end; ++position) {
    if (next < count && unsettled[next] == position) ++next;
    else if (marked(node, position, end)) others = add(block, room, others, time_at(block, position, end), node.drop);
  }
  // Each unsettled child needs A_U without its own job. outside[level] is the sum of all but an aligned run of
  // 2^(depth - level) of them, so that it takes count x log(count) convolutions, and no division.
  const int depth = tree_depth(count);
  if (lane() == 0) outside[0] = others;
  barrier();
  int within = 0;
  for (int child = 0; child < count; ++child) {
    for (int level = 1; level <= depth; ++level) {
      const int run = 1 << (depth - level), sibling = child ^ run;
      if (child % run) continue;  // still in the same run as the child before
      Series sum = outside[level - 1];
      for (int other = sibling; other < least(sibling + run, count); ++other)
        sum = add(block, room + level * series_room(block), sum, time_at(block, unsettled[other], end), node.drop);
      if (lane() == 0) outside[level] = sum;
      barrier();
    }
    const Series time = time_at(block, unsettled[child], end);
    const Series rest_cdf = cdf_of(cdf, outside[depth]);
    fill_descending(rest, losses.columns + time.size, rest_cdf, losses.u_top - time.low);
    const double score = node.score + loss(block, losses, time, rest);
    if (lane() == 0) out[unsettled[child]] = score;
    within += score <= node.cutoff;
  }
  barrier();
  return within;
}

// Answers one node of `Children`: out[end * jobs + position] is a child's score, or NEVER.
DEVICE void run_children(Block& block, const Task& task, const unsigned char* marks, double* out) {
  const int jobs = block.jobs, threshold = (int)task.threshold;
  const bool excess = task.flag != 0;
  Node node{marks, /*first*/ (int)task.prefix, /*end*/ jobs - (int)task.suffix, task.score, task.cutoff,
            /*drop*/ task.tolerance / (4.0 * jobs)};
  FOR_LANES(i, 2 * jobs) out[i] = NEVER;
  double* sum = take_series(block);
  if (exhausted(block)) return;
  OpenSums sums[2];
  for (int machine = 0; machine < 2; ++machine) {
    sums[machine] = open_sums(block, node, machine, sum);
    if (exhausted(block)) return;
  }
  const bool is_root = node.end - node.first == jobs;
  if (is_root) node.score = root_score(sums[0].cdf, sums[1].cdf, threshold, excess);
  if (node.score > node.cutoff) return;

  Joint states[2];
  for (int end = 0; end < 2; ++end) {
    const int fixed_jobs = (int)(end ? task.suffix : task.prefix);
    states[end] = finishing_times(block, end, fixed_jobs, sum, node.drop);
    if (exhausted(block)) return;
  }
  const bool bounded = !over_work_limit(block);
  // The busier machine waits at its own start: machine 2 at the front, machine 1 at the back. That end is the likelier
  // to lose all its children, which spares the other.
  const int likelier = sums[0].all.low + high(sums[0].all) > sums[1].all.low + high(sums[1].all);
  for (int turn = 0; turn < 2; ++turn) {
    const int end = turn ^ likelier;
    if (sums[end].widest == 0) continue;  // no child is asked for
    const StackLevel start = stack_level(block);
    const Losses losses = bounded ? shared_losses(block, states[end], states[1 - end], sums[end].all, sums[1 - end].all,
                                                  sums[end].longest, threshold, excess)
                                  : Losses{};
    if (exhausted(block)) return;
    double* scores = out + (Index)end * jobs;
    if (losses.rows == 0) {  // no table, so the children keep the node's score
      FOR_LANES(i, node.end - node.first) if (marked(node, node.first + i, end)) scores[node.first + i] = node.score;
    } else if (score_children(block, node, end, losses, sums[end], scores) == 0) {
      return;  // every completion goes through some child at this end, so the node is closed
    }
    release(block, start);
  }
}
