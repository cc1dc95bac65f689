// Tables of probabilities over two times, and what is done to them. The two main operations run down the rows.
//
//   convolve_down:  add an independent time to the rows' time, or take it away
//   shear:          add the rows' time to the columns' time, or take it away
//
// Threads: lanes run along the columns, so that no lane needs another's sums.
#pragma once
#include "series.cuh"

// The consecutive times low, low + 1, ...
struct Extent {
  int low, size;
};

DEVICE int high(Extent extent) { return extent.low + extent.size - 1; }
DEVICE Extent from_to(int first, int last) { return {first, last - first + 1}; }
DEVICE Extent negated(Extent extent) { return {-high(extent), extent.size}; }
DEVICE Extent rounded_up(Extent extent, int step) { return {extent.low, (extent.size + step - 1) / step * step}; }
template <class Real> DEVICE Extent extent_of(SeriesOf<Real> series) { return {series.low, series.size}; }

// p[r * pitch + c] belongs to the times rows.low + r and columns.low + c. Operations write whole pitches.
template <class Real> struct Table {
  Real* p;
  int pitch;
  Extent rows, columns;
};

template <class Real> DEVICE int pitch_for(Extent columns) { return rounded_up(columns, COLUMN_STEP<Real>).size; }

// The doubles that a table takes. It has a Pack to spare at each end, for a `Window`.
template <class Real> DEVICE Index table_room(Extent rows, Extent columns) {
  return doubles_for<Real>((Index)rows.size * pitch_for<Real>(columns)) + 2 * ALIGNMENT;
}

template <class Real> DEVICE Table<Real> table_in(double* room, Extent rows, Extent columns) {
  return {reinterpret_cast<Real*>(room + ALIGNMENT), pitch_for<Real>(columns), rows, columns};
}

// A table on a stack, as for `take_from`. Check `exhausted` before touching it.
template <class Real>
DEVICE Table<Real> take_table_from(Block& block, Stack& stack, int shares, Extent rows, Extent columns) {
  return table_in<Real>(take_from(block, stack, shares, table_room<Real>(rows, columns)), rows, columns);
}

// A table on the global stack. Check `exhausted` before touching it.
template <class Real> DEVICE Table<Real> take_table(Block& block, Extent rows, Extent columns) {
  return table_in<Real>(take(block, table_room<Real>(rows, columns)), rows, columns);
}

// Fills `out` with `in`, after adding a zero-padded time to its rows' time, or taking it away with `subtract`.
// The two tables have the same columns.
template <class Real>
DEVICE void convolve_down(Block& block, Table<Real> out, Table<Real> in, SeriesOf<Real> time, bool subtract) {
  const int skip = out.rows.low - (subtract ? in.rows.low - high(time) : in.rows.low + time.low);
  whole_product(block, row_convolution<Real>(out.p, out.pitch, skip, out.rows.size, out.pitch, in.p, in.pitch,
                                             in.rows.size, time, subtract));
}

// Which rows of its input a row of `shear` collects.
enum Collecting {
  OWN_ROW,      // only its own; the first row also takes all those before it
  ROWS_SO_FAR,  // its own and all before it
};

// What the input of `shear` holds to the left of its first column.
enum LeftSide { ZEROS, LEVEL };

// Fills `out` with `in`, after adding slope x its rows' time to its columns' time. The rows of `out` may not start
// before those of `in`.
template <Collecting COLLECTING, LeftSide LEFT = ZEROS, class Real>
DEVICE_LEAF void shear(const Table<Real> out, const Table<Real> in, int slope) {
  using Cell = PackOf<Real>;
  const int skipped = out.rows.low - in.rows.low, end = skipped + out.rows.size;
  const int rows_read = least(in.rows.size, end);
  const int first_column = out.columns.low - slope * in.rows.low - in.columns.low;
  FOR_LANES(pack, out.pitch / PACK_OF<Real>) {
    Window<Real> window(first_column + pack * PACK_OF<Real>, in.columns.size);
    const Real* from = in.p;
    Real* to = out.p + pack * PACK_OF<Real>;
    Cell sum{};
    int row = 0;
    NOT_UNROLLED for (const int stop = least(skipped, rows_read); row < stop; ++row, from += in.pitch) {
      sum += window.read(from, LEFT == LEVEL ? from[0] : 0);
      window.move(-slope);
    }
    NOT_UNROLLED for (; row < rows_read; ++row, from += in.pitch, to += out.pitch) {
      sum += window.read(from, LEFT == LEVEL ? from[0] : 0);
      window.move(-slope);
      store(to, 0, sum);
      if (COLLECTING == OWN_ROW) sum = Cell{};
    }
    NOT_UNROLLED for (row = most(row, skipped); row < end; ++row, to += out.pitch) {
      store(to, 0, sum);
      if (COLLECTING == OWN_ROW) sum = Cell{};
    }
  }
  barrier();
}

// Fills `out` with `in`, after exchanging its two times and negating both. `in` has a whole number of Packs each way.
template <class Real> DEVICE_LEAF void mirror(const Table<Real> out, const Table<Real> in) {
  constexpr int SIDE = PACK_OF<Real>;
  const int across = in.rows.size / SIDE, down = in.columns.size / SIDE;
  FOR_LANES(tile, across * down) {
    const int row = tile / across * SIDE, column = tile % across * SIDE;
    const Real* from = in.p + (Index)(in.rows.size - 1 - column) * in.pitch + in.columns.size - SIDE - row;
    Real* to = out.p + (Index)(row + SIDE - 1) * out.pitch + column;
    PackOf<Real> square[SIDE];
    PACK_UNROLLED for (int i = 0; i < SIDE; ++i, from -= in.pitch) square[i] = load<PackOf<Real>>(from, 0);
    transpose<Real>(square);
    PACK_UNROLLED for (int i = 0; i < SIDE; ++i, to -= out.pitch) store(to, 0, square[i]);
  }
  barrier();
}

// A new table that `shear` has filled. Check `exhausted` before touching it.
template <Collecting COLLECTING, LeftSide LEFT = ZEROS, class Real>
DEVICE Table<Real> sheared(Block& block, Table<Real> in, int slope, Extent rows, Extent columns) {
  const Table<Real> out = take_table<Real>(block, rows, columns);
  if (!exhausted(block)) shear<COLLECTING, LEFT>(out, in, slope);
  return out;
}

// A new table that `convolve_down` has filled, with a time taken away. Check `exhausted` before touching it.
template <class Real> DEVICE Table<Real> less_time(Block& block, Table<Real> in, SeriesOf<Real> time, Extent rows) {
  const Table<Real> out = take_table<Real>(block, rows, in.columns);
  if (!exhausted(block)) convolve_down(block, out, in, time, /*subtract*/ true);
  return out;
}
