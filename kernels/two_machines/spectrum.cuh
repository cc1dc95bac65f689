// Powers of z = exp(2 pi i f / period), and the frequencies f at which E[z^C] can matter.
//
// Adding independent times multiplies their transforms E[z^X]. Smooth times have next to nothing at high frequencies,
// so few f are needed. A row holds the real parts of a group of frequencies, then their imaginary parts.
//
// Threads: lanes run along rows.
#pragma once
#include "critical.cuh"

constexpr int GROUP = 16;       // frequencies in a row
constexpr int ROW = 2 * GROUP;  // doubles in a row

constexpr double TWO_PI = 6.283185307179586;

// The `period` roots of unity. Every power of every z is one of them.
struct Circle {
  int period;      // odd, so that frequencies 1 .. period / 2 and their mirror images are all there are
  double* points;  // cos and sin of 2 pi k / period
};

// Computes half of the points and mirrors the rest. Check `exhausted` afterwards.
DEVICE Circle make_circle(Block& block, int period) {
  const Circle circle{period, take(block, 2 * (Index)period)};
  if (exhausted(block)) return circle;
  FOR_LANES(k, period / 2 + 1) {
    const double angle = TWO_PI * k / period;
    const double real = cos(angle), imaginary = sin(angle);
    const int mirror = k ? period - k : 0;
    circle.points[2 * k] = circle.points[2 * mirror] = real;
    circle.points[2 * mirror + 1] = -imaginary;
    circle.points[2 * k + 1] = imaginary;
  }
  barrier();
  return circle;
}

// row = z^power for `count` frequencies, straight from the circle. A short group repeats its last frequency.
DEVICE void fill_power_row(double* row, Circle circle, const int* frequencies, int count, Index power) {
  const Index turn = (power % circle.period + circle.period) % circle.period;
  FOR_LANES(f, GROUP) {
    const int frequency = frequencies[least(f, count - 1)];
    const double* point = circle.points + 2 * (turn * frequency % circle.period);
    row[f] = point[0];
    row[GROUP + f] = point[1];
  }
  barrier();
}

// out[i] = in[i] x factor[i * factor_step] for each row i, or x its conjugate when sign is -1. `out` may be `in`.
DEVICE void multiply_rows(double* out, const double* in, const double* factor, int factor_step, int rows, double sign) {
  constexpr int PACKS = GROUP / PACK;
  FOR_LANES(index, rows * PACKS) {
    const Index row = index / PACKS;
    const int pack = index % PACKS;
    const double* by = factor + row * factor_step * ROW;
    const Pack real = load<Pack>(in + row * ROW, pack), imaginary = load<Pack>(in + row * ROW + GROUP, pack);
    const Pack by_real = load<Pack>(by, pack), by_imaginary = sign * load<Pack>(by + GROUP, pack);
    store<Pack>(out + row * ROW, pack, real * by_real - imaginary * by_imaginary);
    store<Pack>(out + row * ROW + GROUP, pack, real * by_imaginary + imaginary * by_real);
  }
  barrier();
}

// out[i] = in[i] x factor, with the one row `factor` for all rows i.
DEVICE void multiply_by_row(double* out, const double* in, const double* factor, int rows) {
  multiply_rows(out, in, factor, /*factor_step*/ 0, rows, /*sign*/ 1);
}

// out[i] = in[i] x z^i, which adds the row number to the time in the exponent.
DEVICE void multiply_by_powers(double* out, const double* in, const double* powers, int rows) {
  multiply_rows(out, in, powers, /*factor_step*/ 1, rows, /*sign*/ 1);
}

// out[i] = in[i] / z^i, which takes it out again.
DEVICE void divide_by_powers(double* out, const double* in, const double* powers, int rows) {
  multiply_rows(out, in, powers, /*factor_step*/ 1, rows, /*sign*/ -1);
}

// powers[i] = z^i for i < rows, by doubling, so that each is a product of few exact points. Row `rows` is scratch.
DEVICE_CALL void fill_powers(double* powers, int rows, Circle circle, const int* frequencies, int count) {
  double* factor = powers + (Index)rows * ROW;
  fill_power_row(powers, circle, frequencies, count, 0);
  for (int done = 1; done < rows; done *= 2) {
    fill_power_row(factor, circle, frequencies, count, done);
    multiply_by_row(powers + (Index)done * ROW, powers, factor, least(done, rows - done));
  }
}

// out = E[z^(X - X.low)].
DEVICE void transform(Block& block, double* out, Series series, const double* powers) {
  const Weights weights{series.p, /*per_row*/ 0, /*per_term*/ 1};
  const Band band{/*first*/ 0, /*last*/ series.size - 1};
  product(block, {out, /*out_pitch*/ ROW, /*rows*/ 1, /*columns*/ ROW, weights, powers, /*in_pitch*/ ROW, band});
}

// The whole convolution of `taps` with `in_rows` rows of frequencies; `reversed` turns the taps around.
DEVICE void convolve_spectra(Block& block, double* out, const double* in, int in_rows, Series taps, bool reversed) {
  const int rows = in_rows + taps.size - 1;
  convolve_rows(block, out, /*out_pitch*/ ROW, /*skip*/ 0, rows, /*columns*/ ROW, in, /*in_pitch*/ ROW, in_rows, taps,
                reversed);
}

