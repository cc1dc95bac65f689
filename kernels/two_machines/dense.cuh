// The two loops that do nearly all of the arithmetic.
#pragma once
#include "block.cuh"

constexpr int TILE_ROWS = 4;  // PADDING in _grid.py is one less than this
constexpr int HALO = 32;      // at least the widest tile of `slide`
constexpr int WIDE = 1 << 30;

// weight(r, k) = p[r * per_row + k * per_term]. Steps of (1, -1) make a convolution matrix.
struct Weights {
  const double* p;
  int per_row, per_term;
};

// The terms k that can be non-zero: first <= k <= last, with k - r and k - c within their limits.
// A tile reads up to TILE_ROWS - 1 weights past the row limits, and its width past the column limits: keep zeros there.
struct Band {
  int first, last;
  int row_low = -WIDE, row_high = WIDE;
  int column_low = -WIDE, column_high = WIDE;
};

struct Product {
  double* out;
  int out_pitch, rows, columns;
  Weights weights;
  const double* in;
  int in_pitch;
  Band band;
};

template <class Cell, int CELLS> DEVICE void product_tiles(const Product& job) {
  constexpr int WIDTH = CELLS * (int)(sizeof(Cell) / sizeof(double));
  const int across = (job.columns + WIDTH - 1) / WIDTH, down = (job.rows + TILE_ROWS - 1) / TILE_ROWS;
  const Band band = job.band;
  const Index per_term = job.weights.per_term, in_pitch = job.in_pitch;
  FOR_LANES(tile, across * down) {
    // The last tile of a row overlaps the one before it. That takes a WIDTH over one, and so a single lane.
    const int row = tile / across * TILE_ROWS, column = least(tile % across * WIDTH, job.columns - WIDTH);
    const int last_row = least(row + TILE_ROWS, job.rows) - 1;
    const int first = most(band.first, most(row + band.row_low, column + band.column_low));
    const int last = least(band.last, least(last_row + band.row_high, column + WIDTH - 1 + band.column_high));
    const double* weights[TILE_ROWS];
    UNROLLED for (int r = 0; r < TILE_ROWS; ++r)
      weights[r] = job.weights.p + (Index)least(row + r, last_row) * job.weights.per_row;
    Cell sums[TILE_ROWS][CELLS];
    UNROLLED for (int r = 0; r < TILE_ROWS; ++r) UNROLLED for (int c = 0; c < CELLS; ++c) sums[r][c] = Cell{};
    for (Index k = first; k <= last; ++k) {
      const double* in = job.in + k * in_pitch + column;
      UNROLLED for (int r = 0; r < TILE_ROWS; ++r) {
        const double weight = weights[r][k * per_term];
        UNROLLED for (int c = 0; c < CELLS; ++c) sums[r][c] += weight * load<Cell>(in, c);
      }
    }
    UNROLLED for (int r = 0; r < TILE_ROWS; ++r) {
      double* out = job.out + (Index)least(row + r, last_row) * job.out_pitch + column;
      UNROLLED for (int c = 0; c < CELLS; ++c) store(out, c, sums[r][c]);
    }
  }
}

// out[r][c] = sum over k of weight(r, k) in[k][c].
// A lane holds a tile of TILE_ROWS rows in registers, and neighbouring lanes take neighbouring columns.
DEVICE_CALL void product(Block& block, const Product& job) {
  if (job.columns >= TILE_PACKS * PACK) product_tiles<Pack, TILE_PACKS>(job);
  else if (TILE_PACKS > 2 && job.columns >= 2 * PACK) product_tiles<Pack, 2>(job);
  else if (job.columns >= PACK) product_tiles<Pack, 1>(job);
  else product_tiles<double, 1>(job);
  const double terms = job.band.last - job.band.first + 1, band = (double)job.band.row_high - job.band.row_low + 1;
  block.work += job.columns * least(terms * job.rows, band * least(terms, (double)job.rows));
  barrier();
}

// Rows [skip, skip + rows) of the convolution of `taps` with the rows of `in`; `reversed` turns the taps around.
DEVICE void convolve_rows(Block& block, double* out, int out_pitch, int skip, int rows, int columns, const double* in,
                          int in_pitch, int in_rows, Series taps, bool reversed = false) {
  const Weights weights = reversed ? Weights{taps.p + taps.size - 1 - skip, -1, 1} : Weights{taps.p + skip, 1, -1};
  product(block, {out, out_pitch, rows, columns, weights, in, in_pitch, {0, in_rows - 1, skip - taps.size + 1, skip}});
}

// out[i] = sum over k of taps[k] in[i - k], for i < size + taps.size - 1. Neighbouring lanes take neighbouring i.
// `in` has HALO zeros on each side, and `out` has room for HALO more.
DEVICE_CALL void slide(Block& block, double* out, const double* in, int size, Series taps, bool reversed = false) {
  constexpr int CELLS = PACK > 1 ? 4 : 1, WIDTH = CELLS * PACK;
  const double* weights = reversed ? taps.p + taps.size - 1 : taps.p;
  const Index per_term = reversed ? -1 : 1;
  FOR_LANES(tile, (size + taps.size - 1 + WIDTH - 1) / WIDTH) {
    const int start = tile * WIDTH, last = least(taps.size - 1, start + WIDTH - 1);
    Pack sums[CELLS];
    UNROLLED for (int c = 0; c < CELLS; ++c) sums[c] = Pack{};
    for (Index k = most(0, start - size + 1); k <= last; ++k) {
      const double weight = weights[k * per_term];
      UNROLLED for (int c = 0; c < CELLS; ++c) sums[c] += weight * load<Pack>(in + start - k, c);
    }
    UNROLLED for (int c = 0; c < CELLS; ++c) store(out + start, c, sums[c]);
  }
  block.work += (double)size * taps.size;
  barrier();
}
