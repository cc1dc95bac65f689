// Sums of independent times, as one-dimensional convolutions with their far tails trimmed.
//
//   P(X + Y = t) = sum over y of P(Y = y) P(X = t - y)
//
// `drop` is the mass that one trimming may cut from each end. Callers count it against their tolerance.
// Threads: lanes run along the time axis. A running sum takes a warp's width at a time.
#pragma once
#include "dense.cuh"

// Cells needed for the sum of two series, with the margins that `convolve_series` and `zero_padded` write to.
template <class Real = double> DEVICE Index series_room(const Block& block) {
  return 2 * (Index)block.span + 2 * HALO_OF<Real>;
}

// A buffer of that size. Check `exhausted` before touching it.
template <class Real = double> DEVICE Real* take_series(Block& block) {
  return take_array<Real>(block, series_room<Real>(block)) + HALO_OF<Real>;
}

// Takes `Setting::padded`, which `add` needs, for series of up to `size` cells. Check `exhausted` afterwards.
template <class Real> DEVICE void prepare_sums(Block& block, Index size) {
  constexpr int TILE_DOUBLES = SERIES_PACKS * PACK;  // a tile reads this far past each end
  double* margin = take_fast(block, doubles_for<Real>(size) + 2 * TILE_DOUBLES);
  publish(&block.setting.get()->padded, margin + TILE_DOUBLES);
  if (!exhausted(block)) fill_zeros(margin, TILE_DOUBLES);
}

// How many of the cells p[0], p[step], ... have at most `drop` of mass between them, up to `count`.
template <class Real> DEVICE int light_cells(const Real* p, int step, int count, Real drop) {
  Real before = 0;
  NOT_UNROLLED for (int start = 0; start < count; start += WARP) {
    const int i = start + warp_lane();
    const Real mass = before + warp_running_sum(i < count ? p[i * step] : 0);
    const int first_heavy = first_lane_where(mass > drop);
    if (first_heavy >= 0) return least(start + first_heavy, count);
    before = from_lane(mass, WARP - 1);
  }
  return count;
}

// The series without at most `drop` of mass at each end.
template <class Real = double> DEVICE SeriesOf<Real> trimmed(SeriesOf<Real> series, As<Real> drop) {
  const int first = light_cells(series.p, /*step*/ 1, series.size - 1, drop);
  const int cut = light_cells(series.p + series.size - 1, /*step*/ -1, series.size - 1 - first, drop);
  barrier();
  return {series.p + first, series.low + first, series.size - first - cut};
}

// Copies `count` cells, with no barrier.
template <class Real> DEVICE void copy_cells(Real* out, const Real* in, int count) {
  constexpr int WIDTH = PACK_OF<Real>;
  if (WIDTH == 1 || count < WIDTH) {
    FOR_LANES(i, count) out[i] = in[i];
  } else {
    for (int start = 0; start < count; start += WIDTH) {
      const int at = least(start, count - WIDTH);  // the last Pack overlaps the one before it
      store(out + at, 0, load<PackOf<Real>>(in + at, 0));
    }
  }
}

// A copy of the series in `out`, which may not hold it.
template <class Real> DEVICE SeriesOf<Real> copied(Real* out, As<SeriesOf<Real>> series) {
  copy_cells(out, series.p, series.size);
  barrier();
  return {out, series.low, series.size};
}

// A time that is always zero.
template <class Real> DEVICE SeriesOf<Real> zero_time(Real* out) {
  if (lane() == 0) out[0] = 1;
  barrier();
  return {out, 0, 1};
}

// The work of `add`.
template <class Real>
DEVICE_LEAF SeriesOf<Real> trimmed_sum(Real* padded, Real* out, SeriesOf<Real> x, SeriesOf<Real> y, Real drop,
                                       bool subtract) {
  copy_cells(padded, x.p, x.size);
  FOR_LANES(pack, SERIES_PACKS) store(padded + x.size, pack, PackOf<Real>{});
  barrier();
  convolve_series(out, padded, x.size, y, subtract);
  const int low = subtract ? x.low - high(y) : x.low + y.low;
  return trimmed<Real>({out, low, x.size + y.size - 1}, drop);
}

