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
#include "trail.cuh"

// Trimming at least this much keeps every sum within the task's span.
constexpr double LEAST_DROP = 1e-20;

// What differs from node to node, besides the order and the marks. The layout is NODE in compiled/runs.py.
struct Node {
  double score;
  Index threshold;
  int prefix, suffix;
};

// A run of nodes. Its arrays start at its first node.
struct Nodes {
  const Task* task;
  const Node* nodes;
  const int* orders;
  const unsigned char* marks;
  double* out;    // a node's scores have a spare slot after them
  int cells;      // the most that the times of one order have
  bool lag_only;  // no makespan is below its threshold, so an excess is E[M] - t, and its losses depend on lags alone
};

// The node that a run has come to.
struct Current {
  OpenJobs open;
  double* out;  // out[end * jobs + position] is a child's score, or NEVER
  double score;
  Index work_limit;
  int threshold;
  int index;  // in the run
};

// All that a run's lanes have in common. It lives in scratch, so that it takes no registers. One lane writes it.
template <class Real> struct Run {
  StateRules<Real> rules;
  bool excess;
  double cutoff;
  double margin;  // of float32, as in precision.cuh
  StackLevel level;  // between nodes
  Current node;
  Trail<Real> trails[2];   // by end
  OpenSums<Real> sums[2];  // by machine
  Losses<Real> losses;     // of the end whose children are being scored
};

// The least depth with 2^depth >= count.
DEVICE int tree_depth(int count) {
  int depth = 0;
  while (1 << depth < count) ++depth;
  return depth;
}

// The score of the child that moves the job at `position`, where `rest` is at most the sum of the other open jobs.
// It is written as the child's answer, or NEVER if it is over the cutoff. Returns whether it is within.
template <class Real>
DEVICE bool score_child(Block& block, const Run<Real>& run, int end, int position, SeriesOf<Real> time,
                        SeriesOf<Real> rest, Real* window) {
  block.work += (Index)time.size * run.losses.sums.columns.size;
  const Real child_loss = loss(&run.losses, time, rest, window);
  const double score = run.node.score + at_least(child_loss, run.margin);
  if (lane() == 0) run.node.out[end * block.jobs + position] = score <= run.cutoff ? score : NEVER;
  return score <= run.cutoff;
}

// Writes the scores of one end's children, and returns how many are within the cutoff.
template <class Real> DEVICE_CALL int score_children(Block& block, const Run<Real>& run, int end) {
  const OpenJobs& open = run.node.open;
  const OpenSums<Real>& sums = run.sums[end];
  const int max_depth = tree_depth(open.end - open.first);
  Real* window = take_fast_array<Real>(block, window_room(run.losses, sums.widest));
  SeriesOf<Real>* outside = take_fast_array<SeriesOf<Real>>(block, max_depth + 1);
  Real* room = take_array<Real>(block, (max_depth + 1) * series_room<Real>(block)) + HALO_OF<Real>;
  int* unsettled = take_array<int>(block, open.end - open.first);  // positions of the children that need an exact loss
  if (exhausted(block)) return 0;

  // A_U - A_j <= A_U - min A_j, and L falls with u, so the sum of all open jobs gives a floor under each loss.
  // That settles most children.
  int count = 0;
  NOT_UNROLLED for (int position = open.first; position < open.end; ++position) {
    if (!marked(open, position, end)) continue;
    const SeriesOf<Real> time = time_at<Real>(block, position, end);
    const SeriesOf<Real> most_rest{sums.all.p, sums.all.low - time.low, sums.all.size};
    if (!score_child(block, run, end, position, time, most_rest, window)) continue;
    if (lane() == 0) unsettled[count] = position;
    ++count;
  }
  barrier();
  if (count == 0) return 0;

  // The sum over all open jobs but the unsettled ones.
  SeriesOf<Real> rest = sums.unmarked;
  NOT_UNROLLED for (int position = open.first, next = 0; position < open.end; ++position) {
    if (next < count && unsettled[next] == position) ++next;
    else if (marked(open, position, end)) rest = add(block, room, rest, time_at<Real>(block, position, end), run.rules.drop);
  }
  publish(outside, rest);

  // Each unsettled child needs A_U without its own job. outside[level] is the sum of all but an aligned group of
  // 2^(depth - level) of them, so that it takes count x log(count) convolutions, and no division.
  // Past the work limit, the children that are left keep their floors.
  const int depth = tree_depth(count);
  int within = count;
  for (int child = 0; child < count && block.work <= run.node.work_limit; ++child) {
    NOT_UNROLLED for (int level = 1; level <= depth; ++level) {
      const int group = 1 << (depth - level), sibling = child ^ group;
      if (child & (group - 1)) continue;  // still in the same group as the child before
      Real* level_room = room + level * series_room<Real>(block);
      rest = outside[level - 1];
      const int last = least(sibling + group, count) - 1;
      NOT_UNROLLED for (int other = sibling; other <= last; ++other)
        rest = add(block, level_room, rest, time_at<Real>(block, unsettled[other], end), run.rules.drop);
      publish(outside + level, rest);
    }
    const int position = unsettled[child];
    within -= !score_child(block, run, end, position, time_at<Real>(block, position, end), rest, window);
  }
  barrier();
  return within;
}

