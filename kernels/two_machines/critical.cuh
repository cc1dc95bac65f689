// Which paths of an order can be critical, and where its makespan can lie. Lanes run along the time axis.
//
// W_k = max(0, W_(k-1) + B_(k-1) - A_k) is how long job k waits for machine 2, and V_k is the same in the reversed
// shop. They are independent, and C = A_1..A_k + B_k..B_n + max(W_k, V_k). So path k is critical with probability
// P(W_k = 0) P(V_k = 0), and a wait above the largest V_k acts like that V_k with machine 1 finishing later.
#pragma once
#include "series.cuh"

// From one path that can be critical to the next: the times that they do not share.
struct Step {
  Series second, first;  // B_k..B_(k'-1) and A_(k+1)..A_k'
  int ceiling;           // waits above this need not be told apart
};

// C = outer + what the steps add. `outer` is A_1..A_first + B_last..B_n, which all these paths share.
struct Plan {
  Series outer;
  Step* steps;
  int count, first, last;
};

// max(0, X) for a series in a buffer of the block's.
DEVICE Series floored(Series series) {
  if (series.low >= 0) return series;
  const int zero = least(-series.low, series.size - 1);
  double sum = 0;
  FOR_LANES(i, zero + 1) sum += series.p[i];
  sum = block_sum(sum);
  if (lane() == 0) const_cast<double*>(series.p)[zero] = sum;
  barrier();
  return {series.p + zero, 0, series.size - zero};
}

// Loses at most 13 x jobs x drop of probability: 8 in the waits, 1 in the paths left out and 4 in the sums.
DEVICE_CALL Plan make_plan(Block& block, double drop) {
  const int jobs = block.jobs;
  Plan plan{{}, take_array<Step>(block, jobs), 0, -1, -1};
  double *critical = take(block, jobs), *sum = take_series(block);
  int* ceiling = take_array<int>(block, jobs);
  if (exhausted(block)) return plan;

  for (int reversed = 0; reversed < 2; ++reversed) {
    Series wait = nothing(sum);
    for (int step = 0; step < jobs; ++step) {
      const int k = reversed ? jobs - 1 - step : step;
      if (step > 0) {
        wait = add(block, sum, wait, time_at(block, reversed ? k + 1 : k - 1, 1 - reversed), drop);
        wait = floored(add(block, sum, wait, time_at(block, k, reversed), drop, true));
      }
      if (lane() == 0) {
        const double none = wait.low == 0 ? wait.p[0] : 0;
        critical[k] = reversed ? critical[k] * none : none;
        ceiling[k] = reversed ? least(ceiling[k], high(wait)) : high(wait);
      }
    }
    barrier();
  }

  // The probabilities add up to 1 or more, so some path always stays.
  for (int k = 0; k < jobs; ++k) {
    if (critical[k] <= drop) continue;
    if (plan.first < 0) {
      plan.first = k;
    } else {
      Step step{time_at(block, k - 1, 1), time_at(block, k, 0), ceiling[k]};
      if (k > plan.last + 1) {
        step.second = kept(block, add_times(block, sum, step.second, 1, plan.last, k - 1, drop));
        step.first = kept(block, add_times(block, sum, step.first, 0, plan.last + 1, k, drop));
        if (exhausted(block)) return plan;
      }
      if (lane() == 0) plan.steps[plan.count] = step;
      ++plan.count;
    }
    plan.last = k;
  }
  barrier();
  plan.outer = add_times(block, sum, time_at(block, 0, 0), 0, 1, plan.first + 1, drop);
  plan.outer = add_times(block, sum, plan.outer, 1, plan.last, jobs, drop);
  return plan;
}

struct Range {
  int low, high;
};

// Times that C passes with probability under `escape` on each side, by Chernoff's bound on every path.
// For a rate r, a path's bound is a sum over its times of log E[exp(r X)] / r, so the largest over all paths is the
// makespan of these equivalent fixed times. A lane takes one time, then one rate.
DEVICE_CALL Range makespan_range(Block& block, double escape) {
  constexpr int RATES = 4, COLUMNS = 2 * (RATES + 1);  // upper then lower; the last of each is the plain max or min
  const Mark start = mark(block);
  double *equivalent = take(block, 2 * (Index)block.jobs * COLUMNS), *limit = take(block, COLUMNS);
  if (exhausted(block)) return {0, 0};

  double variance = 0, squares = 0;
  FOR_LANES(index, 2 * block.jobs) {
    const Series time = time_at(block, index / 2, index % 2);
    double mean = 0, square = 0;
    for (int i = 0; i < time.size; ++i) {
      mean += time.p[i] * i;
      square += time.p[i] * i * i;
    }
    variance += square - mean * mean;
    squares += (time.size - 1.0) * (time.size - 1.0);
  }
  // Any rates are valid. The best for a normal path, which has about half of all variance, is `normal`; Hoeffding's
  // rate suits rare long times, and keeps the range within the task's span.
  const double exponent = log(block.jobs / escape);
  const double normal = sqrt(4 * exponent / (block_sum(variance) + 1e-3));
  const double hoeffding = sqrt(8 * exponent / (block_sum(squares) + 1e-3));
  const double rates[RATES] = {hoeffding, sqrt(hoeffding * normal), normal, 1.5 * normal};
  double decay[RATES];
  UNROLLED for (int r = 0; r < RATES; ++r) decay[r] = exp(-rates[r]);

  FOR_LANES(index, 2 * block.jobs) {
    const Series time = time_at(block, index / 2, index % 2);
    double up[RATES] = {}, down[RATES] = {};  // E[exp(-r (max - X))] and E[exp(-r (X - min))]
    for (int i = 0; i < time.size; ++i) {
      UNROLLED for (int r = 0; r < RATES; ++r) {
        up[r] = up[r] * decay[r] + time.p[i];
        down[r] = down[r] * decay[r] + time.p[time.size - 1 - i];
      }
    }
    double* row = equivalent + (Index)index * COLUMNS;
    UNROLLED for (int r = 0; r < RATES; ++r) {
      row[r] = high(time) + log(most(up[r], 1e-300)) / rates[r];
      row[RATES + 1 + r] = time.low - log(most(down[r], 1e-300)) / rates[r];
    }
    row[RATES] = high(time);
    row[COLUMNS - 1] = time.low;
  }
  barrier();
  FOR_LANES(column, COLUMNS) {
    double first = 0, second = 0;
    for (Index k = 0; k < block.jobs; ++k) {
      first += equivalent[2 * k * COLUMNS + column];
      second = most(first, second) + equivalent[(2 * k + 1) * COLUMNS + column];
    }
    limit[column] = second;
  }
  barrier();
  double low = limit[COLUMNS - 1], top = limit[RATES];
  UNROLLED for (int r = 0; r < RATES; ++r) {
    top = least(top, limit[r] + exponent / rates[r]);
    low = most(low, limit[RATES + 1 + r] - exponent / rates[r]);
  }
  barrier();
  release(block, start);
  return {(int)floor(low), (int)ceil(top)};
}
