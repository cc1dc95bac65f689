// A Pack is the floats or doubles that a lane works on at once: a vector register on a CPU, and one number on a GPU.
// `Real` is float or double. A Cell is a Pack or a single Real.
#pragma once
#include "portable.cuh"

#ifdef VECTOR_BYTES
template <class Real> using PackOf = Vector<Real>;
#else
template <class Real> using PackOf = Real;
#endif

// The numbers in a Pack.
template <class Real> constexpr int PACK_OF = sizeof(PackOf<Real>) / sizeof(Real);

using Pack = PackOf<double>;
constexpr int PACK = PACK_OF<double>;

// Cell number `index` from `start`. A Pack need not be aligned.
template <class Cell, class Real> DEVICE Cell load(const Real* start, int index) {
  if constexpr (sizeof(Cell) == sizeof(Real)) {
    return start[index];
  } else {
    Cell cell;
    memcpy(&cell, start + index * PACK_OF<Real>, sizeof cell);
    return cell;
  }
}

template <class Cell, class Real> DEVICE void store(Real* start, int index, Cell cell) {
  if constexpr (sizeof(Cell) == sizeof(Real)) start[index] = cell;
  else memcpy(start + index * PACK_OF<Real>, &cell, sizeof cell);
}

#ifndef VECTOR_BYTES

// A Pack's place in a row of `count` numbers, which it may overlap in part or not at all.
template <class Real> struct Window {
  int first, count;

  METHOD Window(int start, int size) : first(start), count(size) {}
  METHOD void move(int steps) { first += steps; }

  // The Pack, as if the row had `before` to its left and zeros to its right.
  METHOD Real read(const Real* row, Real before = 0) const { return first < 0 ? before : first < count ? row[first] : 0; }
};

// The sum of a Pack's numbers.
template <class Real> DEVICE Real total_of(Real pack) { return pack; }

// Turns a square of Packs over, so that number j of Pack i becomes number i of Pack j.
template <class Real> DEVICE void transpose(Real (&)[1]) {}

#else

// first, first + 1, ...
template <class Real> DEVICE PackOf<Real> counting_from(int first) {
  alignas(64) static constexpr Real COUNTING[] = {0, 1, 2, 3, 4, 5, 6, 7, 8, 9, 10, 11, 12, 13, 14, 15};
  return load<PackOf<Real>>(COUNTING, 0) + (Real)first;
}

// A vector reads, and ignores, up to a Pack on each side of the row.
template <class Real> struct Window {
  using Cell = PackOf<Real>;
  int first, count;
  Cell places;  // of its numbers; they are exact wherever they are near the row

  METHOD Window(int start, int size) : first(start), count(size), places(counting_from<Real>(start)) {}

  METHOD void move(int steps) {
    first += steps;
    places += (Real)steps;
  }

  METHOD Cell read(const Real* row, Real before = 0) const {
    const Cell cell = load<Cell>(row + clamped(first, -PACK_OF<Real>, count), 0);
    return where(places < (Real)0, Cell{} + before, where(places < (Real)count, cell, Cell{}));
  }
};

template <class Real> DEVICE Real total_of(PackOf<Real> pack) {
  PACK_UNROLLED for (int size = PACK_OF<Real>; size > 1; size /= 2)
    pack = interleaved<0, Real>(pack, pack) + interleaved<1, Real>(pack, pack);
  return pack[0];
}

template <class Real> DEVICE void transpose(PackOf<Real> (&square)[PACK_OF<Real>]) {
  constexpr int SIZE = PACK_OF<Real>;
  PACK_UNROLLED for (int size = SIZE; size > 1; size /= 2) {
    PackOf<Real> mixed[SIZE];
    PACK_UNROLLED for (int i = 0; i < SIZE / 2; ++i) {
      mixed[2 * i] = interleaved<0, Real>(square[i], square[i + SIZE / 2]);
      mixed[2 * i + 1] = interleaved<1, Real>(square[i], square[i + SIZE / 2]);
    }
    PACK_UNROLLED for (int i = 0; i < SIZE; ++i) square[i] = mixed[i];
  }
}

#endif

// The Pack that starts at row[first], as a Window reads it.
template <class Real> DEVICE PackOf<Real> load_within(const Real* row, int first, int count, Real before = 0) {
  return Window<Real>(first, count).read(row, before);
}
