// Rows of transforms E[z^X], where z = exp(2 pi i f / period) for a group of frequencies f.
//
// Adding independent times multiplies their transforms. A row holds a group's real parts, then its imaginary parts.
//
// Threads: lanes run along rows.
#pragma once
#include "series.cuh"

constexpr int GROUP = 16;       // frequencies in a row; the same as _GROUP in compiled/makespan_parts.py
constexpr int ROW = 2 * GROUP;  // doubles in a row
constexpr int GROUP_PACKS = GROUP / PACK;

constexpr double TWO_PI = 6.283185307179586;

// One Pack of a row's complex numbers.
struct Complex {
  Pack real, imaginary;
};

DEVICE Complex complex_at(const double* rows, Index row, int pack) {
  return {load<Pack>(rows + row * ROW, pack), load<Pack>(rows + row * ROW + GROUP, pack)};
}

DEVICE void store_complex(double* rows, Index row, int pack, Complex value) {
  store<Pack>(rows + row * ROW, pack, value.real);
  store<Pack>(rows + row * ROW + GROUP, pack, value.imaginary);
}

DEVICE Complex operator+(Complex a, Complex b) { return {a.real + b.real, a.imaginary + b.imaginary}; }
DEVICE Complex operator-(Complex a, Complex b) { return {a.real - b.real, a.imaginary - b.imaginary}; }
DEVICE void operator+=(Complex& a, Complex b) { a = a + b; }
DEVICE Complex operator*(double a, Complex b) { return {a * b.real, a * b.imaginary}; }
DEVICE Complex operator*(Complex a, Complex b) {
  return {a.real * b.real - a.imaginary * b.imaginary, a.real * b.imaginary + a.imaginary * b.real};
}
DEVICE Complex conjugate(Complex a) { return {a.real, Pack{} - a.imaginary}; }

// There are `period` of them. Every power of every z is one of them.
struct RootsOfUnity {
  int period;
  double *cosines, *sines;  // of 2 pi k / period
};

// Makes the roots by doubling, so that each is a product of few exact ones. Check `exhausted` afterwards.
DEVICE RootsOfUnity make_roots(Block& block, int period) {
  const RootsOfUnity roots{period, take(block, period), take(block, period)};
  if (exhausted(block)) return roots;
  if (lane() == 0) roots.cosines[0] = 1, roots.sines[0] = 0;
  barrier();
  for (int done = 1; done < period; done *= 2) {
    const double cosine = cos(TWO_PI * done / period), sine = sin(TWO_PI * done / period);
    FOR_LANES(k, least(done, period - done)) {
      const double real = roots.cosines[k], imaginary = roots.sines[k];
      roots.cosines[done + k] = real * cosine - imaginary * sine;
      roots.sines[done + k] = real * sine + imaginary * cosine;
    }
    barrier();
  }
  return roots;
}

// out[i] = in[i] x factor[i * factor_step] for each row i. `out` may be `in`.
DEVICE void multiply_rows(double* out, const double* in, const double* factor, int factor_step, int rows) {
  FOR_LANES(index, rows * GROUP_PACKS) {
    const int row = (unsigned)index / GROUP_PACKS, pack = (unsigned)index % GROUP_PACKS;
    store_complex(out, row, pack, complex_at(in, row, pack) * complex_at(factor, row * factor_step, pack));
  }
  barrier();
}

// Divides each row by the same row of `powers`.
DEVICE void divide_rows(double* out, const double* powers, int rows) {
  FOR_LANES(index, rows * GROUP_PACKS) {
    const int row = (unsigned)index / GROUP_PACKS, pack = (unsigned)index % GROUP_PACKS;
    store_complex(out, row, pack, complex_at(out, row, pack) * conjugate(complex_at(powers, row, pack)));
  }
  barrier();
}

// powers[i] = z^i for i < rows, by doubling again. A group of under GROUP frequencies repeats its last one.
DEVICE_CALL void fill_powers(double* powers, int rows, RootsOfUnity roots, const int* frequencies, int count) {
  FOR_LANES(f, GROUP) {
    powers[f] = 1;
    powers[GROUP + f] = 0;
    int root = frequencies[least(f, count - 1)];
    for (Index done = 1; done < rows; done *= 2) {
      powers[done * ROW + f] = roots.cosines[root];
      powers[done * ROW + GROUP + f] = roots.sines[root];
      root += root - (2 * root >= roots.period ? roots.period : 0);
    }
  }
  barrier();
  for (int done = 2; done < rows; done *= 2) {
    double* factor = powers + (Index)done * ROW;
    multiply_rows(factor + ROW, powers + ROW, factor, /*factor_step*/ 0, least(done, rows - done) - 1);
  }
}

// out = E[z^(X - X.low)].
DEVICE void transform(Block& block, double* out, Series series, const double* powers) {
  FOR_LANES(pack, GROUP_PACKS) {
    Complex sum{};
    for (int i = 0; i < series.size; ++i) sum += series.p[i] * complex_at(powers, i, pack);
    store_complex(out, 0, pack, sum);
  }
  block.work += (Index)series.size * ROW;
  barrier();
}
