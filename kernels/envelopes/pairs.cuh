// The spectrum of a law, and from two of them the chance that a front and a back are on time together.
//
// The chance is the mean of s1(machine 1's total) x s2(machine 2's), where each s is the real part of a sum of waves.
// A wave of a sum of independent times has the product of their means, so with F and B the two spectra
//   chance = Re(sum over a and b of c1(a) (c2(b) F(a, b) B(a, b) + conj(c2(b)) F'(a, b) B'(a, b))) / 2,
// where a prime conjugates wave b, and the coefficients c include the open jobs' waves.
//
// Threads: lanes run along b.
#pragma once
#include "law.cuh"

// The same as in requests/envelopes.py.
constexpr int GROUP_JOBS = 6;
// The groups of jobs in each half of a bit set.
constexpr int GROUPS_IN_A_HALF = 5;
// The wave that is nowhere under the modulus of any that is left out.
constexpr int DAMPING_WAVE = 2;

// The layout is that of `_pair_batch` in compiled/envelopes.py.
struct Pair {
  int first, second;
  int open_jobs[2];
};

// The waves at each row or column of a table, as (side, 2 x waves). Check `exhausted` afterwards.
DEVICE const float* waves_along(Block& block, const float* from_origin, int side, int waves) {
  float* out = take_array<float>(block, side * 2 * waves);
  if (exhausted(block)) return out;
  FOR_LANES(i, 2 * waves) out[i] = i == 0;  // at minus infinity
  FOR_LANES(i, (side - 1) * 2 * waves) out[2 * waves + i] = from_origin[2 * waves + i];
  barrier();
  return out;
}

// out = weights x in, for `terms` rows of `in` with `columns` each. `spare` is room for another `out`.
// It adds up runs of SIDE_STEP terms and then the runs, so a term meets far fewer roundings than in one long sum.
DEVICE_CALL void product_in_runs(Block& block, float* out, float* spare, int rows, int columns,
                                 WeightsOf<float> weights, const float* in, int terms) {
  NOT_UNROLLED for (int first = 0; first < terms; first += SIDE_STEP) {
    const Band run{first, /*last*/ first + SIDE_STEP - 1};
    product<float>(block, {first ? spare : out, columns, rows, columns, weights, in, columns, run});
    if (first == 0) continue;
    FOR_LANES(pack, rows * columns / FLOATS) store(out, pack, load<Floats>(out, pack) + load<Floats>(spare, pack));
    barrier();
  }
}

// Writes a law's spectrum. `origins` are the basis at each machine's origin. Check `exhausted` afterwards.
DEVICE void spectrum_of(Block& block, float* out, const float* law, int side, bool at_back, const float* first_origin,
                        const float* second_origin, int waves) {
  const int parts = 2 * waves;  // real, then imaginary
  const float* first = waves_along(block, first_origin, side, waves);
  const float* second = waves_along(block, second_origin, side, waves);
  float* by_first_time = take_array<float>(block, side * parts);
  float* by_parts = take_array<float>(block, parts * parts);
  float* spare = take_array<float>(block, most(side, parts) * parts);
  if (exhausted(block)) return;
  const WeightsOf<float> by_machine{law, /*per_row*/ at_back ? 1 : side, /*per_term*/ at_back ? side : 1};
  product_in_runs(block, by_first_time, spare, /*rows*/ side, parts, by_machine, second, /*terms*/ side);
  const WeightsOf<float> transposed{first, /*per_row*/ 1, /*per_term*/ parts};
  product_in_runs(block, by_parts, spare, /*rows*/ parts, parts, transposed, by_first_time, /*terms*/ side);

  for (int a = 0; a < waves; ++a) {
    const float *real = by_parts + a * parts, *imaginary = by_parts + (waves + a) * parts;
    float* row = out + a * 2 * parts;
    FOR_LANES(b, waves) {
      row[b] = real[b] - imaginary[waves + b];
      row[waves + b] = real[b] + imaginary[waves + b];
      row[parts + b] = imaginary[b] + real[waves + b];
      row[parts + waves + b] = imaginary[b] - real[waves + b];
    }
  }
  barrier();
}

// Writes both machines' coefficients for a set of open jobs, laid out as a row of `factors`.
DEVICE void multiply_factors(float* out, const float* factors, int groups, const Pair pair, int waves) {
  const int both = 2 * waves;
  FOR_LANES(pack, both / FLOATS) {
    Floats real = Floats{} + 1.0f, imaginary{}, modulus = real;
    for (int group = 0; group < groups; ++group) {
      const int half = group < GROUPS_IN_A_HALF ? pair.open_jobs[0] : pair.open_jobs[1];
      const int subset = half >> group % GROUPS_IN_A_HALF * GROUP_JOBS & ((1 << GROUP_JOBS) - 1);
      const float* row = factors + ((group << GROUP_JOBS) + subset) * 3 * both;
      const Floats by_real = load<Floats>(row, pack), by_imaginary = load<Floats>(row + both, pack);
      const Floats next_real = real * by_real - imaginary * by_imaginary;
      imaginary = real * by_imaginary + imaginary * by_real;
      real = next_real;
      modulus *= load<Floats>(row + 2 * both, pack);
    }
    store(out, pack, real);
    store(out + both, pack, imaginary);
    store(out + 2 * both, pack, modulus);
  }
  barrier();
  for (int machine = 0; machine < 2; ++machine) {
    Floats sum{};
    FOR_LANES(pack, waves / FLOATS) sum += load<Floats>(out + 2 * both + machine * waves, pack);
    const float left_out = block_sum(total_of<float>(sum));
    if (lane() == 0) out[machine * waves + DAMPING_WAVE] += left_out;
  }
  barrier();
}

// The chance, for spectra of (waves, 2, 2 x waves) and the coefficients from `multiply_factors`.
DEVICE float pair_chance(const float* front, const float* back, const float* coefficients, int waves) {
  const int both = 2 * waves, packs_in_a_half = waves / FLOATS;
  Floats total{};
  FOR_LANES(pack, 2 * packs_in_a_half) {
    // Four sums, so that none waits for another.
    Floats real_real{}, real_imaginary{}, imaginary_real{}, imaginary_imaginary{};
    UNROLLED for (int a = 0; a < waves; ++a) {
      const float *f = front + a * 2 * both, *b = back + a * 2 * both;
      const Floats f_real = load<Floats>(f, pack), f_imaginary = load<Floats>(f + both, pack);
      const Floats b_real = load<Floats>(b, pack), b_imaginary = load<Floats>(b + both, pack);
      const Floats real = f_real * b_real - f_imaginary * b_imaginary;
      const Floats imaginary = f_real * b_imaginary + f_imaginary * b_real;
      real_real += coefficients[a] * real;
      real_imaginary += coefficients[a] * imaginary;
      imaginary_real += coefficients[both + a] * real;
      imaginary_imaginary += coefficients[both + a] * imaginary;
    }
    const bool is_conjugate = pack >= packs_in_a_half;
    const int place = is_conjugate ? pack - packs_in_a_half : pack;
    const Floats by_real = load<Floats>(coefficients + waves, place);
    const Floats by_imaginary = load<Floats>(coefficients + both + waves, place) * (is_conjugate ? -1.0f : 1.0f);
    total += (real_real - imaginary_imaginary) * by_real - (real_imaginary + imaginary_real) * by_imaginary;
  }
  return block_sum(total_of<float>(total)) / 2;
}
