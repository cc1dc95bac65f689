// Which paths of an order can be critical, and where its makespan can lie.
//
// W_k = max(0, W_(k-1) + B_(k-1) - A_k) is how long job k waits for machine 2, and V_k is the same in the reversed
// shop. They are independent, and C = A_1..A_k + B_k..B_n + max(W_k, V_k). So path k is critical with probability
// P(W_k = 0) P(V_k = 0), and a wait above the largest V_k acts like that V_k with machine 1 finishing later.
//
// Threads: lanes run along the time axis, except in `makespan_range`.
#pragma once
#include "series.cuh"

// From one path that can be critical to the next: the times that they do not share.
struct Step {
  Series second, first;  // B_k..B_(k'-1) and A_(k+1)..A_k'
  int ceiling;           // waits above this need not be told apart
};

// The paths of an order that can be critical, from position `first` to position `last`, in `count` steps.
// C = outer + what the steps add. `outer` is A_1..A_first + B_last..B_n, which all these paths share.
struct Plan {
  Series outer;
  Step* steps;
  int count, first, last;
};

// A plan loses at most this x jobs x drop of probability: 8 in the waits, 1 in the paths left out and 4 in the sums.
constexpr double PLAN_DROPS_PER_JOB = 13;

// The plan of the block's order. It leaves out the paths that are critical with probability `drop` or less.
DEVICE_CALL Plan make_plan(Block& block, double drop) {
  const int jobs = block.jobs;
  Plan plan{/*outer*/ {}, take_array<Step>(block, jobs), /*count*/ 0, /*first*/ -1, /*last*/ -1};
  double *critical = take(block, jobs), *sum = take_series(block);
  int* ceiling = take_array<int>(block, jobs);
  if (exhausted(block)) return plan;

  // One pass for the waits W, then one in the reversed shop for V.
  for (int reversed = 0; reversed < 2; ++reversed) {
    Series wait = zero_time(sum);
    for (int step = 0; step < jobs; ++step) {
      const int k = reversed ? jobs - 1 - step : step;
      if (step > 0) {
        const int previous = reversed ? k + 1 : k - 1;
        wait = add(block, sum, wait, time_at(block, previous, 1 - reversed), drop);
        wait = add(block, sum, wait, time_at(block, k, reversed), drop, /*subtract*/ true);
        wait = positive_part(wait);
      }
      if (lane() == 0) {
        const double no_wait = wait.low == 0 ? wait.p[0] : 0;
        critical[k] = reversed ? critical[k] * no_wait : no_wait;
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
        step.second = stored_copy(block, add_times(block, sum, step.second, 1, plan.last, k - 1, drop));
        step.first = stored_copy(block, add_times(block, sum, step.first, 0, plan.last + 1, k, drop));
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

// The times from `low` to `high`, both included.
struct Range {
  int low, high;
};

// Times that C passes with probability under `escape` on each side, by Chernoff's bound on every path.
// For a rate r, a path's bound is a sum over its times of log E[exp(r X)] / r, so the largest over all paths is the
// makespan of these equivalent fixed times. A lane takes one time, then one rate.
DEVICE_CALL Range makespan_range(Block& block, double escape) {
  // A time has a row of equivalents: an upper one for each rate, its maximum, a lower one for each rate, its minimum.
  constexpr int RATES = 4, COLUMNS = 2 * (RATES + 1);
  constexpr int MAXIMUM = RATES, FIRST_LOWER = RATES + 1, MINIMUM = COLUMNS - 1;
  constexpr double LEAST_SPREAD = 1e-3;    // keeps the rates finite when all times are fixed
  constexpr double LEAST_MOMENT = 1e-300;  // keeps a logarithm finite after underflow
  const StackLevel start = stack_level(block);
  double *equivalent = take(block, 2 * (Index)block.jobs * COLUMNS), *limit = take(block, COLUMNS);
  if (exhausted(block)) return {0, 0};

  double variance = 0, squared_widths = 0;
  FOR_LANES(index, 2 * block.jobs) {
    const Series time = time_at(block, index / 2, index % 2);
    double mean = 0, mean_square = 0;
    for (int i = 0; i < time.size; ++i) {
      mean += time.p[i] * i;
      mean_square += time.p[i] * i * i;
    }
    variance += mean_square - mean * mean;
    squared_widths += (time.size - 1.0) * (time.size - 1.0);
  }
  // Any rates are valid. The best for a normal path, which has about half of all variance, is `normal`; Hoeffding's
  // rate suits rare long times, and keeps the range within the task's span.
  const double exponent = log(block.jobs / escape);
  const double normal = sqrt(4 * exponent / (block_sum(variance) + LEAST_SPREAD));
  const double hoeffding = sqrt(8 * exponent / (block_sum(squared_widths) + LEAST_SPREAD));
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
      row[r] = high(time) + log(most(up[r], LEAST_MOMENT)) / rates[r];
      row[FIRST_LOWER + r] = time.low - log(most(down[r], LEAST_MOMENT)) / rates[r];
    }
    row[MAXIMUM] = high(time);
    row[MINIMUM] = time.low;
  }
  barrier();
  // The makespan of each column's fixed times.
  FOR_LANES(column, COLUMNS) {
    double first = 0, second = 0;
    for (Index k = 0; k < block.jobs; ++k) {
      first += equivalent[2 * k * COLUMNS + column];
      second = most(first, second) + equivalent[(2 * k + 1) * COLUMNS + column];
    }
    limit[column] = second;
  }
  barrier();
  double low = limit[MINIMUM], top = limit[MAXIMUM];
  UNROLLED for (int r = 0; r < RATES; ++r) {
    top = least(top, limit[r] + exponent / rates[r]);
    low = most(low, limit[FIRST_LOWER + r] - exponent / rates[r]);
  }
  barrier();
  release(block, start);
  return {(int)floor(low), (int)ceil(top)};
}
