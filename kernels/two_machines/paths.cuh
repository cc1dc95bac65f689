// The published bounds on the VaR. A makespan is the longest of its paths, so its CDF lies under each path's CDF.
// The paths are positively associated, so it lies above their product.
//
// With s jobs sequenced, path k is A_1..A_k + B_k..B_s and F_k is its CDF.
//   lower VaR: quantile of (min over k of F_k) convolved with B_(s+1)..B_n     Eq. 7 and 9-12
//   upper VaR: the same with the product over k of F_k                         Eq. 8
//
// Threads: one block per order; lanes run along the time axis.
#pragma once
#include "measures.cuh"
#include "work_limit.cuh"

// Tail mass that one path may lose in all. The product adds up the losses of all paths, and stays under TIE / 1000.
constexpr double PATH_TOLERANCE = 1e-12;

// With less work than this for each job and each time of the span, a task is not even begun.
constexpr int LEAST_PATH_COST = 64;

// Answers one order of `Paths`: the lower and the upper VaR, or the two whole CDFs. If that takes more than
// `task.most_work` multiply-adds it answers NEVER, and the host does the work.
DEVICE void run_paths(Block& block, const Task& task, double* out) {
  constexpr int MINIMUM = 0, PRODUCT = 1;  // the two ways to reduce the paths' CDFs to one
  const int count = (int)task.prefix;
  const double drop = PATH_TOLERANCE / (4.0 * block.jobs * block.jobs);
  const double most_work = task.most_work;
  if ((double)LEAST_PATH_COST * block.jobs * block.span > most_work) return refuse(block, out, most_work);
  Series* heads = take_array<Series>(block, 2 * (Index)count);  // A_1..A_k
  Series* tails = heads + count;                                // B_k..B_s
  double *sum = take_series(block), *cdf = take_series(block), *later = take_series(block);
  double* reduced[2] = {take_series(block), take_series(block)};
  double* measures = take(block, MEASURE_COUNT);
  if (exhausted(block)) return;

  for (int machine = 0; machine < 2; ++machine) {
    Series total = zero_time(sum);
    for (int step = 0; step < count; ++step) {
      const int k = machine == 0 ? step : count - 1 - step;
      total = stored_copy(block, add_within(block, sum, total, machine, k, k + 1, drop, most_work));
      if (exhausted(block)) return;
      if (block.work > most_work) return refuse(block, out, most_work);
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
  const Series rest = add_within(block, later, zero_time(later), /*machine*/ 1, count, block.jobs, drop, most_work);
  double work = block.work + 2.0 * size * rest.size;
  for (int k = 0; k < count; ++k)
    if (high(heads[k]) + high(tails[k]) > low) work += (double)heads[k].size * tails[k].size;
  if (work > most_work) return refuse(block, out, most_work);

  FOR_LANES(i, size) reduced[MINIMUM][i] = reduced[PRODUCT][i] = 1;
  barrier();
  for (int k = 0; k < count; ++k) {
    if (high(heads[k]) + high(tails[k]) <= low) continue;
    const Series path = cdf_of(cdf, add(block, sum, heads[k], tails[k], drop));
    FOR_LANES(i, least(size, high(path) - low)) {
      const double value = cdf_at(path, low + i);
      reduced[MINIMUM][i] = least(reduced[MINIMUM][i], value);
      reduced[PRODUCT][i] *= value;
    }
    barrier();
  }

  // Turn each reduced CDF back into probabilities, and add machine 2's time for the jobs not yet sequenced.
  for (int reduction = 0; reduction < 2; ++reduction) {
    FOR_LANES(i, size) sum[i] = most(reduced[reduction][i] - (i ? reduced[reduction][i - 1] : 0), 0.0);
    barrier();
    const Series bound = add(block, sum, trimmed({sum, low, size}, drop), rest, drop);
    if (task.flag) {  // `whole`
      write_cdf(block, out + reduction * (1 + (Index)block.span), bound);
    } else {
      write_measures(measures, bound, task.risk, /*threshold*/ 0);
      if (lane() == 0) out[reduction] = measures[VAR];
    }
  }
  barrier();
}
