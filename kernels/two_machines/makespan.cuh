// The exact distribution of an order's makespan, in frequency.
//
// The state at a job is E[z^C1; W = w]: machine 1's finishing time in frequency, the job's wait w on the grid.
// A step adds B to w, which leaves C1 alone; turns to E[z^(C1 + w); w]; takes A from w, which leaves C1 + w alone;
// turns back; and folds w < 0 into w = 0. One block per order: lanes run over (w, frequency).
#pragma once
#include "measures.cuh"
#include "spectrum.cuh"

// rows[target] = the sum of rows [first, last], which include it.
DEVICE void fold_rows(double* rows, int target, int first, int last) {
  FOR_LANES(pack, ROW / PACK) {
    Pack sum{};
    for (Index row = first; row <= last; ++row) sum += load<Pack>(rows + row * ROW, pack);
    store<Pack>(rows + (Index)target * ROW, pack, sum);
  }
  barrier();
}

// Leaves E[z^(C - outer - shift)] in the first row of `state` and returns the shift.
DEVICE_CALL Index run_steps(Block& block, const Plan& plan, const double* powers, double* state, double* spare) {
  FOR_LANES(i, ROW) state[i] = powers[i];
  barrier();
  const double* in = state;
  int rows = 1, low = 0;  // the waits are low .. low + rows - 1
  Index shift = 0;        // taken out of the exponent, so that the powers needed start at zero
  for (int index = 0; index < plan.count; ++index) {
    const Step step = plan.steps[index];
    const int added = rows + step.second.size - 1;
    convolve_rows(block, spare, ROW, 0, added, ROW, in, ROW, rows, step.second);
    multiply_rows(spare, spare, powers, 1, added, 1);
    shift += low + step.second.low;
    low += step.second.low - high(step.first);
    rows = added + step.first.size - 1;
    convolve_rows(block, state, ROW, 0, rows, ROW, spare, ROW, added, step.first, true);

    const int top = clamped(step.ceiling - low, 0, rows - 1);
    fold_rows(state, top, top, rows - 1);
    low = least(low, step.ceiling);
    multiply_rows(state, state, powers, 1, top + 1, -1);
    shift -= low;
    const int bottom = clamped(-low, 0, top);
    fold_rows(state, bottom, 0, bottom);
    low = most(low, 0);
    in = state + (Index)bottom * ROW;
    rows = top - bottom + 1;
  }
  // `outer` holds B from the last path on, so what is left to add is the wait.
  multiply_rows(spare, in, powers, 1, rows, 1);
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

// The distribution, with a CDF within `tolerance`. Half of that goes to the plan, whose error a partial Fourier sum
// can magnify by at most 2 + ln(period) < 16; a quarter to mass outside the period; a quarter to frequencies left out,
// where frequency f moves the CDF by at most |E[z^C]| / f.
DEVICE Series makespan_distribution(Block& block, double tolerance) {
  const Plan plan = make_plan(block, tolerance / (2 * 16 * 13.0 * block.jobs));
  if (exhausted(block) || plan.count == 0) return plan.outer;
  const Range range = makespan_range(block, tolerance / 8);
  const int period = (range.high - range.low + 1) | 1, tallest = tallest_state(plan);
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
    const Index shift = run_steps(block, plan, powers, state, spare);
    transform(block, row, plan.outer, powers);
    multiply_rows(state, state, row, 0, 1, 1);
    look_up(row, circle, frequencies + group, size, shift + plan.outer.low - range.low);
    multiply_rows(state, state, row, 0, 1, 1);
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

DEVICE void run_makespan(Block& block, const Task& task, double* out) {
  const Series pmf = makespan_distribution(block, task.tolerance);
  if (exhausted(block)) return;
  if (task.flag) write_cdf(block, out, pmf);
  else write_measures(out, pmf, task.risk, (int)task.threshold);
}
