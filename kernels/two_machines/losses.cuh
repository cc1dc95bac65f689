// What it costs to put one more job at an end of a node, in a form that all children at that end share.
//
// Written for the front; the back is the same in the reversed shop. The node's bound is max(X, Y) with
// X = C1 + A_U + R1 and Y = C2 + B_U + R2. Putting job j next changes only C2, to max(C2, C1 + A_j). Raise C2 to
// C1 + y one step at a time: the step from y to y + 1 raises the score exactly when
//   C2 <= C1 + y,   y < A_j,   C1 + y + K = t (for an excess: >= t),   A_U <= y + K - R1,   where K = B_U + R2.
// The table L[y][u] = P(C2 <= C1 + y, C1 + y + K = t, y + K - R1 = u) does not depend on j, and
//   loss(j) = sum over a of P(A_j = a) x sum over y < a and u of L[y][u] P(A_U - A_j <= u - a).
// Every term is a probability, so whatever is trimmed anywhere makes the loss smaller and the bound stays valid.
//
// Threads: lanes run along u.
#pragma once
#include "joint.cuh"

// The table that the children at one end share.
// Row i holds the sum of L over y_low <= y <= y_low + i. Column m is u = u_top - m.
struct Losses {
  const double* p;
  int pitch, rows, columns, y_low, u_top;
  const double* last;  // for an excess, L grows with y, so its last row is a floor for all later ones
};

