// Sums of independent times, as one-dimensional convolutions with their far tails trimmed.
//
//   P(X + Y = t) = sum over y of P(Y = y) P(X = t - y)
//
// `drop` is the mass that one trimming may cut from each end. Callers count it against their tolerance.
// Threads: lanes run along the time axis.
#pragma once
#include "dense.cuh"

// Doubles needed for the sum of two series, with the margins that `convolve_series` and `zero_padded` write to.
DEVICE Index series_room(const Block& block) { return 2 * (Index)block.span + 2 * HALO; }

// A buffer of that size. Check `exhausted` before touching it.
DEVICE double* take_series(Block& block) { return take(block, series_room(block)) + HALO; }

// The series without at most `drop` of mass at each end. Every lane scans the same few cells.
DEVICE Series trimmed(Series series, double drop) {
  int first = 0, last = series.size - 1;
  for (double mass = series.p[0]; first < last && mass <= drop; mass += series.p[++first]) {}
  for (double mass = series.p[last]; last > first && mass <= drop; mass += series.p[--last]) {}
  barrier();
  return {series.p + first, series.low + first, last - first + 1};
}

// A copy of the series in `out`.
DEVICE Series copied(double* out, Series series) {
  FOR_LANES(i, series.size) out[i] = series.p[i];
  barrier();
  return {out, series.low, series.size};
}

// A time that is always zero.
DEVICE Series zero_time(double* out) {
  if (lane() == 0) out[0] = 1;
  barrier();
  return {out, 0, 1};
}

// X + Y, or X - Y with `subtract`. `out` may hold X but not Y.
DEVICE_CALL Series add(Block& block, double* out, Series x, Series y, double drop, bool subtract = false) {
  FOR_LANES(i, x.size) block.padded[i] = x.p[i];
  FOR_LANES(i, HALO) block.padded[x.size + i] = 0;
  barrier();
  convolve_series(block, out, block.padded, x.size, y, subtract);
  const int low = subtract ? x.low - high(y) : x.low + y.low;
  return trimmed({out, low, x.size + y.size - 1}, drop);
}

// X plus one machine's times at positions [first, end) of the order.
DEVICE Series add_times(Block& block, double* out, Series x, int machine, int first, int end, double drop) {
  for (int position = first; position < end; ++position)
    x = add(block, out, x, time_at(block, position, machine), drop);
  return x;
}

// Puts zeros around a series in a buffer of the block's, so that `convolve_rows` can take it as taps.
DEVICE Series zero_padded(Series series) {
  double* p = const_cast<double*>(series.p);
  FOR_LANES(i, TILE_ROWS - 1) p[-1 - i] = p[series.size + i] = 0;
  barrier();
  return series;
}

// A zero-padded copy that takes no more room than it needs. Check `exhausted` afterwards.
DEVICE Series stored_copy(Block& block, Series series) {
  double* out = take(block, series.size + 2 * TILE_ROWS) + TILE_ROWS;
  return exhausted(block) ? series : zero_padded(copied(out, series));
}

// The CDF of a series, as its running sums. `out` may not hold the series.
DEVICE Series cdf_of(double* out, Series series) {
  if (lane() == 0) {
    double sum = 0;
    for (int i = 0; i < series.size; ++i) out[i] = sum += series.p[i];
  }
  barrier();
  return {out, series.low, series.size};
}

// P(X <= time), also for a time outside the series.
DEVICE double cdf_at(Series cdf, int time) { return time < cdf.low ? 0 : cdf.p[least(time - cdf.low, cdf.size - 1)]; }
