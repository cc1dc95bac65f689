// What it costs to put one more job at an end of a node, in a form that all children at that end share.
//
// Written for the front; the back is the same in the reversed shop. The node's bound is max(X, Y) with
// X = C1 + A_U + R1 and Y = C2 + B_U + R2. Putting job j next changes only C2, to max(C2, C1 + A_j). Raise C2 to
// C1 + y one step at a time: the step from y to y + 1 raises the score exactly when
//   C2 <= C1 + y,   y < A_j,   C1 + y + K = t (for an excess: >= t),   A_U <= y + K - R1,   where K = B_U + R2.
// The table L[y][u] = P(C2 <= C1 + y, C1 + y + K = t, u <= y + K - R1) does not depend on j, and
//   loss(j) = sum over a of P(A_j = a) x sum over y < a and u of L[y][u] P(A_U - A_j = u - a).
// Every term is a probability, so whatever is trimmed anywhere makes the loss smaller and the bound stays valid.
//
// Threads: lanes run along u.
#pragma once
#include "joint.cuh"

// A table of losses has at most this many cells, which only the widest sums reach.
constexpr int MAX_LOSS_CELLS = 8 * MAX_SIDE * MAX_SIDE;

// What the children at one end share.
template <class Real> struct Losses {
  Table<Real> sums;  // of L over all steps up to y, by y and u; without rows when nothing can be lost
  const Real* last;  // for an excess, L grows with y, so its last row is a floor for all later ones
};

// Builds the table for the end whose state is `near`. `mirrored` is `mirrored_cdf` of `far`, `own` is the range of A_U,
// and `other` is B_U, zero-padded. No child's time is above `longest`. Check `exhausted` afterwards.
template <class Real>
DEVICE_CALL Losses<Real> shared_losses(Block& block, const Joint<Real>& near, const Joint<Real>& far,
                                       const Table<Real>& mirrored, Extent own, const SeriesOf<Real>& other, int longest,
                                       int threshold, bool excess, const Index& work_limit) {
  const Extent near_lags = near.table.rows, arrivals = near.table.columns, far_lags = far.table.rows;
  const int k_low = far.table.columns.low + other.low, k_high = high(far.table.columns) + high(other);

  // The steps y at which all conditions can hold. K - R1 is B_U less the far end's lag.
  const int least_for_threshold = threshold - high(arrivals) - k_high;  // C1 + y + K >= t
  const int least_for_own = own.low - high(other) + far_lags.low;       // A_U <= y + K - R1
  const int y_low = most(near_lags.low, most(least_for_threshold, least_for_own));
  int y_high = threshold - arrivals.low - k_low;
  if (excess) {  // from here on all conditions but y < A_j hold surely
    const int enough_for_own = high(own) - other.low + high(far_lags);
    y_high = most(most(y_high, y_low), most(high(near_lags), enough_for_own));
  }
  y_high = least(least(y_high, longest - 1), y_low + least(MAX_SIDE, MAX_LOSS_CELLS / own.size) - 1);
  if (y_high < y_low) return {};
  const Extent steps = from_to(y_low, y_high);

  // The product below runs over the -K that the near end asks for, which is C1 + y - t.
  const int last_asked = high(arrivals) + y_high - threshold;
  const int first_asked = arrivals.low + y_low - threshold;
  const Extent terms = from_to(most(first_asked, -k_high), excess ? last_asked : least(last_asked, -k_low));
  const Extent far_terms = excess ? from_to(-k_high, least(last_asked, -k_low)) : terms;
  int u_high = least(high(own), y_high + high(other) - far_lags.low);
  if (!excess) u_high = least(u_high, threshold - arrivals.low - far.departures.low);
  if (terms.size <= 0 || u_high < own.low) return {};
  const Extent totals = from_to(own.low, u_high);                  // u
  const Extent margins = from_to(own.low - y_high, u_high - y_low);  // u - y
  const Index far_work = (Index)far_terms.size * far.departures.size * least(far.table.columns.size, other.size);
  const Index product_work = ((Index)steps.size * arrivals.size + far_terms.size) * margins.size;
  if (!affords(block, far_work + product_work, work_limit)) return {};

  // P(K, R1 <= -column), and from it P(K is as asked, u - y <= K - R1).
  const Table<Real> far_joint = less_time(block, mirrored, other, far_terms);
  const Table<Real> far_factor = excess ? sheared<ROWS_SO_FAR, LEVEL>(block, far_joint, /*slope*/ -1, terms, margins)
                                        : sheared<OWN_ROW, LEVEL>(block, far_joint, /*slope*/ -1, terms, margins);
  // P(C2 <= C1 + y, C1)
  const Extent padded_arrivals = from_to(arrivals.low - (TILE_ROWS - 1), high(arrivals) + TILE_ROWS - 1);
  const Table<Real> near_factor = sheared<ROWS_SO_FAR>(block, near.table, /*slope*/ 0, steps, padded_arrivals);
  const Table<Real> by_margin = take_table<Real>(block, steps, margins);  // L
  if (exhausted(block)) return {};

  // Term k of row r takes the near end's value number first_arrival + k - r of C1.
  const int first_arrival = terms.low + threshold - y_low - arrivals.low;
  const WeightsOf<Real> weights{near_factor.p + TILE_ROWS - 1 + first_arrival, near_factor.pitch - 1, /*per_term*/ 1};
  const Band band{/*first*/ 0, /*last*/ terms.size - 1, -first_arrival, /*row_high*/ arrivals.size - 1 - first_arrival};
  whole_product<Real>(block, {by_margin.p, by_margin.pitch, steps.size, /*columns*/ by_margin.pitch, weights,
                              far_factor.p, far_factor.pitch, band});

  const Table<Real> sums = sheared<ROWS_SO_FAR>(block, by_margin, /*slope*/ 1, steps, totals);
  if (!excess) return {sums, /*last*/ nullptr};
  const Table<Real> last_row{by_margin.p + (Index)(steps.size - 1) * by_margin.pitch, by_margin.pitch, {y_high, 1}, margins};
  return {sums, sheared<ROWS_SO_FAR>(block, last_row, /*slope*/ 1, last_row.rows, totals).p};
}

