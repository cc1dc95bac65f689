// The two-ended joint bound of every child of a node: the node's score plus each child's loss (losses.cuh).
//
// A node fixes the first and the last jobs of an order, and leaves the jobs U open. No completion is shorter than
//   M = max(C1 + A_U + R1, C2 + B_U + R2),
// where (C1, C2) are the finishing times of the prefix and (R2, R1) those of the suffix in the reversed shop. The score
// is P(M > t), or E[max(M - t, 0)] for an excess. A child moves one open job to the front (end 0) or the back (end 1).
//
// Threads: one team for a run of nodes. Their states are built from the orders in the team's own memory (trail.cuh).
#pragma once
#include "losses.cuh"
#include "open_sums.cuh"
#include "precision.cuh"

// Trimming at least this much keeps every sum within the task's span.
constexpr double LEAST_DROP = 1e-20;

// What differs from node to node, besides the order and the marks. The layout is NODE in compiled/two_machines.py.
struct Node {
  double score;
  Index threshold;
  int prefix, suffix;
};

// What the nodes of a run share.
template <class Real> struct Run {
  StateRules<Real> rules;
  bool excess;
  double cutoff;
  double margin;        // of float32, as in precision.cuh
  Trail<Real>* trails;  // by end
};

// The least depth with 2^depth >= count.
DEVICE int tree_depth(int count) {
  int depth = 0;
  while (1 << depth < count) ++depth;
  return depth;
}

// Writes the scores of one end's children by position, and returns how many are within the cutoff.
template <class Real>
DEVICE_CALL int score_children(Block& block, const Run<Real>& run, OpenJobs open, double node_score, int end,
                               const Losses<Real>& losses, const OpenSums<Real>& sums, double* out) {
  const int max_depth = tree_depth(open.end - open.first);
  Real* window = take_fast_array<Real>(block, window_room(losses, sums.widest));
  SeriesOf<Real>* outside = take_fast_array<SeriesOf<Real>>(block, max_depth + 1);
  Real* room = take_array<Real>(block, (max_depth + 1) * series_room<Real>(block)) + HALO_OF<Real>;
  int* unsettled = take_array<int>(block, open.end - open.first);  // positions of the children that need an exact loss
  if (exhausted(block)) return 0;

  // A_U - A_j <= A_U - min A_j, and L falls with u, so the sum of all open jobs gives a floor under each loss.
  // That settles most children.
  int count = 0;
  for (int position = open.first; position < open.end; ++position) {
    if (!marked(open, position, end)) continue;
    const SeriesOf<Real> time = time_at<Real>(block, position, end);
    const SeriesOf<Real> most_rest{sums.all.p, sums.all.low - time.low, sums.all.size};
    if (node_score + at_least(loss(block, losses, time, most_rest, window), run.margin) > run.cutoff) continue;
    if (lane() == 0) unsettled[count] = position;
    ++count;
  }
  barrier();
  if (count == 0) return 0;

  // The sum over all open jobs but the unsettled ones.
  SeriesOf<Real> rest = sums.unmarked;
  for (int position = open.first, next = 0; position < open.end; ++position) {
    if (next < count && unsettled[next] == position) ++next;
    else if (marked(open, position, end)) rest = add(block, room, rest, time_at<Real>(block, position, end), run.rules.drop);
  }
  publish(outside, rest);

  // Each unsettled child needs A_U without its own job. outside[level] is the sum of all but an aligned group of
  // 2^(depth - level) of them, so that it takes count x log(count) convolutions, and no division.
  const int depth = tree_depth(count);
  int within = 0;
  for (int child = 0; child < count; ++child) {
    for (int level = 1; level <= depth; ++level) {
      const int group = 1 << (depth - level), sibling = child ^ group;
      if (child & (group - 1)) continue;  // still in the same group as the child before
      Real* level_room = room + level * series_room<Real>(block);
      rest = outside[level - 1];
      for (int other = sibling; other < least(sibling + group, count); ++other)
        rest = add(block, level_room, rest, time_at<Real>(block, unsettled[other], end), run.rules.drop);
      publish(outside + level, rest);
    }
    const SeriesOf<Real> time = time_at<Real>(block, unsettled[child], end);
    const double score = node_score + at_least(loss(block, losses, time, rest, window), run.margin);
    if (score > run.cutoff) continue;
    if (lane() == 0) out[unsettled[child]] = score;
    ++within;
  }
  barrier();
  return within;
}