// Builds the table for one end of a node.
// `near` is the state of the end that grows, `far` that of the other. `own` is A_U and `other` is B_U, zero-padded.
// No child's time is above `longest`. The result has no rows when nothing can be lost.
DEVICE_CALL Losses shared_losses(Block& block, const Joint& near, const Joint& far, Series own, Series other,
                                 int longest, int threshold, bool excess) {
  const int k_low = far.row_low + other.low, k_high = row_high(far) + high(other);

  // The steps y at which all conditions can hold.
  const int least_lag = most(0, near.column_low - row_high(near));      // C2 <= C1 + y
  const int least_for_threshold = threshold - row_high(near) - k_high;  // C1 + y + K >= t
  const int least_for_own = own.low - k_high + far.column_low;          // A_U <= y + K - R1
  const int y_low = most(least_lag, most(least_for_threshold, least_for_own));
  int y_high = threshold - near.row_low - k_low;
  if (excess) {  // from here on all conditions but y < A_j hold surely
    const int longest_lag = column_high(near) - near.row_low;
    const int enough_for_own = high(own) - k_low + column_high(far);
    y_high = most(most(y_high, y_low), most(longest_lag, enough_for_own));
  }
  y_high = least(least(y_high, longest - 1), y_low + MAX_SIDE - 1);
  if (y_high < y_low) return {};

  // Term i of the product below is C1 + y = near.row_low + y_low + i, which asks for K = k_first - i.
  const int rows = y_high - y_low + 1, terms = near.rows + rows - 1;
  const int k_first = threshold - near.row_low - y_low;
  const int k_top = excess ? k_high : least(k_high, k_first);
  const int k_bottom = most(k_low, k_first - terms + 1);
  const int k_count = k_top - k_bottom + 1;
  if (k_count <= 0) return {};
  // Column c is K - R1 = k_top - far.column_low - c.
  const int width = k_count + far.columns - 1, pitch = (int)aligned(width + rows - 1);
  const int near_pitch = near.rows + TILE_ROWS;
  const double far_work = (double)k_count * far.rows * far.columns;
  const double product_work = (double)rows * near.rows * width;
  if (block.work + far_work + product_work > 2 * MAX_NODE_WORK) return {};

  double *table = take_fast(block, (Index)rows * pitch), *last = take(block, pitch);
  const StackLevel temporary = stack_level(block);
  double* far_joint = take(block, (Index)k_count * far.columns);  // P(K = k_bottom + row, R1)
  double* far_factor = take(block, (Index)terms * width);  // P(K is what the term asks for, K - R1)
  double* near_factor = take(block, (Index)rows * near_pitch + TILE_ROWS);  // P(C2 <= C1 + y, C1)
  if (exhausted(block)) return {};

  // The far end's factor of L: add B_U to R2, then shift each row so that the columns are K - R1.
  convolve_rows(block, far_joint, far.columns, /*skip*/ k_bottom - k_low, k_count, far.columns, far.p, far.pitch,
                far.rows, other);
  fill_zeros(far_factor, (Index)terms * width);
  if (excess) {  // a term asks for K >= k_first - i, so each column is a running sum
    FOR_LANES(c, width) {
      double sum = 0;
      int k = least(k_top, k_top - c + far.columns - 1);
      const int k_last = most(k_bottom, k_top - c);
      for (int i = 0; i < terms; ++i) {
        for (; k >= most(k_last, k_first - i); --k)
          sum += far_joint[(Index)(k - k_bottom) * far.columns + c - (k_top - k)];
        far_factor[(Index)i * width + c] = sum;
      }
    }
  } else {
    for (int k = k_bottom; k <= k_top; ++k) {
      double* __restrict__ out = far_factor + (Index)(k_first - k) * width + (k_top - k);
      const double* __restrict__ in = far_joint + (Index)(k - k_bottom) * far.columns;
      FOR_LANES(c, far.columns) out[c] = in[c];
    }
  }

  // The near end's factor of L: a running sum along each row of its state.
  fill_zeros(near_factor, (Index)rows * near_pitch + TILE_ROWS);
  FOR_LANES(r, near.rows) {
    const double* row = near.p + (Index)r * near.pitch;
    const int first = near.row_low + r + y_low - near.column_low;  // the column where C2 = C1 + y_low
    double sum = 0;
    for (int c = 0; c < least(first, near.columns); ++c) sum += row[c];
    for (int y = most(0, -first); y < rows; ++y) {
      if (first + y < near.columns) sum += row[first + y];
      near_factor[TILE_ROWS + (Index)y * near_pitch + r] = sum;
    }
  }

  // L is their product. A pitch one short shifts each row against the last, which turns K - R1 into u.
  fill_zeros(table, (Index)rows * pitch);
  Band band{/*first*/ most(0, k_first - k_top), /*last*/ excess ? terms - 1 : k_first - k_bottom};
  band.row_low = 0;
  band.row_high = near.rows - 1;
  band.column_low = k_first - k_top - far.columns + 1;
  if (!excess) band.column_high = k_first - k_top;
  const Weights weights{near_factor + TILE_ROWS, /*per_row*/ near_pitch - 1, /*per_term*/ 1};
  product(block, {table + rows - 1, /*out_pitch*/ pitch - 1, rows, width, weights, far_factor, width, band});

  // Keep L's last row, then sum L over y.
  FOR_LANES(pack, pitch / PACK) {
    store<Pack>(last, pack, load<Pack>(table + (Index)(rows - 1) * pitch, pack));
    Pack sum{};
    for (Index y = 0; y < rows; ++y) {
      sum += load<Pack>(table + y * pitch, pack);
      store<Pack>(table + y * pitch, pack, sum);
    }
  }
  barrier();
  release(block, temporary);

  // Only own.low <= u matters, and u >= t - C1 - R1, with equality unless this is an excess.
  const int u_top = y_high + k_top - far.column_low;
  const int skip = excess ? 0 : most(0, u_top - (threshold - near.row_low - far.column_low));
  const int u_bottom = most(own.low, threshold - row_high(near) - column_high(far));
  const int end = least(width + rows - 1, u_top - u_bottom + 1);
  if (end <= skip) return {};
  return {table + skip, pitch, rows, /*columns*/ end - skip, y_low, u_top - skip, excess ? last + skip : nullptr};
}

// out[i] = P(Z <= top - i), the order in which `loss` reads it.
DEVICE void fill_descending(double* out, int count, Series cdf, int top) {
  FOR_LANES(i, count) out[i] = cdf_at(cdf, top - i);
  barrier();
}

// The loss of the job whose time is `time`, where rest[i] = P(A_U - A_j <= u_top - time.low - i).
DEVICE_CALL double loss(Block& block, const Losses& losses, Series time, const double* rest) {
  double total = 0;
  for (int i = most(0, losses.y_low + 1 - time.low); i < time.size; ++i) {
    const int steps = time.low + i - losses.y_low;  // of y, below this value of A_j
    const int beyond = steps - losses.rows;         // those past the table's last row
    if (time.p[i] == 0) continue;
    const double* row = losses.p + (Index)(least(steps, losses.rows) - 1) * losses.pitch;
    double sum = 0;
    FOR_LANES(m, losses.columns) sum += row[m] * rest[i + m];
    if (losses.last && beyond > 0) FOR_LANES(m, losses.columns) sum += beyond * losses.last[m] * rest[i + m];
    total += time.p[i] * sum;
    block.work += losses.columns;
  }
  return block_sum(total);
}
