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
// Each end keeps its states in one of this many equal parts of the global scratch.
constexpr int STATE_SHARES = 4;
// A job trims both ends of C1, C2, the wait and the lag.
constexpr int DROPS_PER_JOB = 8;

template <class Real> struct Joint {
  Table<Real> table;              // P(lag, C1)
  SeriesOf<Real> lags, arrivals;  // the distributions of the lag and of C1
  Extent departures;              // the values of C2 that matter
};

// What all the states of a run are built with.
template <class Real> struct StateRules {
  Real drop;
  bool lag_only;  // C1 is taken as zero
  bool keeping;   // whether a later node may want the states on the way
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
template <class Real>
DEVICE Joint<Real> take_joint(Block& block, Stack& room, SeriesOf<Real> lags, SeriesOf<Real> arrivals) {
  const Index doubles = doubles_for<Real>(lags.size + arrivals.size);
  Real* cells = reinterpret_cast<Real*>(take_from(block, room, STATE_SHARES, doubles));
  const Table<Real> table = take_table_from<Real>(block, room, STATE_SHARES, extent_of(lags), extent_of(arrivals));
  if (exhausted(block)) return {};
  return {table, copied(cells, lags), copied(cells + lags.size, arrivals), /*departures*/ {}};
}

// Completes a state in which C1 is zero.
template <class Real> DEVICE Joint<Real> with_lag_alone(Joint<Real> joint) {
  FOR_LANES(row, joint.lags.size) joint.table.p[(Index)row * joint.table.pitch] = joint.lags.p[row];
  barrier();
  joint.departures = extent_of(joint.lags);
  return joint;
}

// The values of C2 in a state's table, without `drop` of mass at each end.
template <class Real> DEVICE Extent departures_of(Block& block, Table<Real> table, Real drop) {
  const Extent all = from_to(table.columns.low + table.rows.low, high(table.columns) + high(table.rows));
  const Table<Real> marginal = sheared<ROWS_SO_FAR>(block, table, /*slope*/ 1, /*rows*/ {high(table.rows), 1}, all);
  if (exhausted(block)) return {};
  return extent_of(cut_to(trimmed<Real>({marginal.p, all.low, all.size}, drop), MAX_SIDE));
}

// A state in the middle of a job. It no longer needs the state that it came from.
template <class Real> struct Waiting {
  Table<Real> table;              // P(wait, C1), unless only the lag is followed
  SeriesOf<Real> lags, arrivals;  // at the end of the job
};

// The first two steps of a job with times `first` and `second`.
// The caller checks `exhausted` and that the work is within `work_limit`, and releases the scratch.
template <class Real>
DEVICE_CALL Waiting<Real> before_second_machine(Block& block, const Joint<Real>& before, SeriesOf<Real> first,
                                                SeriesOf<Real> second, const StateRules<Real>& rules,
                                                const Index& work_limit) {
  Real *lag_room = take_series<Real>(block), *arrival_room = take_series<Real>(block);
  if (exhausted(block)) return {};
  const SeriesOf<Real> gaps = add(block, lag_room, before.lags, first, rules.drop, /*subtract*/ true);
  const SeriesOf<Real> waits = positive_part(gaps);
  const SeriesOf<Real> lags = cut_to(add(block, lag_room, waits, second, rules.drop), 2 * MAX_SIDE);
  if (rules.lag_only) return {/*table*/ {}, lags, zero_time(arrival_room)};
  const SeriesOf<Real> arrivals = cut_to(add(block, arrival_room, before.arrivals, first, rules.drop), MAX_SIDE);

  const Index first_work = (Index)before.lags.size * before.departures.size * first.size;
  const Index second_work = (Index)waits.size * arrivals.size * second.size;
  if (!affords(block, first_work + second_work, work_limit)) return {};
  const auto by_departure = sheared<OWN_ROW>(block, before.table, /*slope*/ 1, before.table.rows, before.departures);
  const auto gap_table = less_time(block, by_departure, first, extent_of(gaps));
  return {sheared<OWN_ROW>(block, gap_table, /*slope*/ -1, extent_of(waits), extent_of(arrivals)), lags, arrivals};
}

// The last step of a job. The state goes on `room`. The caller checks `exhausted`, and releases the scratch.
template <class Real>
DEVICE_CALL Joint<Real> after_second_machine(Block& block, Stack& room, const Waiting<Real>& waiting,
                                             SeriesOf<Real> second, const StateRules<Real>& rules) {
  Joint<Real> after = take_joint(block, room, waiting.lags, waiting.arrivals);
  if (exhausted(block)) return {};
  if (rules.lag_only) return with_lag_alone(after);
  convolve_down(block, after.table, waiting.table, second, /*subtract*/ false);
  after.departures = departures_of(block, after.table, rules.drop);
  return after;
}

// A state as the other end needs it: P(-C1 = row, -C2 >= column). It goes on `room`. Check `exhausted` afterwards.
template <class Real> DEVICE_CALL Table<Real> mirrored_cdf(Block& block, Stack& room, const Joint<Real>& joint) {
  const Extent lags = rounded_up(joint.table.rows, PACK_OF<Real>), arrivals = rounded_up(joint.table.columns, PACK_OF<Real>);
  const Table<Real> cdf = sheared<ROWS_SO_FAR>(block, joint.table, /*slope*/ 0, lags, arrivals);
  Table<Real> by_lag = take_table<Real>(block, negated(arrivals), negated(lags));
  if (exhausted(block)) return {};
  mirror(by_lag, cdf);
  by_lag.p += (Index)(arrivals.size - joint.table.columns.size) * by_lag.pitch;  // past the rows that rounding added
  by_lag.rows = negated(joint.table.columns);
  const Table<Real> out = take_table_from<Real>(block, room, STATE_SHARES, by_lag.rows, negated(joint.departures));
  if (!exhausted(block)) shear<OWN_ROW, LEVEL>(out, by_lag, /*slope*/ 1);
  return out;
}
