// What it costs to put one more job at an end of a node, in a form that all children at that end share.
//
// Written for the front; the back is the same in the reversed shop. The node's bound is max(X, Y) with
// X = C1 + A_U + R1 and Y = C2 + B_U + R2. Putting job j next changes only C2, to max(C2, C1 + A_j). Raise C2 to
// C1 + y one step at a time: the step from y to y + 1 raises the score exactly when
//   C2 <= C1 + y,   y < A_j,   C1 + y + K = t (for an excess: >= t),   A_U <= y + K - R1,   where K = B_U + R2.
// The table L[y][u] = P(C2 <= C1 + y, C1 + y + K = t, y + K - R1 = u) does not depend on j, and
//   loss(j) = sum over a of P(A_j = a) x sum over y < a and u of L[y][u] P(A_U - A_j <= u - a).
// Every term is a probability, so whatever is trimmed anywhere makes the loss smaller and the bound stays valid.
// Lanes run along u.
#pragma once
#include "joint.cuh"

// Row i holds the sum of L over y_low <= y <= y_low + i. Column m is u = u_top - m.
struct Losses {
  const double* p;
  int pitch, rows, columns, y_low, u_top;
  const double* last;  // for an excess, L grows with y, so its last row is a floor for all later ones
};

// `near` is the state of the end that grows, `far` that of the other. `own` is A_U and `other` is B_U, sealed.
// No child's time is above `longest`. The result has no rows when nothing can be lost.
DEVICE_CALL Losses shared_losses(Block& block, const Joint& near, const Joint& far, Series own, Series other,
                                 int longest, int threshold, bool excess) {
  const int k_low = far.row_low + other.low, k_high = row_high(far) + high(other);
  const int y_low = most(most(0, near.column_low - row_high(near)),
                         most(threshold - row_high(near) - k_high, own.low - k_high + far.column_low));
  int y_high = threshold - near.row_low - k_low;
  if (excess)  // from here on all conditions but y < A_j hold surely
    y_high = most(most(y_high, y_low), most(column_high(near) - near.row_low, high(own) - k_low + column_high(far)));
  y_high = least(least(y_high, longest - 1), y_low + MAX_SIDE - 1);
  if (y_high < y_low) return {};

  // Term i of the product below is C1 + y = near.row_low + y_low + i, which asks for K = k_first - i.
  const int rows = y_high - y_low + 1, terms = near.rows + rows - 1, k_first = threshold - near.row_low - y_low;
  const int k_top = excess ? k_high : least(k_high, k_first), k_bottom = most(k_low, k_first - terms + 1);
  const int k_count = k_top - k_bottom + 1;
  if (k_count <= 0) return {};
  // Column c is K - R1 = k_top - far.column_low - c.
  const int width = k_count + far.columns - 1, pitch = (int)aligned(width + rows - 1);
  const int near_pitch = near.rows + TILE_ROWS;
  if (block.work + (double)k_count * far.rows * far.columns + (double)rows * near.rows * width > 2 * MAX_NODE_WORK)
    return {};

  double *table = take_fast(block, (Index)rows * pitch), *last = take(block, pitch);
  const Mark temporary = mark(block);
  double* reach = take(block, (Index)k_count * far.columns);  // P(K = k_bottom + row, R1)
  double* skewed = take(block, (Index)terms * width);
  double* idle = take(block, (Index)rows * near_pitch + TILE_ROWS);  // P(C2 <= C1 + y, C1)
  if (exhausted(block)) return {};

  convolve_rows(block, reach, far.columns, k_bottom - k_low, k_count, far.columns, far.p, far.pitch, far.rows, other);
  fill_zeros(skewed, (Index)terms * width);
  if (excess) {
    FOR_LANES(c, width) {
      double sum = 0;
      int k = least(k_top, k_top - c + far.columns - 1);
      const int k_last = most(k_bottom, k_top - c);
      for (int i = 0; i < terms; ++i) {
        for (; k >= most(k_last, k_first - i); --k) sum += reach[(Index)(k - k_bottom) * far.columns + c - (k_top - k)];
        skewed[(Index)i * width + c] = sum;
      }
    }
  } else {
    for (int k = k_bottom; k <= k_top; ++k) {
      double* __restrict__ out = skewed + (Index)(k_first - k) * width + (k_top - k);
      const double* __restrict__ in = reach + (Index)(k - k_bottom) * far.columns;
      FOR_LANES(c, far.columns) out[c] = in[c];
    }
  }

  fill_zeros(idle, (Index)rows * near_pitch + TILE_ROWS);
  FOR_LANES(r, near.rows) {
    const double* row = near.p + (Index)r * near.pitch;
    const int first = near.row_low + r + y_low - near.column_low;
    double sum = 0;
    for (int c = 0; c < least(first, near.columns); ++c) sum += row[c];
    for (int y = most(0, -first); y < rows; ++y) {
      if (first + y < near.columns) sum += row[first + y];
      idle[TILE_ROWS + (Index)y * near_pitch + r] = sum;
    }
  }

  // A pitch one short shifts each row against the last, which turns K - R1 into u.
  fill_zeros(table, (Index)rows * pitch);
  Band band{most(0, k_first - k_top), excess ? terms - 1 : k_first - k_bottom, 0, near.rows - 1};
  band.column_low = k_first - k_top - far.columns + 1;
  if (!excess) band.column_high = k_first - k_top;
  const Weights weights{idle + TILE_ROWS, near_pitch - 1, 1};
  product(block, {table + rows - 1, pitch - 1, rows, width, weights, skewed, width, band});
  FOR_LANES(pack, pitch / PACK) {
    store<Pack>(last, pack, load<Pack>(table + (Index)(rows - 1) * pitch, pack));
    Pack sum{};
    for (Index y = 0; y < rows; ++y) store<Pack>(table + y * pitch, pack, sum += load<Pack>(table + y * pitch, pack));
  }
  barrier();
  release(block, temporary);

  // Only own.low <= u matters, and u >= t - C1 - R1, with equality unless this is an excess.
  const int u_top = y_high + k_top - far.column_low;
  const int skip = excess ? 0 : most(0, u_top - (threshold - near.row_low - far.column_low));
  const int end = least(width + rows - 1, u_top - most(own.low, threshold - row_high(near) - column_high(far)) + 1);
  if (end <= skip) return {};
  return {table + skip, pitch, rows, end - skip, y_low, u_top - skip, excess ? last + skip : nullptr};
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
    const int steps = time.low + i - losses.y_low, beyond = steps - losses.rows;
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
