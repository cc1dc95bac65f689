// A table of one end of an order, and what one more job makes of it. requests/envelopes.py defines the terms.
//
// With H(x, y) = P(X > x or Y > y), a job with the times U upstream and D downstream gives
//   G(x, y)  = sum over u of P(U = u) H(x - u, y)
//   H'(x, y) = sum over d of P(D = d) max(G(x, y - d), G(y - d, y - d)).
// Every weight is a probability, so a table that is too low somewhere only gives tables that are too low.
// All cells of a row go through the same roundings, which keep their order: a row never rises. law.cuh needs that.
//
// Threads: lanes run along the columns.
#pragma once
#include "../two_machines/dense.cuh"

using Floats = PackOf<float>;
constexpr int FLOATS = PACK_OF<float>;
// A side is a multiple of this. The same as SIDE_STEP in requests/envelopes.py.
constexpr int SIDE_STEP = 16;
// The rows that a lane filters at once, which are enough to hide the latency of a multiply-add.
constexpr int FILTER_ROWS = 8;

// The time of a job on one machine, within the batch's `taps`.
struct Taps {
  int low, size, start;
};

// One job added to one parent. The layout is that of `_arc_records` in compiled/envelopes.py.
struct Arc {
  int parent, parent_x, parent_y;
  Taps upstream, downstream;
};

// The size and the origin of a table.
struct TableWindow {
  int side, x, y;
};

// Room for a table that `load_row` may read: it looks a Pack beyond each row. Check `exhausted` before touching it.
DEVICE float* take_table(Block& block, int side) {
  return take_array<float>(block, (Index)side * side + 2 * SIDE_STEP) + SIDE_STEP;
}

// The Pack at row[first], where cells outside the row are read from the nearest.
DEVICE Floats load_row(const float* row, int first, int side) {
  return most(load_within(row, first, side, /*before*/ row[0]), Floats{} + row[side - 1]);
}

// out[r][c] = sum over k of taps[k] in[r * in_pitch + c - k * per_tap], for a whole table.
DEVICE_CALL void filter(Block& block, float* out, int side, const float* in, int in_pitch, int per_tap,
                        SeriesOf<float> taps) {
  for (int row = 0; row < side; row += FILTER_ROWS) {
    FOR_LANES(pack, side / FLOATS) {
      const float* from = in + row * in_pitch + pack * FLOATS;
      Floats sums[FILTER_ROWS];
      FULLY_UNROLLED for (int r = 0; r < FILTER_ROWS; ++r) sums[r] = Floats{};
      NOT_UNROLLED for (int k = 0; k < taps.size; ++k, from -= per_tap) {
        const float weight = taps.p[k];
        if (weight == 0) continue;
        FULLY_UNROLLED for (int r = 0; r < FILTER_ROWS; ++r) sums[r] += weight * load<Floats>(from + r * in_pitch, 0);
      }
      FULLY_UNROLLED for (int r = 0; r < FILTER_ROWS; ++r) store(out + (row + r) * side, pack, sums[r]);
    }
  }
  block.work += (Index)side * side * taps.size;
  barrier();
}

// G, in the rows of `window` and the columns of the parent. `padded` is room for side + taps.size - 1 rows.
DEVICE void add_upstream(Block& block, float* out, TableWindow window, const float* parent, int parent_x,
                         SeriesOf<float> taps, float* padded) {
  const int side = window.side, first_row = window.x - high(taps) - parent_x;
  for (int row = 0; row < side + taps.size - 1; ++row) {
    const float* from = parent + clamped(first_row + row, 0, side - 1) * side;
    FOR_LANES(pack, side / FLOATS) store(padded + row * side, pack, load<Floats>(from, pack));
  }
  barrier();
  filter(block, out, side, padded + (taps.size - 1) * side, side, /*per_tap*/ side, taps);
  FOR_LANES(column, side) out[(side - 1) * side + column] = parent[(side - 1) * side + column];  // x is infinite
  barrier();
}

// Writes the table that an arc gives. Check `exhausted` afterwards.
DEVICE_CALL void follow_arc(Block& block, float* out, TableWindow window, const float* parents, const Arc arc,
                            const float* taps) {
  const SeriesOf<float> upstream{taps + arc.upstream.start, arc.upstream.low, arc.upstream.size};
  const SeriesOf<float> downstream{taps + arc.downstream.start, arc.downstream.low, arc.downstream.size};
  const int side = window.side, last = side - 1;
  // Column c of the padded rows is y - d = first_y + c.
  const int first_y = window.y - high(downstream);
  const int pitch = (side + downstream.size - 1 + SIDE_STEP - 1) / SIDE_STEP * SIDE_STEP;
  const StackLevel start = stack_level(block);
  float* arrived = take_table(block, side);
  float* diagonal = take_array<float>(block, pitch);
  float* padded = take_array<float>(block, side * most(pitch, side + upstream.size - 1));
  if (exhausted(block)) return;

  add_upstream(block, arrived, window, parents + (Index)arc.parent * side * side, arc.parent_x, upstream, padded);
  FOR_LANES(c, pitch) {
    const int y = first_y + c;
    diagonal[c] = arrived[clamped(y - window.x, 0, last) * side + clamped(y - arc.parent_y, 0, last)];
  }
  barrier();
  for (int row = 0; row < side; ++row) {
    FOR_LANES(pack, pitch / FLOATS) {
      const Floats cells = load_row(arrived + row * side, first_y - arc.parent_y + pack * FLOATS, side);
      store(padded + row * pitch, pack, most(cells, load<Floats>(diagonal, pack)));
    }
  }
  barrier();
  filter(block, out, side, padded + downstream.size - 1, pitch, /*per_tap*/ 1, downstream);
  // Where y is infinite the downstream machine does not count. Rounding must not make that the row's higher end.
  FOR_LANES(row, side) out[row * side + last] = least(arrived[row * side + last], out[row * side + last - 1]);
  barrier();
  release(block, start);
}

// Writes the least of the tables that some arcs give. `spare` is room for a table. Check `exhausted` afterwards.
DEVICE void envelope(Block& block, float* out, float* spare, TableWindow window, const float* parents, const Arc* arcs,
                     int count, const float* taps) {
  for (int index = 0; index < count; ++index) {
    follow_arc(block, index ? spare : out, window, parents, arcs[index], taps);
    if (exhausted(block)) return;
    if (index == 0) continue;
    FOR_LANES(pack, window.side * window.side / FLOATS)
      store(out, pack, least(load<Floats>(out, pack), load<Floats>(spare, pack)));
    barrier();
  }
}
