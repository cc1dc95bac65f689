// The lag: by how much machine 2 finishes after machine 1. It is the last job's wait plus its B.
//
// Alone, it takes only one-dimensional sums. That is enough for the mean makespan, which is E[A_1..A_n] + E[lag], and
// for the whole distribution where one machine's times are fixed.
// Threads: lanes run along the time axis.
#pragma once
#include "series.cuh"

// The lag in the shop, or with `reversed` in the reversed shop, short of at most `tolerance` of its mass.
// Check `exhausted` afterwards, and that the work is within `most_work`.
DEVICE_CALL Series last_lag(Block& block, int reversed, double tolerance, double most_work) {
  const double drop = tolerance / (4.0 * block.jobs);
  double* sum = take_series(block);
  if (exhausted(block)) return {};
  Series lag = zero_time(sum);
  for (int step = 0; step < block.jobs; ++step) {
    const int k = reversed ? block.jobs - 1 - step : step;
    const Series first = time_at(block, k, reversed), second = time_at(block, k, 1 - reversed);
    const Index work = (Index)lag.size * (first.size + second.size);
    if (block.work + work > most_work) {
      block.work += work;
      break;
    }
    const Series wait = positive_part(add(block, sum, lag, first, drop, /*subtract*/ true));
    lag = add(block, sum, wait, second, drop);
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
