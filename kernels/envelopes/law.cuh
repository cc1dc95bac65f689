// The law of a table: a true distribution whose own table L is nowhere above it.
//
// The least of several distributions' tables need not be a distribution's: its differences can be negative. So L is
// built from the last row up, and each row gains as much over the one below as a distribution can:
//   gain(i, j) = P(X = i + 1, Y <= j) = least over k >= j of max(H(i, k) - L(i + 1, k), 0).
// The sums are in whole numbers, rounded down, so that no mass comes out negative.
//
// Threads: lanes run along the columns.
#pragma once
#include "table.cuh"

// The whole number that stands for a probability of one.
constexpr int CERTAIN = 1 << 30;
// A pass of `least_from_each` takes the least of this many cells.
constexpr int RADIX = 4;

// Replaces each of a row's numbers by the least from there on, and returns the buffer that holds the result.
// Both buffers go on with CERTAIN up to RADIX times the side.
DEVICE int* least_from_each(int* row, int* spare, int side) {
  for (int step = 1; step < side; step *= RADIX) {
    const int* __restrict__ in = row;
    int* __restrict__ out = spare;
    FOR_LANES(j, side) out[j] = least(least(in[j], in[j + step]), least(in[j + 2 * step], in[j + 3 * step]));
    barrier();
    spare = row;
    row = out;
  }
  return row;
}

// Writes the probabilities of a table's law. Check `exhausted` afterwards.
DEVICE_CALL void law_of(Block& block, float* __restrict__ law, const float* __restrict__ table, int side) {
  constexpr float UNIT = 1.0f / CERTAIN;
  const StackLevel start = stack_level(block);
  int* __restrict__ lower = take_array<int>(block, side);  // a row of L
  // Each has a zero before its first cell.
  int* room = take_array<int>(block, RADIX * side + SIDE_STEP) + SIDE_STEP;
  int* spare = take_array<int>(block, RADIX * side + SIDE_STEP) + SIDE_STEP;
  if (exhausted(block)) return;
  FOR_LANES(j, RADIX * side + 1) room[j - 1] = spare[j - 1] = j ? CERTAIN : 0;
  FOR_LANES(j, side) lower[j] = (int)(least(table[(side - 1) * side + j], 1.0f) * CERTAIN);
  barrier();

  for (int i = side - 2; i >= 0; --i) {
    FOR_LANES(j, side) room[j] = most((int)(least(table[i * side + j], 1.0f) * CERTAIN) - lower[j], 0);
    barrier();
    const int* gain = least_from_each(room, spare, side);
    FOR_LANES(j, side) {
      law[(i + 1) * side + j] = (gain[j] - gain[j - 1]) * UNIT;
      lower[j] += gain[j];
    }
    barrier();
  }
  FOR_LANES(j, side) law[j] = ((j ? lower[j - 1] : CERTAIN) - lower[j]) * UNIT;
  barrier();
  release(block, start);
}
