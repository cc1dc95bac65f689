// The exact distribution of an order's makespan, in frequency.
//
// Following both machines' finishing times on the grid would take a large table. Machine 1's time C1 is a plain sum,
// so it is kept as a transform, of which few frequencies matter. Only the wait, which is short, stays on the grid.
//
// The state at a job is E[z^C1; W = w]: machine 1's finishing time in frequency, the job's wait w on the grid.
// A step adds B to w, which leaves C1 alone; turns to E[z^(C1 + w); w]; takes A from w, which leaves C1 + w alone;
// turns back; and folds w < 0 into w = 0. In the end
//   P(C = t) = (1 + 2 x sum over f of Re(E[z^C] / z^t)) / period.
//
// Threads: one block per order; lanes run over (w, frequency).
#pragma once
#include "measures.cuh"
#include "spectrum.cuh"

// The most by which a partial Fourier sum magnifies an error in the CDF: 2 + ln(period) is under this.
constexpr int FOURIER_MAGNIFICATION = 16;

// rows[target] = the sum of rows [first, last], which include it.
DEVICE void fold_rows(double* rows, int target, int first, int last) {
  FOR_LANES(pack, ROW / PACK) {
    Pack sum{};
    for (Index row = first; row <= last; ++row) sum += load<Pack>(rows + row * ROW, pack);
    store<Pack>(rows + (Index)target * ROW, pack, sum);
  }
  barrier();
}

// Runs the plan's steps for one group of frequencies.
// Leaves E[z^(C - outer - shift)] in the first row of `state` and returns the shift.
DEVICE_CALL Index run_steps(Block& block, const Plan& plan, const double* powers, double* state, double* spare) {
  FOR_LANES(i, ROW) state[i] = powers[i];
  barrier();
  const double* in = state;
  int rows = 1, low = 0;  // the waits are low .. low + rows - 1
  Index shift = 0;        // taken out of the exponent, so that the powers needed start at zero
  for (int index = 0; index < plan.count; ++index) {
    const Step step = plan.steps[index];

    // Add B to the wait, and move the wait into the exponent.
    const int added = rows + step.second.size - 1;
    convolve_spectra(block, spare, in, rows, step.second, /*reversed*/ false);
    multiply_by_powers(spare, spare, powers, added);
    shift += low + step.second.low;

    // Take A from the wait.
    low += step.second.low - high(step.first);
    rows = added + step.first.size - 1;
    convolve_spectra(block, state, spare, added, step.first, /*reversed*/ true);

    // Merge the waits above the ceiling, and move the wait out of the exponent.
    const int top = clamped(step.ceiling - low, 0, rows - 1);
    fold_rows(state, top, top, rows - 1);
    low = least(low, step.ceiling);
    divide_by_powers(state, state, powers, top + 1);
    shift -= low;

    // A negative wait is no wait.
    const int bottom = clamped(-low, 0, top);
    fold_rows(state, bottom, 0, bottom);
    low = most(low, 0);
    in = state + (Index)bottom * ROW;
    rows = top - bottom + 1;
  }
  // `outer` holds B from the last path on, so what is left to add is the wait.
  multiply_by_powers(spare, in, powers, rows);
  fold_rows(spare, 0, 0, rows - 1);
  FOR_LANES(i, ROW) state[i] = spare[i];
  barrier();
  // The steps put A_(first+1)..A_last into C1, and `outer` has the rest.
  return shift + low;
}

// The most rows that `run_steps` holds at once.
DEVICE int tallest_state(const Plan& plan) {
  int tallest = 1, rows = 1;
  for (int index = 0; index < plan.count; ++index) {
    const Step step = plan.steps[index];
    rows += step.second.size + step.first.size - 2;
    tallest = most(tallest, rows);
    rows = least(rows, step.ceiling + 1);
  }
  return tallest;
}

// The makespan's distribution, with a CDF within `tolerance`. Half of that goes to the plan, a quarter to mass outside
// the period, and a quarter to frequencies left out, where frequency f moves the CDF by at most |E[z^C]| / f.
DEVICE Series makespan_distribution(Block& block, double tolerance) {
  const double drop = tolerance / (2 * FOURIER_MAGNIFICATION * PLAN_DROPS_PER_JOB * block.jobs);
  const Plan plan = make_plan(block, drop);
  if (exhausted(block) || plan.count == 0) return plan.outer;
  const Range range = makespan_range(block, /*escape*/ tolerance / 8);
  const int period = (range.high - range.low + 1) | 1;  // made odd
  const int tallest = tallest_state(plan);
  const int longest = most(most(period, tallest), plan.outer.size);
  const Circle circle = make_circle(block, period);
  double *pmf = take(block, period), *row = take(block, ROW);
  double* powers = take(block, (most(longest, block.span) + 1) * (Index)ROW);
  int* frequencies = take_array<int>(block, period);
  if (exhausted(block)) return plan.outer;
  const double negligible = tolerance / (4 * (1 + log((double)period)));
  const int count = choose_frequencies(block, frequencies, plan, circle, powers, negligible);
  double *state = take_fast(block, (Index)tallest * ROW), *spare = take_fast(block, (Index)tallest * ROW);
  if (exhausted(block)) return plan.outer;

  FOR_LANES(i, period) pmf[i] = 1.0 / period;
  for (int group = 0; group < count; group += GROUP) {
    const int size = least(GROUP, count - group);
    fill_powers(powers, longest, circle, frequencies + group, size);

    // state = E[z^(C - range.low)]: the steps, times `outer`, times the shifts that both left out.
    const Index shift = run_steps(block, plan, powers, state, spare);
    transform(block, row, plan.outer, powers);
    multiply_by_row(state, state, row, /*rows*/ 1);
    fill_power_row(row, circle, frequencies + group, size, shift + plan.outer.low - range.low);
    multiply_by_row(state, state, row, /*rows*/ 1);

    // This group's terms of the inverse transform. The 2 counts each frequency's mirror image.
    FOR_LANES(i, ROW) row[i] = i % GROUP < size ? 2 * state[i] / period : 0;
    barrier();
    FOR_LANES(time, period) {
      double sum = 0;
      for (int i = 0; i < ROW; ++i) sum += row[i] * powers[(Index)time * ROW + i];
      pmf[time] += sum;
    }
    barrier();
  }
  barrier();
  return {pmf, range.low, range.high - range.low + 1};
}

// Answers one order of `Makespans`: its measures, or its whole CDF.
DEVICE void run_makespan(Block& block, const Task& task, double* out) {
  const Series pmf = makespan_distribution(block, task.tolerance);
  if (exhausted(block)) return;
  const bool whole = task.flag != 0;
  if (whole) write_cdf(block, out, pmf);
  else write_measures(out, pmf, task.risk, (int)task.threshold);
}
