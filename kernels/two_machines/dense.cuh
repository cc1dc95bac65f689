// The two loops that do nearly all of the arithmetic, in float or in double.
//
//   product:          out[r][c] = sum over k of weight(r, k) in[k][c]
//   convolve_series:  out[i]    = sum over k of taps[k] in[i - k]
//
// Threads: a lane sums one tile of the output in registers. Neighbouring lanes take neighbouring columns c or times i.
#pragma once
#include "block.cuh"

constexpr int TILE_ROWS = 4;        // rows in a tile of `product`; PADDING in _model/grid/arrays.py is one less than this
constexpr int UNLIMITED = 1 << 30;  // a limit of a Band that never binds, and to which an index can still be added

// The Packs across a tile of `product`, and along a tile of `convolve_series`.
#ifdef VECTOR_BYTES
// The sums take three quarters of the registers, of which AVX-512 has 32 and the others 16.
template <class Real> constexpr int TILE_PACKS = VECTOR_BYTES == 64 ? 6 : VECTOR_BYTES == 32 ? 3 : 2;
constexpr int SERIES_PACKS = 4;
#else
// The sums take 16 registers.
template <class Real> constexpr int TILE_PACKS = 16 / sizeof(Real);
// An odd number, so that the lanes of a warp read different banks of shared memory.
constexpr int SERIES_PACKS = 3;
#endif

// `product` is at its fastest on a multiple of this many columns.
template <class Real> constexpr int COLUMN_STEP = PACK_OF<Real> > 1 ? PACK_OF<Real> : TILE_PACKS<Real>;

// Spare cells beside a series: the widest tile of `convolve_series` on any hardware.
template <class Real> constexpr int HALO_OF = 256 / sizeof(Real);

// The left matrix of a product: weight(r, k) = p[r * per_row + k * per_term].
// Steps of (1, -1) make a convolution matrix.
template <class Real> struct WeightsOf {
  const Real* p;
  int per_row, per_term;
};
using Weights = WeightsOf<double>;

// The terms k that can be non-zero: first <= k <= last, with k - r within its limits.
// A tile reads up to TILE_ROWS - 1 weights past those limits: keep zeros there.
struct Band {
  int first, last;
  int row_low = -UNLIMITED, row_high = UNLIMITED;
};

// The arguments of `product`. A pitch is the distance from one row to the next.
template <class Real> struct ProductOf {
  Real* out;
  int out_pitch, rows, columns;
  WeightsOf<Real> weights;
  const Real* in;
  int in_pitch;
  Band band;
};

// `product` for `across` x CELLS Cells from column `start`. A tile takes every `across`-th of them.
template <class Cell, int CELLS, class Real>
DEVICE void product_strip(const ProductOf<Real>& args, int start, int across) {
  constexpr int WIDTH = sizeof(Cell) / sizeof(Real);
  const int down = (args.rows + TILE_ROWS - 1) / TILE_ROWS;
  const Band band = args.band;
  FOR_LANES(tile, across * down) {
    const int row = tile / across * TILE_ROWS, column = start + tile % across * WIDTH;
    const int last_row = least(row + TILE_ROWS, args.rows) - 1;
    // The terms that matter to some cell of this tile.
    const int first = most(band.first, row + band.row_low), last = least(band.last, last_row + band.row_high);
    const Real* weights = args.weights.p + (Index)row * args.weights.per_row + (Index)first * args.weights.per_term;
    const Real* in = args.in + (Index)first * args.in_pitch + column;
    int weight_offsets[TILE_ROWS];  // a short tile repeats its last row
    UNROLLED for (int r = 0; r < TILE_ROWS; ++r) weight_offsets[r] = least(r, last_row - row) * args.weights.per_row;

    Cell sums[TILE_ROWS][CELLS];
    UNROLLED for (int r = 0; r < TILE_ROWS; ++r) FULLY_UNROLLED for (int c = 0; c < CELLS; ++c) sums[r][c] = Cell{};
    NOT_UNROLLED for (int k = first; k <= last; ++k, weights += args.weights.per_term, in += args.in_pitch) {
      // The cells and one weight at a time just fit beside the sums. The other way round, AVX2 spills a sum.
      Cell cells[CELLS];
      FULLY_UNROLLED for (int c = 0; c < CELLS; ++c) cells[c] = load<Cell>(in, c * across);
      UNROLLED for (int r = 0; r < TILE_ROWS; ++r) {
        const Real weight = weights[weight_offsets[r]];
        FULLY_UNROLLED for (int c = 0; c < CELLS; ++c) sums[r][c] += weight * cells[c];
      }
    }
    UNROLLED for (int r = 0; r < TILE_ROWS; ++r) {
      Real* out = args.out + (Index)least(row + r, last_row) * args.out_pitch + column;
      FULLY_UNROLLED for (int c = 0; c < CELLS; ++c) store(out, c * across, sums[r][c]);
    }
  }
}

