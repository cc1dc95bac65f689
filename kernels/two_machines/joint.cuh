// The joint distribution of the machines' finishing times after a prefix, or after a suffix in the reversed shop.
//
// It is a table whose rows are the lag C2 - C1 and whose columns are C1. A job changes it in three steps:
//   take A from the lag, which leaves C2 alone;   raise a negative lag to 0, which leaves C1 alone;   add B to the lag.
// A shear before each of the first two steps puts the time that stays on the columns, so all three run down the rows.
// C1 and the lag also follow recursions of their own in one dimension, which say beforehand which cells matter.
//
// Threads: lanes run along the columns.
#pragma once
#include "tables.cuh"

// A state keeps at most this many values of C1 and of C2. Like all trimming here, that can only weaken a bound.
constexpr int MAX_SIDE = 1024;
// A node that needs more multiply-adds than this is not bounded, so that no batch outlasts a time limit by much.
constexpr Index MAX_NODE_WORK = 3000000000;
// Each end keeps its states in one of this many equal parts of the global scratch.
constexpr int STATE_SHARES = 4;
// A job trims both ends of C1, C2, the wait and the lag.
constexpr int DROPS_PER_JOB = 8;

template <class Real> struct Joint {
  Table<Real> table;              // P(lag, C1)
  SeriesOf<Real> lags, arrivals;  // the distributions of the lag and of C1
  Extent departures;              // the values of C2 that matter
};

// The series cut to `size` cells, from whichever end is lighter.
template <class Real> DEVICE SeriesOf<Real> cut_to(SeriesOf<Real> series, int size) {
  if (series.size <= size) return series;
  for (; series.size > size; --series.size) {
    if (series.p[0] >= series.p[series.size - 1]) continue;
    ++series.p;
    ++series.low;
  }
  barrier();
  return series;
}

// A state with these marginals, in `room`. Its table is still to be filled. Check `exhausted` afterwards.
template <class Real> DEVICE Joint<Real> take_joint(Block& block, Stack& room, SeriesOf<Real> lags, SeriesOf<Real> arrivals) {
  Real* cells = reinterpret_cast<Real*>(take_from(block, room, STATE_SHARES, doubles_for<Real>(lags.size + arrivals.size)));
  const Table<Real> table = take_table_from<Real>(block, room, STATE_SHARES, extent_of(lags), extent_of(arrivals));
  if (exhausted(block)) return {};
  return {table, copied(cells, lags), copied(cells + lags.size, arrivals), /*departures*/ {}};
}

// The state in which C1 is zero and the lag has this distribution. `spare` is room for a series.
template <class Real> DEVICE Joint<Real> lag_alone(Block& block, Stack& room, SeriesOf<Real> lags, Real* spare) {
  Joint<Real> joint = take_joint(block, room, lags, zero_time(spare));
  if (exhausted(block)) return {};
  FOR_LANES(row, lags.size) joint.table.p[(Index)row * joint.table.pitch] = lags.p[row];
  barrier();
  joint.departures = extent_of(lags);
  return joint;
}

// The values of C2 in a state's table, without `drop` of mass at each end.
template <class Real> DEVICE Extent departures_of(Block& block, Table<Real> table, Real drop) {
  const Extent all = from_to(table.columns.low + table.rows.low, high(table.columns) + high(table.rows));
  const Table<Real> marginal = take_table<Real>(block, /*rows*/ {high(table.rows), 1}, all);
  if (exhausted(block)) return {};
  shear<ROWS_SO_FAR>(marginal, table, /*slope*/ 1);
  return extent_of(cut_to(trimmed<Real>({marginal.p, all.low, all.size}, drop), MAX_SIDE));
}

// The state after one more job, with times `first` and `second`. It goes on `room`, and may overwrite `before` there.
// With `lag_only`, C1 is taken as zero. It has no rows if it would take the work past `work_limit`.
// The caller releases the scratch, and checks `exhausted`.
template <class Real>
DEVICE_CALL Joint<Real> after_job(Block& block, Stack& room, const Joint<Real>& before, SeriesOf<Real> first,
                                  SeriesOf<Real> second, bool lag_only, Real drop, Index work_limit) {
  Real *lag_room = take_series<Real>(block), *arrival_room = take_series<Real>(block);
  if (exhausted(block)) return {};
  const SeriesOf<Real> gaps = add(block, lag_room, before.lags, first, drop, /*subtract*/ true);
  const SeriesOf<Real> waits = positive_part(gaps);
  const SeriesOf<Real> lags = cut_to(add(block, lag_room, waits, second, drop), 2 * MAX_SIDE);
  if (lag_only) return lag_alone(block, room, lags, arrival_room);
  const SeriesOf<Real> arrivals = cut_to(add(block, arrival_room, before.arrivals, first, drop), MAX_SIDE);

  const Index first_work = (Index)before.lags.size * before.departures.size * first.size;
  const Index second_work = (Index)waits.size * arrivals.size * second.size;
  if (block.work + first_work + second_work > work_limit) return {};

  const StackLevel above_series = stack_level(block);
  const Table<Real> lag_by_departure = take_table<Real>(block, before.table.rows, before.departures);
  const Table<Real> gap_by_departure = take_table<Real>(block, extent_of(gaps), before.departures);
  const Table<Real> wait_by_arrival = take_table<Real>(block, extent_of(waits), extent_of(arrivals));
  if (exhausted(block)) return {};
  shear<OWN_ROW>(lag_by_departure, before.table, /*slope*/ 1);
  convolve_down(block, gap_by_departure, lag_by_departure, first, /*subtract*/ true);
  shear<OWN_ROW>(wait_by_arrival, gap_by_departure, /*slope*/ -1);

  Joint<Real> after = take_joint(block, room, lags, arrivals);
  if (exhausted(block)) return {};
  convolve_down(block, after.table, wait_by_arrival, second, /*subtract*/ false);
  release(block, above_series);
  after.departures = departures_of(block, after.table, drop);
  return after;
}

// A state as the other end needs it: P(-C1 = row, -C2 >= column). It goes on `room`. Check `exhausted` afterwards.
template <class Real> DEVICE_CALL Table<Real> mirrored_cdf(Block& block, Stack& room, const Joint<Real>& joint) {
  const Extent lags = joint.table.rows, arrivals = joint.table.columns;
  const Table<Real> out = take_table_from<Real>(block, room, STATE_SHARES, negated(arrivals), negated(joint.departures));
  const Table<Real> cdf = take_table<Real>(block, lags, arrivals);
  if (exhausted(block)) return {};
  shear<ROWS_SO_FAR>(cdf, joint.table, /*slope*/ 0);
  for (int row = 0; row < arrivals.size; ++row) {
    const int arrival = arrivals.size - 1 - row;
    const int top_lag = high(joint.departures) - (arrivals.low + arrival) - lags.low;  // that of column 0
    FOR_LANES(column, out.pitch) {
      const int lag = least(top_lag - column, lags.size - 1);
      out.p[(Index)row * out.pitch + column] = lag < 0 ? 0 : cdf.p[(Index)lag * cdf.pitch + arrival];
    }
  }
  barrier();
  return out;
}