// Works out the current node's open sums, and a root's score. The caller releases the scratch.
template <class Real> DEVICE void add_up_open_jobs(Block& block, Run<Real>& run) {
  const Current& node = run.node;
  Real* sum = take_series<Real>(block);
  NOT_UNROLLED for (int machine = 0; machine < 2; ++machine) {
    if (exhausted(block)) return;
    publish(run.sums + machine, open_sums(block, node.open, machine, sum, run.rules.drop, node.work_limit));
  }
  const bool is_root = node.open.end - node.open.first == block.jobs;
  if (!is_root || exhausted(block)) return;
  // A sum that was cut short lacks some jobs, which only lowers the score.
  const Real score = run.excess ? excess_over(block, run.sums[0].all, run.sums[1].all, node.threshold)
                                : chance_over(run.sums[0].all, run.sums[1].all, node.threshold);
  publish(&run.node.score, at_least(score, run.margin));
}

// Answers the current node. The caller releases the scratch.
template <class Real> DEVICE void bound_children(Block& block, Run<Real>& run) {
  const Current& node = run.node;
  FOR_LANES(i, 2 * block.jobs) node.out[i] = NEVER;
  add_up_open_jobs(block, run);
  if (exhausted(block) || node.score > run.cutoff) return;
  NOT_UNROLLED for (int end = 0; end < 2; ++end) {
    const int fixed_jobs = end ? block.jobs - node.open.end : node.open.first;
    follow(block, run.trails + end, end, fixed_jobs, run.rules, node.work_limit);
    if (exhausted(block)) return;
  }

  // The busier machine waits at its own start: machine 2 at the front, machine 1 at the back. That end is the likelier
  // to lose all its children, which spares the other.
  const OpenSums<Real>* sums = run.sums;
  const int likelier = sums[0].all.low + high(sums[0].all) > sums[1].all.low + high(sums[1].all);
  NOT_UNROLLED for (int turn = 0; turn < 2; ++turn) {
    const int end = turn ^ likelier;
    const StackLevel level = stack_level(block);
    // Without C1 and R2, every outcome still has to pass the threshold.
    const int threshold = run.rules.lag_only ? sums[1 - end].all.low : node.threshold;
    Losses<Real> losses{};
    if (block.work <= node.work_limit) {  // so the sums and the states are whole
      if (sums[end].widest == 0) continue;  // no child is asked for
      Trail<Real> *near = run.trails + end, *far = run.trails + 1 - end;
      mirror_last_state(block, far);
      if (exhausted(block)) return;
      losses = shared_losses(block, state_of(near), state_of(far), far->mirrored, extent_of(sums[end].all),
                             sums[1 - end].all, sums[end].longest, threshold, run.excess, node.work_limit);
    }
    if (exhausted(block)) return;
    publish(&run.losses, losses);
    if (losses.sums.rows.size == 0) {  // no table, so the children keep the node's score
      FOR_LANES(i, node.open.end - node.open.first) {
        const int position = node.open.first + i;
        if (marked(node.open, position, end)) node.out[end * block.jobs + position] = node.score;
      }
    } else if (score_children(block, run, end) == 0) {
      return;  // every completion goes through some child at this end, so the node is closed
    }
    release(block, level);
  }
}

