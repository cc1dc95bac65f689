// The exact distribution of an order's makespan, in one task.
//
// In general it comes from the recursion in frequency (steps.cuh), and in the end
//   P(C = t) = (1 + 2 x sum over f of Re(E[z^C] / z^t)) / period.
// A task may do `task.most_work` multiply-adds. If it would take more, it answers NEVER, and the host cuts the work into
// tasks of makespan_part.cuh.
//
// Threads: one team per order; lanes run over (w, frequency), and then along the time axis.
#pragma once
#include "lag.cuh"
#include "listing.cuh"
#include "measures.cuh"
#include "spectrum.cuh"

// The most by which a partial Fourier sum magnifies an error in E[z^C]: the sum of 1 / f is under this.
constexpr int FOURIER_MAGNIFICATION = 16;
// The work on each tap of an order before its plan is known, and on each time of the period for each group.
constexpr int TAP_COST = 4 * RATES, TIME_COST = 4 * ROW;
// No recursion in frequency takes less than this.
constexpr double LEAST_RECURSION_WORK = 3e4;

// `Task::flag` of MAKESPAN.
enum Wanted { MEASURES, WHOLE_CDF, MEAN_ONLY };

// Adds one group's terms of the inverse transform to `pmf`, moved `offset` places along the period.
// `row` is E[z^C] x 2 / period, where the 2 counts each frequency's mirror image.
DEVICE void add_inverse(double* pmf, int period, int offset, const double* row, const double* powers) {
  FOR_LANES(time, period) {
    double sum = 0;
    for (int i = 0; i < ROW; ++i) sum += row[i] * powers[(Index)time * ROW + i];
    pmf[time + offset - (time + offset >= period ? period : 0)] += sum;
  }
  barrier();
}

// The makespan's distribution, with a CDF within `tolerance`. Half of that goes to the plan, a quarter to mass outside
// the period, and a quarter to frequencies left out, where frequency f moves the CDF by at most |E[z^C]| / f.
// Check `exhausted` afterwards, and that the work is within `most_work`.
DEVICE Series distribution_by_frequencies(Block& block, double tolerance, double most_work) {
  const double drop = tolerance / (2 * FOURIER_MAGNIFICATION * PLAN_DROPS_PER_JOB * block.jobs);
  const double exponent = log(8 * block.jobs / tolerance);
  const Cumulants cumulants = make_cumulants(block, exponent);
  if (exhausted(block)) return {};
  const Plan plan = make_plan(block, cumulants, drop, most_work);
  if (exhausted(block) || plan.count == 0 || block.work > most_work) return plan.outer;
  const Range range = makespan_range(block, cumulants, exponent);
  const int period = (range.high - range.low + 1) | 1;  // odd, so that every frequency has a mirror image
  const Needs needs = needs_of(plan.steps, plan.count, /*rows*/ 1);
  const int longest = most(most(period, plan.outer.size), most(needs.tallest, needs.widest));
  const Index group_work = needs.work + (Index)TIME_COST * longest;
  if (passes_limit(block, group_work, most_work)) return {};

  const RootsOfUnity roots = make_roots(block, period);
  double *pmf = take(block, period), *row = take(block, ROW);
  double* powers = take(block, most(longest, widest_pair_time(block, plan)) * (Index)ROW);
  int* frequencies = take_array<int>(block, period);
  if (exhausted(block)) return {};
  const double negligible = tolerance / (4 * (1 + log((double)period)));
  const int count = choose_frequencies(block, frequencies, plan, roots, powers, negligible, group_work, most_work);
  const Index work_before = block.work, planned_work = group_work * ((count + GROUP - 1) / GROUP);
  if (passes_limit(block, planned_work, most_work)) return {};
  double *state = take_fast(block, (Index)needs.tallest * ROW), *spare = take_fast(block, (Index)needs.tallest * ROW);
  const TapRoom room = make_tap_room(block, needs.widest);
  if (exhausted(block)) return {};

  FOR_LANES(i, period) pmf[i] = 1.0 / period;
  for (int group = 0; group < count; group += GROUP) {
    const int size = least(GROUP, count - group);
    fill_powers(powers, longest, roots, frequencies + group, size);
    FOR_LANES(i, ROW) state[i] = powers[i];
    barrier();
    Recursion at{state, spare, powers, room, /*rows*/ 1, /*shift*/ 0};
    for (int index = 0; index < plan.count; ++index) take_step(block, at, plan.steps[index]);

    // The steps put A_(first+1)..A_last and the last wait into the exponent, and `outer` has the rest.
    second_start(spare, at);
    transform(block, row, plan.outer, powers);
    multiply_rows(row, row, spare, /*factor_step*/ 0, /*rows*/ 1);
    FOR_LANES(i, ROW) row[i] = i % GROUP < size ? 2 * row[i] / period : 0;
    barrier();
    const int offset = (int)((at.shift + plan.outer.low - range.low) % period + period) % period;
    add_inverse(pmf, period, offset, row, powers);
  }
  barrier();
  block.work = work_before + planned_work;
  return {pmf, range.low, range.high - range.low + 1};
}

