// Powers of z = exp(2 pi i f / period), and the frequencies f at which E[z^C] can matter.
// A row holds the real parts of a group of frequencies, then their imaginary parts. Lanes run along rows.
#pragma once
#include "critical.cuh"

constexpr int GROUP = 16;       // frequencies in a row
constexpr int ROW = 2 * GROUP;  // doubles in a row

struct Circle {
  int period;      // odd, so that frequencies 1 .. period / 2 and their mirror images are all there are
  double* points;  // cos and sin of 2 pi k / period
};

DEVICE Circle make_circle(Block& block, int period) {
  const Circle circle{period, take(block, 2 * (Index)period)};
  if (exhausted(block)) return circle;
  FOR_LANES(k, period / 2 + 1) {
    const double angle = 6.283185307179586 * k / period, real = cos(angle), imaginary = sin(angle);
    const int mirror = k ? period - k : 0;
    circle.points[2 * k] = circle.points[2 * mirror] = real;
    circle.points[2 * mirror + 1] = -imaginary;
    circle.points[2 * k + 1] = imaginary;
  }
  barrier();
  return circle;
}

// Row `power` of the powers, straight from the circle. A short group repeats its last frequency.
DEVICE void look_up(double* row, Circle circle, const int* frequencies, int count, Index power) {
  const Index turn = (power % circle.period + circle.period) % circle.period;
  FOR_LANES(f, GROUP) {
    const double* point = circle.points + 2 * (turn * frequencies[least(f, count - 1)] % circle.period);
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

// powers[i] = z^i for i < rows, by doubling, so that each is a product of few exact points. Row `rows` is scratch.
DEVICE_CALL void fill_powers(double* powers, int rows, Circle circle, const int* frequencies, int count) {
  double* factor = powers + (Index)rows * ROW;
  look_up(powers, circle, frequencies, count, 0);
  for (int done = 1; done < rows; done *= 2) {
    look_up(factor, circle, frequencies, count, done);
    multiply_rows(powers + (Index)done * ROW, powers, factor, 0, least(done, rows - done), 1);
  }
}

// out = E[z^(X - X.low)].
DEVICE void transform(Block& block, double* out, Series series, const double* powers) {
  product(block, {out, ROW, 1, ROW, {series.p, 0, 1}, powers, ROW, {0, series.size - 1}});
}

// Sums of the absolute first and second differences of a distribution.
struct Roughness {
  double first, second;
};

DEVICE Roughness roughness(Series time) {
  Roughness sums{0, 0};
  for (int i = 0; i < time.size + 2; ++i) {  // reads the padding
    sums.first += fabs(time.p[i] - time.p[i - 1]);
    sums.second += fabs(time.p[i] - 2 * time.p[i - 1] + time.p[i - 2]);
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
  const int all = circle.period / 2, pairs = plan.last - plan.first;
  const int free = least(all, GROUP);  // one group is computed in any case
  int widest = 1;
  for (int k = plan.first; k < plan.last; ++k)
    widest = most(widest, most(time_at(block, k, 1).size, time_at(block, k + 1, 0).size));
  const Mark start = mark(block);
  double *bends = take(block, pairs), *bound = take(block, all + GROUP), *factor = take(block, GROUP);
  double *weighted = take_fast(block, (Index)widest * ROW), *terms = take_fast(block, 2 * (Index)widest * ROW);
  int* suspects = take_array<int>(block, all);
  if (exhausted(block)) return 0;

  FOR_LANES(pair, pairs) {
    const Roughness second = roughness(time_at(block, plan.first + pair, 1));
    const Roughness first = roughness(time_at(block, plan.first + pair + 1, 0));
    bends[pair] = second.second + 2 * second.first * first.first + first.second;
  }
  barrier();
  // That bound falls as the frequency rises, so bisection finds where it becomes negligible.
  int reach = free;
  for (int cleared = all + 1; cleared - reach > 1;) {
    const int middle = (reach + cleared) / 2;
    const double inverse = 1 / (2 - 2 * circle.points[2 * middle]);
    double estimate = 1;
    for (int pair = 0; pair < pairs && estimate > negligible; ++pair) estimate *= least(1.0, bends[pair] * inverse);
    (estimate > negligible ? reach : cleared) = middle;
  }
  FOR_LANES(f, reach) chosen[f] = suspects[f] = f + 1;
  barrier();

  int count = free;
  for (int group = free; group < reach; group += GROUP) {
    const int size = least(GROUP, reach - group);
    fill_powers(powers, most(widest, plan.outer.size), circle, suspects + group, size);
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
      convolve_rows(block, terms, ROW, 0, rows, ROW, weighted, ROW, second.size, first, true);
      FOR_LANES(f, GROUP) factor[f] = 0;
      // A float32 root is several times faster. The margins cover its rounding and its underflow.
      for (const double* row = terms; row < terms + (Index)rows * ROW; row += ROW)
        FOR_LANES(f, GROUP) factor[f] += sqrtf((float)(row[f] * row[f] + row[GROUP + f] * row[GROUP + f]));
      FOR_LANES(f, GROUP) bound[f] *= factor[f] * (1 + 1e-6) + 1e-15;
      barrier();
    }
    for (int f = 0; f < size; ++f) {
      if (bound[f] <= negligible) continue;
      if (lane() == 0) chosen[count] = suspects[group + f];
      ++count;
    }
    barrier();
  }
  release(block, start);
  return count;
}
