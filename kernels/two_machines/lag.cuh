// The lag: by how much machine 2 finishes after machine 1. It is the last job's wait plus its B.
//
// Alone, it takes only one-dimensional sums. That is enough for the mean makespan, which is E[A_1..A_n] + E[lag], and
// for the whole distribution where one machine's times are fixed.
// Threads: lanes run along the time axis.
#pragma once
#include "work_limit.cuh"

// The lag in the shop, or with `reversed` in the reversed shop, short of at most `tolerance` of its mass.
// Check `exhausted` afterwards, and that the work is within `most_work`.
DEVICE_CALL Series last_lag(Block& block, int reversed, double tolerance, double most_work) {
  const double drop = tolerance / (4.0 * block.jobs);
  double* sum = take_series(block);
  if (exhausted(block)) return {};
  Series lag = zero_time(sum);
  for (int turn = 0; turn < 2 * block.jobs; ++turn) {
    const int k = reversed ? block.jobs - 1 - turn / 2 : turn / 2;
    const bool is_first = turn % 2 == 0;
    const Series time = time_at(block, k, is_first ? reversed : 1 - reversed);
    if (passes_limit(block, (Index)lag.size * time.size, most_work)) break;
    lag = positive_part(add(block, sum, lag, time, drop, /*subtract*/ is_first));
  }
  return lag;
}

// The mean of the lag plus all of one machine's times.
DEVICE double mean_with_load(const Block& block, Series lag, int machine) {
  double above_lows = 0, lows = lag.low;
  FOR_LANES(i, lag.size) above_lows += lag.p[i] * i;
  for (int k = 0; k < block.jobs; ++k) {
    const Series time = time_at(block, k, machine);
    FOR_LANES(i, time.size) above_lows += time.p[i] * i;
    lows += time.low;
  }
  return lows + block_sum(above_lows);
}

// The total of a machine's times if they are all fixed, and otherwise -1.
DEVICE int fixed_load(const Block& block, int machine) {
  int load = 0;
  for (int k = 0; k < block.jobs; ++k) {
    const Series time = time_at(block, k, machine);
    if (time.size > 1) return -1;
    load += time.low;
  }
  return load;
}
