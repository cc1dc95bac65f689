// From the distribution of a makespan C to the numbers that go back to the host.
//
//   VaR = the least t with P(C > t) <= risk + TIE        CVaR = VaR + E[max(C - VaR, 0)] / risk
//
// Threads: one lane does it all. It sums from the top down, because the upper tail is where the digits matter.
#pragma once
#include "series.cuh"

// Columns of the answer to `Makespans`, as in requests/two_machines.py.
enum Measure { VAR, CVAR, MEAN, LATE, TAIL_AT_VAR, TAIL_BELOW_VAR, MEASURE_COUNT };

// Writes VaR, CVaR, E[C], P(C > threshold), P(C > VaR) and P(C > VaR - 1).
DEVICE void write_measures(double* out, Series pmf, double risk, int threshold) {
  if (lane() == 0) {
    double tail = 0, excess = 0;  // P(C > time) and E[max(C - time, 0)]
    bool above_var = true;
    out[LATE] = threshold < pmf.low ? 1 : 0;
    for (int time = high(pmf); time >= pmf.low; --time) {
      const double tail_below = time > pmf.low ? tail + pmf.p[time - pmf.low] : 1;  // P(C > time - 1)
      if (time == threshold) out[LATE] = clamped(tail, 0.0, 1.0);
      if (above_var && (tail_below > risk + TIE || time == pmf.low)) {
        above_var = false;
        out[VAR] = time;
        out[CVAR] = time + most(excess, 0.0) / risk;
        out[TAIL_AT_VAR] = tail;
        out[TAIL_BELOW_VAR] = tail_below;
      }
      if (time == pmf.low) out[MEAN] = time + excess;
      tail = tail_below;
      excess += tail_below;
    }
  }
  barrier();
}

// Writes the first time, then `span` values of the CDF from there. From the last time on, they are exactly 1.
DEVICE void write_cdf(const Block& block, double* out, Series pmf) {
  if (lane() == 0) {
    out[0] = pmf.low;
    double sum = 0;
    for (int i = 0; i < block.span; ++i) out[1 + i] = i < pmf.size - 1 ? (sum += pmf.p[i]) : 1;
  }
  barrier();
}
