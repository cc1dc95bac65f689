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

// The Pack that starts at row[first], as if the row's `count` numbers had `before` to their left and zeros to their
// right. A vector reads, and ignores, up to a Pack on each side of the row.
template <class Real> DEVICE PackOf<Real> load_within(const Real* row, int first, int count, Real before = 0) {
  if constexpr (PACK_OF<Real> == 1) {
    return first < 0 ? before : first < count ? row[first] : 0;
  } else {
    using Cell = PackOf<Real>;
    alignas(64) static constexpr Real COUNTING[] = {0, 1, 2, 3, 4, 5, 6, 7, 8, 9, 10, 11, 12, 13, 14, 15};
    first = clamped(first, -PACK_OF<Real>, count);
    const Cell at = load<Cell>(COUNTING, 0) + (Real)first;
    const Cell cell = where(at < (Real)count, load<Cell>(row + first, 0), Cell{});
    return where(at < (Real)0, Cell{} + before, cell);
  }
}

// The sum of a Pack's numbers.
template <class Real> DEVICE Real total_of(PackOf<Real> pack) {
  if constexpr (PACK_OF<Real> == 1) {
    return pack;
  } else {
    Real numbers[PACK_OF<Real>];
    store(numbers, 0, pack);
    Real total = 0;
    NOT_UNROLLED for (const Real number : numbers) total += number;
    return total;
  }
}
