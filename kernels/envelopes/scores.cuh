// The score of a table H of one end, when the other jobs follow as the law p of a table of the other end:
//   P(C > t) = sum over x and y of p(x, y) H(t - y, t - x),
// since one end's upstream machine is the other's downstream. For an excess, H is first summed over all later dates.
//
// Threads: lanes run along the columns.
#pragma once
#include "law.cuh"

// A law, transposed and reversed, so that it lies cell on cell over the tables that it scores.
struct Guide {
  const float* weights;
  const float* last_column;  // which is zero in `weights`: it always meets the table's last column
  int side;
  int x, y;  // at date t, the first weight lies over (t + x, t + y)
};

// Check `exhausted` afterwards. `spare` is room for a table.
DEVICE Guide make_guide(Block& block, const float* table, TableWindow window, float* spare) {
  const int side = window.side, last = side - 1;
  float* weights = take_array<float>(block, side * side);
  float* last_column = take_array<float>(block, side);
  if (!exhausted(block)) law_of(block, spare, table, side);
  if (exhausted(block)) return {};
  for (int row = 0; row < side; ++row)
    FOR_LANES(column, side) weights[row * side + column] = column < last ? spare[(last - column) * side + last - row] : 0;
  FOR_LANES(row, side) last_column[row] = spare[last - row];
  barrier();
  return {weights, last_column, side, /*x*/ -window.y - last, /*y*/ -window.x - last};
}

// The window that holds a table's sums over later dates: its own, extended down to the first cell that a guide meets.
// Those sums keep growing outside the table. A guide that reaches further than this still gets a lower bound.
DEVICE TableWindow excess_window(TableWindow window, const Guide guide, int first_date) {
  const int reach = most(window.x - first_date - guide.x, window.y - first_date - guide.y);
  const int extra = clamped((reach + SIDE_STEP - 1) / SIDE_STEP * SIDE_STEP, 0, 2 * window.side);
  return {window.side + extra, window.x - extra, window.y - extra};
}

// Writes each cell's sum with those of all later dates, which lie down its diagonal, into a larger table.
DEVICE void sum_later_dates(float* out, int out_side, const float* table, int side) {
  const int extra = out_side - side;
  if (lane() == 0) {
    float sum = 0;
    for (int column = out_side - 1; column >= 0; --column)
      out[(out_side - 1) * out_side + column] = sum += table[(side - 1) * side + most(column - extra, 0)];
  }
  barrier();
  for (int row = out_side - 2; row >= 0; --row) {
    const float *cells = table + most(row - extra, 0) * side, *later = out + (row + 1) * out_side;
    FOR_LANES(pack, out_side / FLOATS) {
      const int column = pack * FLOATS;
      store(out + row * out_side, pack, load_row(cells, column - extra, side) + load_row(later, column + 1, out_side));
    }
    barrier();
  }
}

// The score of a table at one date.
DEVICE_CALL float score_at(Block& block, const float* table, TableWindow window, const Guide guide, int date) {
  const int last = window.side - 1;
  const int first_row = date + guide.x - window.x, first_column = date + guide.y - window.y;
  Floats total{};
  float beyond = 0;
  for (int row = 0; row < guide.side; ++row) {
    const float* cells = table + (row < guide.side - 1 ? clamped(first_row + row, 0, last) : last) * window.side;
    const float* weights = guide.weights + row * guide.side;
    Floats sum{};
    FOR_LANES(pack, guide.side / FLOATS)
      sum += load<Floats>(weights, pack) * load_row(cells, first_column + pack * FLOATS, window.side);
    total += sum;
    beyond += guide.last_column[row] * cells[last];
  }
  block.work += guide.side * guide.side;
  return block_sum(total_of<float>(total)) + beyond;
}