// A strip one tile wide, with `packs` Packs, which is at most PACKS.
template <int PACKS, class Real> DEVICE void narrow_strip(const ProductOf<Real>& args, int start, int packs) {
  if (packs == PACKS) product_strip<PackOf<Real>, PACKS>(args, start, /*across*/ 1);
  else if constexpr (PACKS > 1) narrow_strip<PACKS - 1>(args, start, packs);
}

// All strips of a product with a multiple of COLUMN_STEP columns.
template <class Real> DEVICE_LEAF void product_strips(const ProductOf<Real> args) {
  if constexpr (PACK_OF<Real> == 1) {
    product_strip<Real, TILE_PACKS<Real>>(args, /*start*/ 0, /*across*/ args.columns / TILE_PACKS<Real>);
  } else {
    // Strips of nearly equal width, since a narrow one loads more for each multiply-add.
    int packs_left = args.columns / PACK_OF<Real>;
    for (int strips = (packs_left + TILE_PACKS<Real> - 1) / TILE_PACKS<Real>; strips > 0; --strips) {
      const int packs = packs_left / strips;
      narrow_strip<TILE_PACKS<Real>>(args, args.columns - packs_left * PACK_OF<Real>, packs);
      packs_left -= packs;
    }
  }
  barrier();
}

// `product` for a multiple of COLUMN_STEP columns.
template <class Real> DEVICE void whole_product(Block& block, const ProductOf<Real> args) {
  const Index terms = most(0, args.band.last - args.band.first + 1), rows = args.rows;
  const Index band_width = (Index)args.band.row_high - args.band.row_low + 1;
  block.work += args.columns * least(terms * rows, band_width * least(terms, rows));
  product_strips(args);
}

// out[r][c] = sum over k of weight(r, k) in[k][c].
template <class Real = double> DEVICE void product(Block& block, ProductOf<Real> args) {
  const int odd_columns = args.columns % COLUMN_STEP<Real>;
  args.columns -= odd_columns;
  if (odd_columns) product_strip<Real, 1>(args, /*start*/ args.columns, /*across*/ odd_columns);
  whole_product(block, args);
}

// The product that gives rows [skip, skip + rows) of the convolution of `taps` with the rows of `in`.
// `reversed` turns the taps around.
template <class Real>
DEVICE ProductOf<Real> row_convolution(Real* out, int out_pitch, int skip, int rows, int columns, const Real* in,
                                       int in_pitch, int in_rows, SeriesOf<Real> taps, bool reversed) {
  const WeightsOf<Real> forward{taps.p + skip, 1, -1}, backward{taps.p + taps.size - 1 - skip, -1, 1};
  const Band band{/*first*/ 0, /*last*/ in_rows - 1, /*row_low*/ skip - taps.size + 1, /*row_high*/ skip};
  return {out, out_pitch, rows, columns, reversed ? backward : forward, in, in_pitch, band};
}

// Computes a `row_convolution`.
DEVICE void convolve_rows(Block& block, double* out, int out_pitch, int skip, int rows, int columns, const double* in,
                          int in_pitch, int in_rows, Series taps, bool reversed = false) {
  product(block, row_convolution(out, out_pitch, skip, rows, columns, in, in_pitch, in_rows, taps, reversed));
}

// out[i] = sum over k of taps[k] in[i - k], for i < size + taps.size - 1; `reversed` turns the taps around.
// `in` has a tile's width of zeros on each side, and `out` has room for that much more.
template <class Real>
DEVICE void convolve_series(Real* out, const Real* in, int size, SeriesOf<Real> taps, bool reversed) {
  using Cell = PackOf<Real>;
  constexpr int WIDTH = SERIES_PACKS * PACK_OF<Real>;
  const int per_term = reversed ? -1 : 1, out_size = size + taps.size - 1;
  FOR_LANES(tile, (out_size + WIDTH - 1) / WIDTH) {
    const int start = tile * WIDTH;
    const int first = most(0, start - size + 1), last = least(taps.size - 1, start + WIDTH - 1);
    const Real* weight = taps.p + (reversed ? taps.size - 1 - first : first);
    const Real* from = in + start - first;
    Cell sums[SERIES_PACKS], cells[SERIES_PACKS];
    UNROLLED for (int c = 0; c < SERIES_PACKS; ++c) sums[c] = Cell{};
    if constexpr (PACK_OF<Real> == 1) UNROLLED for (int c = 1; c < SERIES_PACKS; ++c) cells[c - 1] = from[c];
    NOT_UNROLLED for (int k = first; k <= last; ++k, weight += per_term, --from) {
      // Single numbers slide along in registers, so that a term loads only one.
      UNROLLED for (int c = SERIES_PACKS - 1; c >= 0; --c) {
        cells[c] = PACK_OF<Real> == 1 && c > 0 ? cells[c - 1] : load<Cell>(from, c);
        sums[c] += *weight * cells[c];
      }
    }
    UNROLLED for (int c = 0; c < SERIES_PACKS; ++c) store(out + start, c, sums[c]);
  }
  barrier();
}
