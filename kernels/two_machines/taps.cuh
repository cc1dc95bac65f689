// The convolution of a time with rows of transforms, in the cheapest of three ways.
//
//   out[j] = z^(+-(exponent + j)) x sum over k of taps[k] in[j + skip - k]
//
// A triangle takes running sums, at a cost that does not grow with its width. A time with few values visits only those.
// Both multiply by z as they go, since a tall state is slow to fetch again. Any other time takes the dense product.
// Threads: a lane takes a strip of a row's numbers, in one row or, for a triangle, in a run of rows.
#pragma once
#include "rows.cuh"

// The Packs of a row that a lane works on together. On a CPU they hide each other's latency.
constexpr int STRIP_PACKS = PACK > 1 ? 2 : 1, STRIPS = GROUP_PACKS / STRIP_PACKS;

// The cost of a triangle's running sums, and of each value of a sparse time, in taps of the dense product.
// _model/fourier/times.py counts in the same way.
constexpr int TRIANGLE_COST = 8, SPARSE_COST = 2;
// A tap this close to the triangle, relative to its height, is on it but for rounding.
constexpr double TRIANGLE_ROUNDING = 1e-15;
// Running sums start afresh after this many widths of the triangle, which keeps their rounding near that of one sum.
constexpr int WIDTHS_IN_RUN = 3;

// A time, and how to convolve with it.
struct Taps {
  Series time;
  int rise;  // for a triangle, its taps up to and with the highest; otherwise 0
  int cost;  // for each number of the output
};

DEVICE int count_values(Series time) {
  double count = 0;
  FOR_LANES(k, time.size) count += time.p[k] != 0 ? 1.0 : 0.0;
  return (int)block_sum(count);
}

DEVICE Taps taps_of(Series time) {
  if (time.size <= TRIANGLE_COST) return {time, /*rise*/ 0, /*cost*/ time.size};
  // A triangle's first and last taps are its two slopes, and so say where it peaks.
  const double up = time.p[0], down = time.p[time.size - 1];
  const int rise = clamped((int)((time.size + 1) * down / (up + down) + 0.5), 1, time.size);
  const double allowed = TRIANGLE_ROUNDING * time.p[rise - 1];
  double misses = 0;
  FOR_LANES(k, time.size) misses += fabs(time.p[k] - least(up * (k + 1), down * (time.size - k))) > allowed ? 1.0 : 0.0;
  const bool slopes_meet = fabs(up * rise - down * (time.size + 1 - rise)) <= allowed;
  if (block_sum(misses) == 0 && slopes_meet) return {time, rise, TRIANGLE_COST};
  return {time, /*rise*/ 0, least(time.size, SPARSE_COST * count_values(time))};
}

// What the rows of a convolution are multiplied by: row j by powers[j], or by its conjugate, or by nothing.
enum Rotation { NO_ROTATION, FORWARD, BACKWARD };

// Rows [skip, skip + rows) of the convolution of the rows of `in`. `reversed` turns the taps around.
struct Convolution {
  double* out;
  int skip, rows;
  const double* in;
  int in_rows;
  bool reversed;
  Rotation rotation;
  const double* powers;
};

DEVICE void store_rotated(const Convolution& args, int row, int pack, Complex value) {
  if (args.rotation != NO_ROTATION) {
    const Complex by = complex_at(args.powers, row, pack);
    value = args.rotation == FORWARD ? value * by : value * conjugate(by);
  }
  store_complex(args.out, row, pack, value);
}

// What a convolution needs besides.
struct TapRoom {
  double* zeros;  // a row of them
  int* places;    // of a sparse time's values
};

// Room for times of up to `widest` taps. Check `exhausted` afterwards.
DEVICE TapRoom make_tap_room(Block& block, int widest) {
  const TapRoom room{take(block, ROW), take_array<int>(block, widest)};
  if (!exhausted(block)) fill_zeros(room.zeros, ROW);
  return room;
}

// Row `row` of the input, which has zeros all around.
DEVICE const double* input_row(const Convolution& args, TapRoom room, int row) {
  return (unsigned)row < (unsigned)args.in_rows ? args.in + (Index)row * ROW : room.zeros;
}

