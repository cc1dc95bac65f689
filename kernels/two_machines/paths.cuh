// The published bounds. With s jobs sequenced, path k is A_1..A_k + B_k..B_s and F_k is its CDF.
//   lower VaR: quantile of (min over k of F_k) convolved with B_(s+1)..B_n     Eq. 7 and 9-12
//   upper VaR: the same with the product over k of F_k                         Eq. 8
// One block per order; lanes run along the time axis.
#pragma once
#include "measures.cuh"

// Tail mass that one path may lose in all. The product adds up the losses of all paths, and stays under TIE / 1000.
constexpr double PATH_TOLERANCE = 1e-12;

DEVICE void run_paths(Block& block, const Task& task, double* out) {
  const int count = (int)task.prefix;
  const double drop = PATH_TOLERANCE / (4.0 * block.jobs * block.jobs);
  Series* heads = take_array<Series>(block, 2 * (Index)count);  // A_1..A_k
  Series* tails = heads + count;                                // B_k..B_s
  double *sum = take_series(block), *cdf = take_series(block), *reduced[2] = {take_series(block), take_series(block)};
  double* measures = take(block, 6);
  if (exhausted(block)) return;

  for (int machine = 0; machine < 2; ++machine) {
    Series total = nothing(sum);
    for (int step = 0; step < count; ++step) {
      const int k = machine == 0 ? step : count - 1 - step;
      total = kept(block, add(block, sum, total, time_at(block, k, machine), drop));
      if (exhausted(block)) return;
      if (lane() == 0) (machine == 0 ? heads : tails)[k] = total;
    }
  }
  barrier();

  // Both reductions are 0 below the latest start of any path, so a path that ends by then changes nothing.
  int low = 0, top = 0;
  for (int k = 0; k < count; ++k) {
    low = most(low, heads[k].low + tails[k].low);
    top = most(top, high(heads[k]) + high(tails[k]));
  }
  const int size = top - low + 1;
  FOR_LANES(i, size) reduced[0][i] = reduced[1][i] = 1;
  barrier();
  for (int k = 0; k < count; ++k) {
    if (high(heads[k]) + high(tails[k]) <= low) continue;
    const Series path = cumulated(cdf, add(block, sum, heads[k], tails[k], drop));
    FOR_LANES(i, least(size, high(path) - low)) {
      const double value = cdf_at(path, low + i);
      reduced[0][i] = least(reduced[0][i], value);
      reduced[1][i] *= value;
    }
    barrier();
  }

  const Series rest = add_times(block, cdf, nothing(cdf), 1, count, block.jobs, drop);
  for (int which = 0; which < 2; ++which) {
    FOR_LANES(i, size) sum[i] = most(reduced[which][i] - (i ? reduced[which][i - 1] : 0), 0.0);
    barrier();
    const Series bound = add(block, sum, trimmed({sum, low, size}, drop), rest, drop);
    if (task.flag) {
      write_cdf(block, out + which * (1 + (Index)block.span), bound);
    } else {
      write_measures(measures, bound, task.risk, 0);
      if (lane() == 0) out[which] = measures[0];
    }
  }
  barrier();
}