// X + Y, or X - Y with `subtract`. `out` may hold X but not Y.
template <class Real>
DEVICE SeriesOf<Real> add(Block& block, Real* out, As<SeriesOf<Real>> x, As<SeriesOf<Real>> y, As<Real> drop,
                          bool subtract = false) {
  block.work += (Index)x.size * y.size;
  return trimmed_sum(reinterpret_cast<Real*>(block.setting.get()->padded), out, x, y, drop, subtract);
}

// X plus one machine's times at positions [first, end) of the order.
DEVICE Series add_times(Block& block, double* out, Series x, int machine, int first, int end, double drop) {
  for (int position = first; position < end; ++position)
    x = add(block, out, x, time_at(block, position, machine), drop);
  return x;
}

// P(first <= X <= last).
template <class Real> DEVICE Real mass_between(SeriesOf<Real> series, int first, int last) {
  const int start = most(first, series.low) - series.low, end = least(last, high(series)) - series.low + 1;
  Real sum = 0;
  FOR_LANES(i, end - start) sum += series.p[start + i];
  return block_sum(sum);
}

// max(0, X) for a series in a buffer of the team's.
template <class Real> DEVICE SeriesOf<Real> positive_part(SeriesOf<Real> series) {
  if (series.low >= 0) return series;
  const int zero = least(-series.low, series.size - 1);
  const Real sum = mass_between(series, series.low, 0);
  if (lane() == 0) const_cast<Real*>(series.p)[zero] = sum;
  barrier();
  return {series.p + zero, 0, series.size - zero};
}

// Puts zeros around a series in a buffer of the team's, so that `convolve_rows` can take it as taps.
template <class Real> DEVICE SeriesOf<Real> zero_padded(SeriesOf<Real> series) {
  Real* p = const_cast<Real*>(series.p);
  FOR_LANES(i, TILE_ROWS - 1) p[-1 - i] = p[series.size + i] = 0;
  barrier();
  return series;
}

// Spare cells on each side of a stored series: enough for `zero_padded` and for a `Window`.
template <class Real> constexpr int MARGIN_OF = PACK_OF<Real> > TILE_ROWS ? PACK_OF<Real> : TILE_ROWS;

// A zero-padded copy that takes no more room than it needs, in shared memory if `fast`. Check `exhausted` afterwards.
template <class Real> DEVICE SeriesOf<Real> stored_copy(Block& block, SeriesOf<Real> series, bool fast = false) {
  const int cells = series.size + 2 * MARGIN_OF<Real>;
  Real* out = fast ? take_fast_array<Real>(block, cells) : take_array<Real>(block, cells);
  return exhausted(block) ? series : zero_padded(copied(out + MARGIN_OF<Real>, series));
}

// out[i * step] = in[0] + ... + in[i * step], for i < count.
template <class Real> DEVICE void running_sums(Real* out, const Real* in, int step, int count) {
  Real before = 0;
  for (int start = 0; start < count && lane() < WARP; start += WARP) {
    const int i = start + lane();
    const Real sum = before + warp_running_sum(i < count ? in[i * step] : 0);
    if (i < count) out[i * step] = sum;
    before = from_lane(sum, WARP - 1);
  }
  barrier();
}

// The CDF of a series, as its running sums. `out` may not hold the series.
template <class Real> DEVICE SeriesOf<Real> cdf_of(Real* out, As<SeriesOf<Real>> series) {
  running_sums(out, series.p, /*step*/ 1, series.size);
  return {out, series.low, series.size};
}

// P(X <= time), also for a time outside the series.
template <class Real> DEVICE Real cdf_at(SeriesOf<Real> cdf, int time) {
  return time < cdf.low ? 0 : cdf.p[least(time - cdf.low, cdf.size - 1)];
}
