// Chernoff's bounds: P(X >= t) <= exp(K(r) - r t) for every rate r > 0, where K(r) = log E[exp(r X)].
//
// K adds up over independent times, so a bound on a path costs one addition for each time and rate. By Ville's
// inequality, the greatest of a walk's partial sums has the bound of its greatest K.
// Threads: a lane takes one time and one Pack of rates.
#pragma once
#include "series.cuh"

constexpr int RATES = 8, RATE_PACKS = RATES / PACK;
// At this rate a step past a time's end is rarer than any tolerance, so its bound is as tight as the range itself.
constexpr double STEEPEST_RATE = 64;

// K(r) and K(-r) of every time of the order.
struct Cumulants {
  double* rates;
  double* table;  // by position, machine, side and rate
};

enum Side { UPPER, LOWER };

DEVICE Pack cumulant(Cumulants cumulants, Index position, int machine, Side side, int pack) {
  return load<Pack>(cumulants.table + ((2 * position + machine) * 2 + side) * RATES, pack);
}

// At least log(x), and under 1e-6 more, for a normal x > 0. Unlike `log`, a loop of these is vectorised.
DEVICE double log_above(double x) {
  constexpr unsigned long long MANTISSA = (1ULL << 52) - 1, BITS_OF_ONE = 1023ULL << 52, BITS_OF_2_52 = 1075ULL << 52;
  constexpr double LOG_OF_TWO = 0.6931471805599453, ROUNDING = 1e-12;
  unsigned long long bits;
  memcpy(&bits, &x, sizeof x);
  const unsigned long long mantissa_bits = (bits & MANTISSA) | BITS_OF_ONE, exponent_bits = bits >> 52 | BITS_OF_2_52;
  double mantissa, exponent;
  memcpy(&mantissa, &mantissa_bits, sizeof x);
  memcpy(&exponent, &exponent_bits, sizeof x);
  const int power_of_two = (int)(exponent - (double)((1ULL << 52) + 1023));
  // The series of 2 artanh(s). With s under 1/3, its terms from s^11 on are under s^11 / 11 x 9 / 8.
  const double s = (mantissa - 1) / (mantissa + 1), q = s * s;
  const double series = 1 + q * (1.0 / 3 + q * (1.0 / 5 + q * (1.0 / 7 + q * (1.0 / 9 + q * (9.0 / 88)))));
  return power_of_two * LOG_OF_TWO + 2 * s * series + ROUNDING;
}

// Any rates are valid. These suit a chance of exp(-exponent): Hoeffding's for rare long times, which also keeps a range
// within the task's span; `normal` for a whole path, which has about half of all variance; higher ones for a few jobs.
DEVICE void choose_rates(const Block& block, double* rates, double exponent) {
  constexpr double LEAST_SPREAD = 1e-3;  // keeps the rates finite when all times are fixed
  double variance = 0, squared_widths = 0;
  FOR_LANES(index, 2 * block.jobs) {
    const Series time = time_at(block, index / 2, index % 2);
    double mean = 0, mean_square = 0;
    NOT_UNROLLED for (int i = 0; i < time.size; ++i) {
      mean += time.p[i] * i;
      mean_square += time.p[i] * i * i;
    }
    variance += most(mean_square - mean * mean, 0.0);
    squared_widths += (time.size - 1.0) * (time.size - 1.0);
  }
  const double normal = sqrt(4 * exponent / (block_sum(variance) + LEAST_SPREAD));
  const double hoeffding = sqrt(8 * exponent / (block_sum(squared_widths) + LEAST_SPREAD));
  const double chosen[RATES] = {hoeffding,    sqrt(hoeffding * normal), normal,     1.6 * normal,
                                2.6 * normal, 4.5 * normal,             9 * normal, STEEPEST_RATE};
  if (lane() == 0) FULLY_UNROLLED for (int r = 0; r < RATES; ++r) rates[r] = least(chosen[r], STEEPEST_RATE);
  barrier();
}

// Check `exhausted` afterwards.
DEVICE_CALL Cumulants make_cumulants(Block& block, double exponent) {
  constexpr double LEAST_MOMENT = 1e-200;  // added to each term, so that none underflows
  const int times = 2 * block.jobs;
  const Cumulants cumulants{take(block, RATES), take(block, 2 * (Index)times * RATES)};
  double* decays = take(block, RATES);
  if (exhausted(block)) return cumulants;
  choose_rates(block, cumulants.rates, exponent);
  FOR_LANES(r, RATES) decays[r] = exp(-cumulants.rates[r]);
  barrier();

  double* table = cumulants.table;
  FOR_LANES(index, times * RATE_PACKS) {
    const int number = index / RATE_PACKS, pack = index % RATE_PACKS;
    const Series time = time_at(block, number / 2, number % 2);
    const Pack decay = load<Pack>(decays, pack);
    Pack up{}, down{};  // E[exp(-r (max - X))] and E[exp(-r (X - min))]
    NOT_UNROLLED for (int i = 0; i < time.size; ++i) {
      up = up * decay + most(time.p[i], LEAST_MOMENT);
      down = down * decay + most(time.p[time.size - 1 - i], LEAST_MOMENT);
    }
    store<Pack>(table + (2 * number + UPPER) * RATES, pack, up);
    store<Pack>(table + (2 * number + LOWER) * RATES, pack, down);
  }
  barrier();
  FOR_LANES(i, 2 * times * RATES) table[i] = log_above(table[i]);
  barrier();
  FOR_LANES(index, 2 * times * RATE_PACKS) {
    const int row = index / RATE_PACKS, number = row / 2;
    const Series time = time_at(block, number / 2, number % 2);
    const double end = row % 2 == UPPER ? high(time) : -time.low;
    store<Pack>(table, index, load<Pack>(table, index) + end * load<Pack>(cumulants.rates, index % RATE_PACKS));
  }
  barrier();
  return cumulants;
}
