// A floor under the objective of every order of some jobs, from single paths: Johnson's argument, for uncertain times.
//
// Of any set S of jobs, some job j runs first. The path through it holds A_j, B of all of S, and A or B of every other
// job. Each of those is stochastically above the envelope of its two times, whose CDF is the larger of theirs. So no
// order is better than the least, over j in S, of the objective of
//   A_j + the sum of B over S + the sum of the envelopes outside S.
// The reversed shop gives another floor. Trimming only takes mass away, which lowers every objective.
//
// Threads: lanes run along the time axis in sums, and over the jobs j.
#pragma once
#include "measures.cuh"

// Means that differ by less than this are equal, but for the rounding of their sums.
constexpr double SAME_MEAN = 1e-9;

// The upper tail of a sum X: p[i] = P(X > low + i), where `low` is one under its least time and the last is zero.
struct Tail {
  const double* p;
  int low, size;
};

// The tail of a series, in new scratch. It is summed from the top down. Check `exhausted` afterwards.
DEVICE Tail tail_of(Block& block, Series series) {
  double* p = take(block, series.size + 1);
  if (exhausted(block)) return {};
  if (lane() == 0) p[series.size] = 0;
  running_sums(p + series.size - 1, series.p + series.size - 1, /*step*/ -1, series.size);
  return {p, series.low - 1, series.size + 1};
}

// P(X + time > threshold). One lane may call this and the next two alone.
DEVICE double chance_past(Tail tail, Series time, int threshold) {
  const int top = threshold - time.low - tail.low;
  double sum = 0;
  for (int i = most(0, top - tail.size + 2); i < time.size; ++i) sum += time.p[i] * tail.p[most(top - i, 0)];
  return sum;
}

// The least t with P(X + time > t) <= chance. The mass of X is over `chance`.
DEVICE int quantile_of(Tail tail, Series time, double chance) {
  int first = 0, last = tail.size - 1;
  while (first < last) {  // the quantile of X alone
    const int middle = (first + last) / 2;
    if (tail.p[middle] > chance) first = middle + 1;
    else last = middle;
  }
  int low = tail.low + first + time.low, top = low + time.size - 1;
  while (low < top) {
    const int middle = low + (top - low) / 2;
    if (chance_past(tail, time, middle) > chance) low = middle + 1;
    else top = middle;
  }
  return low;
}

// E[max(X + time - threshold, 0)], which is the sum of the chances past the threshold and past all later times.
DEVICE double excess_over(Tail tail, Series time, int threshold) {
  const int top = threshold - time.low - tail.low;
  double excess = most(-top - 1, 0) * tail.p[0];  // of X alone, over the time that the loop below has reached
  for (int cell = tail.size - 1; cell > top && cell >= 0; --cell) excess += tail.p[cell];
  double sum = 0;
  for (int i = 0; i < time.size; ++i) {
    excess += tail.p[clamped(top - i, 0, tail.size - 1)];
    sum += time.p[i] * excess;
  }
  return sum;
}

// What a floor is taken of.
struct Objective {
  Measure measure;  // VAR, CVAR, MEAN or LATE
  double risk;
  int threshold;  // the deadline for LATE; for MEAN, a time that no makespan is under
};

// The objective of X + time.
DEVICE double value_of(const Objective& objective, Tail tail, Series time) {
  if (objective.measure == VAR) return quantile_of(tail, time, objective.risk + TIE);
  if (objective.measure == LATE) return chance_past(tail, time, objective.threshold);
  if (objective.measure == MEAN) return objective.threshold + excess_over(tail, time, objective.threshold);
  const int least_at = quantile_of(tail, time, objective.risk);  // CVaR is the least t + excess(t) / risk
  return least_at + excess_over(tail, time, least_at) / objective.risk;
}

// The jobs S whose mean time on the `upstream` machine is at least `least_mean`.
struct JobSet {
  const double* means;  // by position and machine
  int upstream;
  double least_mean;
};

DEVICE bool holds(const JobSet& set, int position) { return set.means[2 * position + set.upstream] >= set.least_mean; }

