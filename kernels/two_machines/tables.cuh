// Tables of probabilities over two times, and the two things that are done to them. Both run down the rows.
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
template <class Real> DEVICE Extent extent_of(SeriesOf<Real> series) { return {series.low, series.size}; }

// p[r * pitch + c] belongs to the times rows.low + r and columns.low + c. Both operations write whole pitches.
template <class Real> struct Table {
  Real* p;
  int pitch;
  Extent rows, columns;
};

// A table with room on a stack, as for `take_from`. It has a Pack to spare at each end, for `load_within`.
template <class Real>
DEVICE Table<Real> take_table_from(Block& block, Stack& stack, int shares, Extent rows, Extent columns) {
  const int pitch = (columns.size + COLUMN_STEP<Real> - 1) / COLUMN_STEP<Real> * COLUMN_STEP<Real>;
  double* room = take_from(block, stack, shares, doubles_for<Real>((Index)rows.size * pitch) + 2 * ALIGNMENT);
  return {reinterpret_cast<Real*>(room + ALIGNMENT), pitch, rows, columns};
}

// A table on the global stack. Check `exhausted` before touching it.
template <class Real> DEVICE Table<Real> take_table(Block& block, Extent rows, Extent columns) {
  return take_table_from<Real>(block, block.global, /*shares*/ 1, rows, columns);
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
DEVICE_CALL void shear(const Table<Real> out, const Table<Real> in, int slope) {
  using Cell = PackOf<Real>;
  const int skipped = out.rows.low - in.rows.low;
  const int rows_read = least(in.rows.size, skipped + out.rows.size);
  FOR_LANES(pack, out.pitch / PACK_OF<Real>) {
    const Real* from = in.p;
    Real* to = out.p;
    int column = out.columns.low + pack * PACK_OF<Real> - slope * in.rows.low - in.columns.low;
    Cell sum{};
    int row = 0;
    for (; row < least(skipped, rows_read); ++row, from += in.pitch, column -= slope)
      sum += load_within(from, column, in.columns.size, LEFT == LEVEL ? from[0] : 0);
    for (; row < rows_read; ++row, from += in.pitch, column -= slope, to += out.pitch) {
      sum += load_within(from, column, in.columns.size, LEFT == LEVEL ? from[0] : 0);
      store(to, pack, sum);
      if (COLLECTING == OWN_ROW) sum = Cell{};
    }
    for (row = most(row, skipped); row < skipped + out.rows.size; ++row, to += out.pitch) {
      store(to, pack, sum);
      if (COLLECTING == OWN_ROW) sum = Cell{};
    }
  }
  barrier();
}