// The cells of the `window` that `loss` needs for times of up to `widest` cells.
template <class Real> DEVICE int window_room(const Losses<Real>& losses, int widest) {
  return losses.sums.pitch + widest + PACK_OF<Real>;
}

// The loss of the job whose time is `time`, where `rest` is A_U - A_j and has a Pack of room on each side.
template <class Real>
DEVICE_LEAF Real loss(const Losses<Real>* losses, SeriesOf<Real> time, SeriesOf<Real> rest, Real* window) {
  using Cell = PackOf<Real>;
  const Table<Real> sums = losses->sums;
  const Real* const last = losses->last;
  const int packs = sums.pitch / PACK_OF<Real>;
  const int first = most(0, sums.rows.low + 1 - time.low);  // shorter values of A_j lose nothing
  if (first >= time.size) return 0;

  // window[i] = P(A_U - A_j = u - a) for the least u, plus i, and the highest a.
  const int offset = sums.columns.low - high(time) - rest.low;
  FOR_LANES(pack, packs + (time.size - first + PACK_OF<Real> - 1) / PACK_OF<Real>)
    store(window, pack, load_within(rest.p, offset + pack * PACK_OF<Real>, rest.size));
  barrier();

  // Values of A_j from `first` to `inside` have a row of their own. Later ones go on from the last.
  const int first_row = time.low + first - sums.rows.low - 1;
  const int inside = clamped(first + sums.rows.size - first_row, first, time.size);
  constexpr int CELLS = PACK_OF<Real> > 1 ? SERIES_PACKS : 1;  // a CPU needs several sums under way
  Cell total{};
  FOR_LANES(tile, (packs + CELLS - 1) / CELLS) {
    const Real* row = sums.p + (Index)least(first_row, sums.rows.size) * sums.pitch;
    const Real* chances = window + time.size - 1;
    int pack[CELLS];  // a short tile repeats its last Pack, which then does not count
    Cell sum[CELLS];
    UNROLLED for (int c = 0; c < CELLS; ++c) pack[c] = least(tile * CELLS + c, packs - 1);
    UNROLLED for (int c = 0; c < CELLS; ++c) sum[c] = Cell{};
    NOT_UNROLLED for (int i = first; i < inside; ++i, row += sums.pitch) {
      UNROLLED for (int c = 0; c < CELLS; ++c)
        sum[c] += time.p[i] * load<Cell>(row, pack[c]) * load<Cell>(chances - i, pack[c]);
    }
    NOT_UNROLLED for (int i = inside; i < time.size; ++i) {
      const Real steps_beyond = first_row + i - first + 1 - sums.rows.size;
      UNROLLED for (int c = 0; c < CELLS; ++c) {
        Cell cell = load<Cell>(row - sums.pitch, pack[c]);
        if (last) cell += steps_beyond * load<Cell>(last, pack[c]);
        sum[c] += time.p[i] * cell * load<Cell>(chances - i, pack[c]);
      }
    }
    UNROLLED for (int c = 0; c < CELLS; ++c) if (tile * CELLS + c < packs) total += sum[c];
  }
  return block_sum(total_of<Real>(total));
}