// Answers one node: out[end * jobs + position] is a child's score, or NEVER. The caller releases the scratch.
template <class Real>
DEVICE void bound_children(Block& block, const Run<Real>& run, Node node, const unsigned char* marks, double* out) {
  const Index work_limit = block.work + MAX_NODE_WORK;
  const OpenJobs open{marks, /*first*/ node.prefix, /*end*/ block.jobs - node.suffix};
  FOR_LANES(i, 2 * block.jobs) out[i] = NEVER;
  OpenSums<Real>* sums = take_fast_array<OpenSums<Real>>(block, 2);
  Real* sum = take_series<Real>(block);
  if (exhausted(block)) return;
  NOT_UNROLLED for (int machine = 0; machine < 2; ++machine) {
    publish(sums + machine, open_sums(block, open, machine, sum, run.rules.drop));
    if (exhausted(block)) return;
  }
  if (node.prefix + node.suffix == 0) {
    const Real score = run.excess ? excess_over(block, sums[0].all, sums[1].all, (int)node.threshold)
                                  : chance_over(sums[0].all, sums[1].all, (int)node.threshold);
    node.score = at_least(score, run.margin);
  }
  if (exhausted(block) || node.score > run.cutoff) return;

  bool bounded = true;
  NOT_UNROLLED for (int end = 0; end < 2; ++end)
    bounded = bounded && follow(block, run.trails + end, end, end ? node.suffix : node.prefix, run.rules, work_limit);
  if (exhausted(block)) return;

  // The busier machine waits at its own start: machine 2 at the front, machine 1 at the back. That end is the likelier
  // to lose all its children, which spares the other.
  const int likelier = sums[0].all.low + high(sums[0].all) > sums[1].all.low + high(sums[1].all);
  NOT_UNROLLED for (int turn = 0; turn < 2; ++turn) {
    const int end = turn ^ likelier;
    if (sums[end].widest == 0) continue;  // no child is asked for
    const StackLevel level = stack_level(block);
    const SeriesOf<Real> other = sums[1 - end].all;
    // Without C1 and R2, every outcome still has to pass the threshold.
    const int threshold = run.rules.lag_only ? other.low : (int)node.threshold;
    Losses<Real> losses{};
    if (bounded)
      losses = shared_losses(block, state_of(run.trails + end).table, run.trails + 1 - end, extent_of(sums[end].all),
                             other, sums[end].longest, threshold, run.excess, work_limit + MAX_NODE_WORK);
    if (exhausted(block)) return;
    double* scores = out + (Index)end * block.jobs;
    if (losses.sums.rows.size == 0) {  // no table, so the children keep the node's score
      FOR_LANES(i, open.end - open.first) if (marked(open, open.first + i, end)) scores[open.first + i] = node.score;
    } else if (score_children(block, run, open, node.score, end, losses, sums[end], scores) == 0) {
      return;  // every completion goes through some child at this end, so the node is closed
    }
    release(block, level);
  }
}

// What decides how a run is worked out.
struct Survey {
  int cells;      // the most that the times of one order have
  bool lag_only;  // no makespan is below its threshold, so an excess is E[M] - t, and its losses depend on lags alone
};

DEVICE Survey survey(Block block, const Task& task, const Node* nodes) {
  Survey found{/*cells*/ 0, /*lag_only*/ task.flag != 0};
  for (int index = 0; index < task.nodes; ++index, block.order += block.jobs) {
    int cells = 0, first_load = 0, second_load = 0;
    FOR_LANES(position, block.jobs) {
      const Series first = time_at(block, position, 0), second = time_at(block, position, 1);
      cells += first.size + second.size;
      first_load += first.low;
      second_load += second.low;
    }
    found.cells = most(found.cells, block_sum(cells));
    if (!found.lag_only) continue;
    first_load = block_sum(first_load);
    second_load = block_sum(second_load);
    found.lag_only = nodes[index].threshold <= most(first_load, second_load);
  }
  return found;
}

template <class Real>
DEVICE_CALL void bound_run(Block& block, const Task& task, Survey found, const Node* nodes, const unsigned char* marks,
                           double* out) {
  const double drop = most(task.tolerance / (DROPS_PER_JOB * block.jobs), LEAST_DROP);
  const Run<Real> run{{(Real)drop, found.lag_only, /*keeping*/ task.nodes > 1}, /*excess*/ task.flag != 0, task.cutoff,
                      float_margin(found.cells), take_fast_array<Trail<Real>>(block, 2)};
  prepare_sums<Real>(block, block.span);
  NOT_UNROLLED for (int end = 0; end < 2; ++end) start_trail(block, run.trails + end);
  const StackLevel level = stack_level(block);
  for (int index = 0; index < task.nodes && !exhausted(block); ++index) {
    bound_children(block, run, nodes[index], marks, out);
    barrier();
    release(block, level);
    block.order += block.jobs;
    marks += block.jobs;
    out += 1 + 2 * block.jobs;
  }
}

// Answers a run of nodes of `Children`. A node's scores have a spare slot before them; the first is for the run's work.
DEVICE void run_children(Block& block, const Task& task, const Node* nodes, const unsigned char* marks, double* out) {
  [[maybe_unused]] const FlushingTinyNumbers flushing{};
  const Survey found = survey(block, task, nodes);
  const double highest_score = task.flag ? task.cutoff : least(task.cutoff, 1.0);
  if (float_suffices(float_margin(found.cells), highest_score, task.tolerance))
    bound_run<float>(block, task, found, nodes, marks, out);
  else
    bound_run<double>(block, task, found, nodes, marks, out);
}