// Sums of the absolute first differences (slope) and second differences (bend) of a distribution.
struct Roughness {
  double slope, bend;
};

DEVICE Roughness roughness(Series time) {
  Roughness sums{0, 0};
  for (int i = 0; i < time.size + 2; ++i) {  // reads the padding
    sums.slope += fabs(time.p[i] - time.p[i - 1]);
    sums.bend += fabs(time.p[i] - 2 * time.p[i - 1] + time.p[i - 2]);
  }
  return sums;
}

// Lists the frequencies at which |E[z^C]| may be over `negligible`, and returns how many there are.
//
// Given every difference A_(k+1) - B_k, the critical path is known and C is a constant plus `outer` plus all those
// B_k, which are still independent. So |E[z^C]| <= |E[z^outer]| x the product over k of
//   g_k = sum over x of |sum over b of P(B_k = b) P(A_(k+1) = x + b) z^b|.
// Summing by parts twice gives g_k <= (second differences of the terms) / |1 - z|^2, which costs next to nothing and
// clears the high frequencies of smooth times. The rest get g_k itself.
DEVICE_CALL int choose_frequencies(Block& block, int* chosen, const Plan& plan, Circle circle, double* powers,
                                   double negligible) {
  // The margins of a float32 root: one for its rounding, one for its underflow.
  constexpr double ROOT_ROUNDING = 1e-6, ROOT_UNDERFLOW = 1e-15;
  const int all = circle.period / 2, pairs = plan.last - plan.first;
  const int always_chosen = least(all, GROUP);  // one group is computed in any case
  int widest = 1;
  for (int k = plan.first; k < plan.last; ++k)
    widest = most(widest, most(time_at(block, k, 1).size, time_at(block, k + 1, 0).size));
  const StackLevel start = stack_level(block);
  double *bends = take(block, pairs), *bound = take(block, all + GROUP), *factor = take(block, GROUP);
  double *weighted = take_fast(block, (Index)widest * ROW), *terms = take_fast(block, 2 * (Index)widest * ROW);
  int* candidates = take_array<int>(block, all);
  if (exhausted(block)) return 0;

  FOR_LANES(pair, pairs) {
    const Roughness second = roughness(time_at(block, plan.first + pair, 1));
    const Roughness first = roughness(time_at(block, plan.first + pair + 1, 0));
    bends[pair] = second.bend + 2 * second.slope * first.slope + first.bend;
  }
  barrier();
  // That bound falls as the frequency rises, so bisection finds where it becomes negligible.
  int last_candidate = always_chosen;
  for (int first_cleared = all + 1; first_cleared - last_candidate > 1;) {
    const int middle = (last_candidate + first_cleared) / 2;
    const double inverse = 1 / (2 - 2 * circle.points[2 * middle]);  // 1 / |1 - z|^2
    double estimate = 1;
    for (int pair = 0; pair < pairs && estimate > negligible; ++pair) estimate *= least(1.0, bends[pair] * inverse);
    if (estimate > negligible) last_candidate = middle;
    else first_cleared = middle;
  }
  FOR_LANES(f, last_candidate) chosen[f] = candidates[f] = f + 1;
  barrier();

  // The bound with g_k itself, for one group of candidates at a time.
  int count = always_chosen;
  for (int group = always_chosen; group < last_candidate; group += GROUP) {
    const int size = least(GROUP, last_candidate - group);
    fill_powers(powers, most(widest, plan.outer.size), circle, candidates + group, size);
    transform(block, terms, plan.outer, powers);
    FOR_LANES(f, GROUP) bound[f] = sqrt(terms[f] * terms[f] + terms[GROUP + f] * terms[GROUP + f]);
    barrier();
    for (int k = plan.first; k < plan.last; ++k) {
      double largest = 0;
      for (int f = 0; f < GROUP; ++f) largest = most(largest, bound[f]);
      barrier();
      if (largest <= negligible) break;
      const Series second = time_at(block, k, 1), first = time_at(block, k + 1, 0);
      if (second.size == 1 || first.size == 1) continue;  // g_k is 1
      FOR_LANES(index, second.size * (ROW / PACK))
        store<Pack>(weighted, index, second.p[index / (ROW / PACK)] * load<Pack>(powers, index));
      barrier();
      const int rows = second.size + first.size - 1;
      convolve_spectra(block, terms, weighted, second.size, first, /*reversed*/ true);
      FOR_LANES(f, GROUP) factor[f] = 0;
      // A float32 root is several times faster.
      for (const double* row = terms; row < terms + (Index)rows * ROW; row += ROW)
        FOR_LANES(f, GROUP) factor[f] += sqrtf((float)(row[f] * row[f] + row[GROUP + f] * row[GROUP + f]));
      FOR_LANES(f, GROUP) bound[f] *= factor[f] * (1 + ROOT_ROUNDING) + ROOT_UNDERFLOW;
      barrier();
    }
    for (int f = 0; f < size; ++f) {
      if (bound[f] <= negligible) continue;
      if (lane() == 0) chosen[count] = candidates[group + f];
      ++count;
    }
    barrier();
  }
  release(block, start);
  return count;
}