// From one row to the next, each input under the triangle's rising side gains one slope, and each one under its falling
// side loses the other.
DEVICE void convolve_triangle(const Convolution args, Taps taps, TapRoom room) {
  const int size = taps.time.size, rise = args.reversed ? size + 1 - taps.rise : taps.rise;
  const double height = taps.time.p[taps.rise - 1], up = height / rise, down = height / (size + 1 - rise);
  const int run = WIDTHS_IN_RUN * size;
  FOR_LANES(tile, (args.rows + run - 1) / run * STRIPS) {
    const int first = tile / STRIPS * run, strip = tile % STRIPS * STRIP_PACKS;
    Complex rising[STRIP_PACKS] = {}, falling[STRIP_PACKS] = {}, sum[STRIP_PACKS] = {};
    const int before = args.skip + first - 1;
    for (int k = most(before - args.in_rows + 1, 0); k <= least(size, before); ++k) {
      const double* in = args.in + (Index)(before - k) * ROW;
      const double tap = k < rise ? up * (k + 1) : down * (size - k);
      UNROLLED for (int c = 0; c < STRIP_PACKS; ++c) {
        const Complex cell = complex_at(in, 0, strip + c);
        sum[c] += tap * cell;
        if (k < rise) rising[c] += cell;
        else falling[c] += cell;
      }
    }
    for (int row = first; row < least(first + run, args.rows); ++row) {
      const double* entering = input_row(args, room, args.skip + row);
      const double* at_peak = input_row(args, room, args.skip + row - rise);
      const double* leaving = input_row(args, room, args.skip + row - size - 1);
      UNROLLED for (int c = 0; c < STRIP_PACKS; ++c) {
        const Complex crossing = complex_at(at_peak, 0, strip + c);
        rising[c] += complex_at(entering, 0, strip + c) - crossing;
        falling[c] += crossing - complex_at(leaving, 0, strip + c);
        sum[c] += up * rising[c] - down * falling[c];
        store_rotated(args, row, strip + c, sum[c]);
      }
    }
  }
  barrier();
}

DEVICE void convolve_sparse(const Convolution args, Series time, TapRoom room) {
  int values = 0;
  for (int k = 0; k < time.size; ++k) {
    if (time.p[k] == 0) continue;
    if (lane() == 0) room.places[values] = k;
    ++values;
  }
  barrier();
  FOR_LANES(tile, args.rows * STRIPS) {
    const int row = tile / STRIPS, strip = tile % STRIPS * STRIP_PACKS;
    Complex sum[STRIP_PACKS] = {};
    for (int value = 0; value < values; ++value) {
      const int k = room.places[value];
      const double* in = input_row(args, room, args.skip + row - (args.reversed ? time.size - 1 - k : k));
      UNROLLED for (int c = 0; c < STRIP_PACKS; ++c) sum[c] += time.p[k] * complex_at(in, 0, strip + c);
    }
    UNROLLED for (int c = 0; c < STRIP_PACKS; ++c) store_rotated(args, row, strip + c, sum[c]);
  }
  barrier();
}

// The multiply-adds of a convolution from `in_rows` rows to `rows` rows.
DEVICE Index convolution_work(Taps taps, int in_rows, int rows) {
  return (Index)ROW * rows * least(taps.cost, in_rows);
}

DEVICE_CALL void convolve_spectra(Block& block, const Convolution args, Taps taps, TapRoom room) {
  if (args.rows <= 0) return;
  if (taps.cost >= least(taps.time.size, args.in_rows)) {
    convolve_rows(block, args.out, /*out_pitch*/ ROW, args.skip, args.rows, /*columns*/ ROW, args.in, /*in_pitch*/ ROW,
                  args.in_rows, taps.time, args.reversed);
    if (args.rotation == FORWARD) multiply_rows(args.out, args.out, args.powers, /*factor_step*/ 1, args.rows);
    if (args.rotation == BACKWARD) divide_rows(args.out, args.powers, args.rows);
    return;
  }
  if (taps.rise) convolve_triangle(args, taps, room);
  else convolve_sparse(args, taps.time, room);
  block.work += convolution_work(taps, args.in_rows, args.rows);
}