// The mean of each time, by position and machine, in new scratch. Check `exhausted` afterwards.
DEVICE const double* mean_times(Block& block) {
  double* means = take(block, 2 * block.jobs);
  if (exhausted(block)) return means;
  FOR_LANES(index, 2 * block.jobs) {
    const Series time = time_at(block, index / 2, index % 2);
    double sum = 0;
    for (int i = 1; i < time.size; ++i) sum += time.p[i] * i;
    means[index] = time.low + sum;
  }
  barrier();
  return means;
}

// The position of the first path that is the longest on the means.
DEVICE int longest_mean_path(const Block& block, const double* means) {
  int longest = 0;
  double lead = 0;  // of this position's path over the longest so far
  for (int position = 1; position < block.jobs; ++position) {
    lead += means[2 * position] - means[2 * position - 1];
    if (lead <= SAME_MEAN) continue;
    longest = position;
    lead = 0;
  }
  return longest;
}

// The envelope of two times. `out` is room for the wider of them.
DEVICE Series envelope(double* out, Series x, Series y) {
  if (high(x) <= y.low) return x;
  if (high(y) <= x.low) return y;
  const int low = least(x.low, y.low), size = least(high(x), high(y)) - low + 1;
  if (lane() == 0) {
    double x_cdf = 0, y_cdf = 0, cdf = 0;
    for (int time = low; time < low + size; ++time) {
      if (time >= x.low) x_cdf += x.p[time - x.low];
      if (time >= y.low) y_cdf += y.p[time - y.low];
      out[time - low] = most(x_cdf, y_cdf) - cdf;
      cdf = most(x_cdf, y_cdf);
    }
  }
  barrier();
  return {out, low, size};
}

// All of a set's path but the time of its first job. `sum` and `spare` are room for a series each.
DEVICE Series path_without_leader(Block& block, const JobSet& set, double* sum, double* spare, double drop) {
  Series path = zero_time(sum);
  for (int position = 0; position < block.jobs; ++position) {
    Series time = time_at(block, position, 1 - set.upstream);
    if (!holds(set, position)) time = envelope(spare, time, time_at(block, position, set.upstream));
    path = add(block, sum, path, time, drop);
  }
  return path;
}

// The floor from one set, where `rest` is its path without the leader. `values` is room for a number for each job.
DEVICE_CALL double floor_of(const Block& block, const Objective& objective, const JobSet& set, Tail rest,
                            double* values) {
  FOR_LANES(position, block.jobs) {
    const Series leader = time_at(block, position, set.upstream);
    values[position] = holds(set, position) ? value_of(objective, rest, leader) : NEVER;
  }
  barrier();
  double lowest = NEVER;
  for (int position = 0; position < block.jobs; ++position) lowest = least(lowest, values[position]);
  barrier();
  return lowest;
}

// The best floor from three sets: all jobs at either end, and those that are upstream as long as the job whose path is
// the longest on the means. For fixed times in Johnson's order, that gives its makespan. No floor is above `ceiling`.
// `loads` are the tails of each machine's total. `sum` is room for a series. Check `exhausted` afterwards.
DEVICE double best_floor(Block& block, const Objective& objective, const Tail* loads, double ceiling, double* sum,
                         double drop) {
  double *values = take(block, block.jobs), *spare = take_series(block);
  const double* means = mean_times(block);
  if (exhausted(block)) return 0;
  double best = 0;
  for (int upstream = 0; upstream < 2 && best < ceiling; ++upstream)
    best = most(best, floor_of(block, objective, {means, upstream, /*least_mean*/ 0}, loads[1 - upstream], values));
  if (best >= ceiling) return best;

  const int pivot = longest_mean_path(block, means);
  const int upstream = means[2 * pivot] > means[2 * pivot + 1] - SAME_MEAN;  // where the pivot is quicker
  const JobSet set{means, upstream, means[2 * pivot + upstream] - SAME_MEAN};
  bool holds_all = true;
  for (int position = 0; position < block.jobs; ++position) holds_all &= holds(set, position);
  if (holds_all) return best;
  const Tail rest = tail_of(block, path_without_leader(block, set, sum, spare, drop));
  return exhausted(block) ? 0 : most(best, floor_of(block, objective, set, rest, values));
}