// The run with its `cells` and `lag_only` worked out.
DEVICE Nodes surveyed(Block block, Nodes all) {
  all.lag_only = all.task->flag != 0;
  for (int index = 0; index < all.task->nodes; ++index, block.order += block.jobs) {
    int cells = 0, first_load = 0, second_load = 0;
    FOR_LANES(position, block.jobs) {
      const Series first = time_at(block, position, 0), second = time_at(block, position, 1);
      cells += first.size + second.size;
      first_load += first.low;
      second_load += second.low;
    }
    all.cells = most(all.cells, block_sum(cells));
    if (!all.lag_only) continue;
    first_load = block_sum(first_load);
    second_load = block_sum(second_load);
    all.lag_only = all.nodes[index].threshold <= most(first_load, second_load);
  }
  return all;
}

// Answers the nodes from number `first` on, and returns the number of the first that it has not answered.
// That is one which is too heavy for this precision, if float32 may go further.
template <class Real> DEVICE_CALL int bound_run(Block& block, const Nodes& all, int first) {
  release(block, /*to*/ {});
  Run<Real>* run = take_fast_array<Run<Real>>(block, 1);
  prepare_sums<Real>(block, block.span);
  if (exhausted(block)) return first;
  NOT_UNROLLED for (int end = 0; end < 2; ++end) start_trail(block, run->trails + end);
  if (lane() == 0) {
    const double drop = most(all.task->tolerance / (DROPS_PER_JOB * block.jobs), LEAST_DROP);
    run->rules = {(Real)drop, all.lag_only, /*keeping*/ all.task->nodes > 1};
    run->excess = all.task->flag != 0;
    run->cutoff = all.task->cutoff;
    run->margin = float_margin(all.cells);
    run->level = stack_level(block);
  }
  int index = first;
  for (; index < all.task->nodes && !exhausted(block); index = run->node.index + 1) {
    const Node node = all.nodes[index];
    const Index offset = (Index)index * block.jobs;
    block.order = all.orders + offset;
    const OpenJobs open{all.marks + offset, /*first*/ node.prefix, /*end*/ block.jobs - node.suffix};
    const Index work_limit = block.work + (Index)least((double)most_node_work<Real>(), all.task->most_work);
    publish(&run->node, {open, all.out + 2 * offset + index, node.score, work_limit, (int)node.threshold, index});
    bound_children(block, *run);
    release(block, run->level);
    if (block.work > run->node.work_limit && most_node_work<float>() > most_node_work<Real>()) {
      index = run->node.index;
      break;
    }
  }
  barrier();
  return index;
}

// Answers a run of nodes of `Children`.
DEVICE void run_children(Block& block, const Task& task, const Node* nodes, const unsigned char* marks, double* out) {
  [[maybe_unused]] const FlushingTinyNumbers flushing{};
  const PerTeam<Nodes> kept{};
  publish(kept.get(), surveyed(block, {&task, nodes, block.order, marks, out, /*cells*/ 0, /*lag_only*/ false}));
  const Nodes& all = *kept.get();
  const double highest_score = task.flag ? task.cutoff : least(task.cutoff, 1.0);
  const bool needs_double = !float_suffices(float_margin(all.cells), highest_score, task.tolerance);
  const int answered = needs_double ? bound_run<double>(block, all, /*first*/ 0) : 0;
  // A node that is too heavy for float64 is better bounded in float32, past its tolerance, than not at all.
  if (answered < all.task->nodes && !exhausted(block)) bound_run<float>(block, all, /*first*/ answered);
}
