// The two loops that do nearly all of the arithmetic.
//
//   product:          out[r][c] = sum over k of weight(r, k) in[k][c]
//   convolve_series:  out[i]    = sum over k of taps[k] in[i - k]
//
// Threads: a lane sums one tile of the output in registers. Neighbouring lanes take neighbouring columns c or times i.
#pragma once
#include "block.cuh"

constexpr int TILE_ROWS = 4;        // rows in a tile of `product`; PADDING in _model/grid.py is one less than this
constexpr int HALO = 32;            // spare cells beside a series: at least the widest tile of `convolve_series`
constexpr int UNLIMITED = 1 << 30;  // a limit of a Band that never binds, and to which an index can still be added

// The left matrix of a product: weight(r, k) = p[r * per_row + k * per_term].
// Steps of (1, -1) make a convolution matrix.
struct Weights {
  const double* p;
  int per_row, per_term;
};

// The terms k that can be non-zero: first <= k <= last, with k - r and k - c within their limits.
// A tile reads up to TILE_ROWS - 1 weights past the row limits, and its width past the column limits: keep zeros there.
struct Band {
  int first, last;
  int row_low = -UNLIMITED, row_high = UNLIMITED;
  int column_low = -UNLIMITED, column_high = UNLIMITED;
};

// The arguments of `product`. A pitch is the distance from one row to the next, in doubles.
struct Product {
  double* out;
  int out_pitch, rows, columns;
  Weights weights;
  const double* in;
  int in_pitch;
  Band band;
};

// `product` with tiles of TILE_ROWS rows and CELLS cells, where a Cell is a Pack or a double.
template <class Cell, int CELLS> DEVICE void product_tiles(const Product& args) {
  constexpr int WIDTH = CELLS * (int)(sizeof(Cell) / sizeof(double));
  const int across = (args.columns + WIDTH - 1) / WIDTH;
  const int down = (args.rows + TILE_ROWS - 1) / TILE_ROWS;
  const Band band = args.band;
  const Index per_term = args.weights.per_term, in_pitch = args.in_pitch;
  FOR_LANES(tile, across * down) {
    // The last tile of a row overlaps the one before it. That takes a WIDTH over one, and so a single lane.
    const int row = tile / across * TILE_ROWS;
    const int column = least(tile % across * WIDTH, args.columns - WIDTH);
    const int last_row = least(row + TILE_ROWS, args.rows) - 1;
    // The terms that matter to some cell of this tile.
    const int first = most(band.first, most(row + band.row_low, column + band.column_low));
    const int last = least(band.last, least(last_row + band.row_high, column + WIDTH - 1 + band.column_high));
    const double* weights[TILE_ROWS];
    UNROLLED for (int r = 0; r < TILE_ROWS; ++r)
      weights[r] = args.weights.p + (Index)least(row + r, last_row) * args.weights.per_row;
    Cell sums[TILE_ROWS][CELLS];
    UNROLLED for (int r = 0; r < TILE_ROWS; ++r) UNROLLED for (int c = 0; c < CELLS; ++c) sums[r][c] = Cell{};
    for (Index k = first; k <= last; ++k) {
      const double* in = args.in + k * in_pitch + column;
      UNROLLED for (int r = 0; r < TILE_ROWS; ++r) {
        const double weight = weights[r][k * per_term];
        UNROLLED for (int c = 0; c < CELLS; ++c) sums[r][c] += weight * load<Cell>(in, c);
      }
    }
    UNROLLED for (int r = 0; r < TILE_ROWS; ++r) {
      double* out = args.out + (Index)least(row + r, last_row) * args.out_pitch + column;
      UNROLLED for (int c = 0; c < CELLS; ++c) store(out, c, sums[r][c]);
    }
  }
}

// out[r][c] = sum over k of weight(r, k) in[k][c].
// Uses the widest tile that fits into a row.
DEVICE_CALL void product(Block& block, const Product& args) {
  if (args.columns >= TILE_PACKS * PACK) product_tiles<Pack, TILE_PACKS>(args);
  else if (TILE_PACKS > 2 && args.columns >= 2 * PACK) product_tiles<Pack, 2>(args);
  else if (args.columns >= PACK) product_tiles<Pack, 1>(args);
  else product_tiles<double, 1>(args);
  const double terms = args.band.last - args.band.first + 1;
  const double band_width = (double)args.band.row_high - args.band.row_low + 1;
  const double weights_used = least(terms * args.rows, band_width * least(terms, (double)args.rows));
  block.work += args.columns * weights_used;
  barrier();
}

// Rows [skip, skip + rows) of the convolution of `taps` with the rows of `in`; `reversed` turns the taps around.
DEVICE void convolve_rows(Block& block, double* out, int out_pitch, int skip, int rows, int columns, const double* in,
                          int in_pitch, int in_rows, Series taps, bool reversed = false) {
  const Weights weights = reversed ? Weights{taps.p + taps.size - 1 - skip, -1, 1} : Weights{taps.p + skip, 1, -1};
  const Band band{/*first*/ 0, /*last*/ in_rows - 1, /*row_low*/ skip - taps.size + 1, /*row_high*/ skip};
  product(block, {out, out_pitch, rows, columns, weights, in, in_pitch, band});
}

// out[i] = sum over k of taps[k] in[i - k], for i < size + taps.size - 1; `reversed` turns the taps around.
// `in` has HALO zeros on each side, and `out` has room for HALO more.
DEVICE_CALL void convolve_series(Block& block, double* out, const double* in, int size, Series taps,
                                 bool reversed = false) {
  constexpr int CELLS = PACK > 1 ? 4 : 1, WIDTH = CELLS * PACK;
  const double* weights = reversed ? taps.p + taps.size - 1 : taps.p;
  const Index per_term = reversed ? -1 : 1;
  const int out_size = size + taps.size - 1;
  FOR_LANES(tile, (out_size + WIDTH - 1) / WIDTH) {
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