// The most work that listing is worth. Times with few values far apart leave no frequency out, so the recursion would
// then take about the square of all `taps`.
DEVICE double worth_listing(const Block& block, Index taps) {
  constexpr int MOST_JOBS = 24, TAPS_PER_VALUE = 2, WORK_PER_SQUARED_TAP = 8;
  if (block.jobs > MOST_JOBS) return 0;
  int values = 0;
  for (int number = 0; number < 2 * block.jobs && TAPS_PER_VALUE * values <= taps; ++number)
    values += count_values(time_at(block, number / 2, number % 2));
  const bool is_sparse = TAPS_PER_VALUE * values <= taps;
  return LEAST_RECURSION_WORK + (is_sparse ? (double)WORK_PER_SQUARED_TAP * taps * taps : 0);
}

// The makespan's distribution, in the cheapest way that suits the order.
// Check `exhausted` afterwards, and that the work is within `most_work`.
DEVICE Series makespan_distribution(Block& block, double tolerance, double most_work) {
  Index taps = 0;
  for (int k = 0; k < block.jobs; ++k) taps += time_at(block, k, 0).size + time_at(block, k, 1).size;
  block.work += TAP_COST * taps;
  if (block.work > most_work) return {};

  const double listing_limit = least(worth_listing(block, taps), most_work - block.work);
  const Halves halves = split_in_halves(block, listing_limit);
  if (halves.work <= listing_limit) return listed_distribution(block, halves);

  const int first_load = fixed_load(block, 0), load = first_load >= 0 ? first_load : fixed_load(block, 1);
  if (load < 0) return distribution_by_frequencies(block, tolerance, most_work);
  const Series lag = last_lag(block, /*reversed*/ first_load < 0, tolerance, most_work);
  return {lag.p, load + lag.low, lag.size};
}

// Answers one order of `Makespans`: its measures, or its whole CDF.
DEVICE void run_makespan(Block& block, const Task& task, double* out) {
  const double most_work = task.most_work;
  const Series series = task.flag == MEAN_ONLY ? last_lag(block, /*reversed*/ 0, task.tolerance, most_work)
                                               : makespan_distribution(block, task.tolerance, most_work);
  if (exhausted(block)) return;
  if (block.work > most_work) {
    refuse(block, out, most_work);
  } else if (task.flag == MEAN_ONLY) {
    const double mean = mean_with_load(block, series, /*machine*/ 0);
    FOR_LANES(measure, MEASURE_COUNT) out[measure] = measure == MEAN ? mean : 0;
  } else if (task.flag == WHOLE_CDF) {
    write_cdf(block, out, series);
  } else {
    write_measures(out, series, task.risk, (int)task.threshold);
  }
}
