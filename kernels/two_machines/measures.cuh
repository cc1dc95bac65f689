// From a distribution to the numbers that go back to the host. One lane walks down from the top: the upper tail is
// where the digits matter.
#pragma once
#include "series.cuh"

// out = VaR, CVaR, mean, P(C > threshold), P(C > VaR), P(C > VaR - 1).
DEVICE void write_measures(double* out, Series pmf, double risk, int threshold) {
  if (lane() == 0) {
    double tail = 0, excess = 0;  // P(C > t) and E[max(C - t, 0)]
    bool above_var = true;
    out[3] = threshold < pmf.low ? 1 : 0;
    for (int time = high(pmf); time >= pmf.low; --time) {
      const double below = time > pmf.low ? tail + pmf.p[time - pmf.low] : 1;
      if (time == threshold) out[3] = clamped(tail, 0.0, 1.0);
      if (above_var && (below > risk + TIE || time == pmf.low)) {
        above_var = false;
        out[0] = time;
        out[1] = time + most(excess, 0.0) / risk;
        out[4] = tail;
        out[5] = below;
      }
      if (time == pmf.low) out[2] = time + excess;
      tail = below;
      excess += below;
    }
  }
  barrier();
}

// out = the first time, then `span` values of the CDF from there.
DEVICE void write_cdf(const Block& block, double* out, Series pmf) {
  if (lane() == 0) {
    out[0] = pmf.low;
    double sum = 0;
    for (int i = 0; i < block.span; ++i) out[1 + i] = i < pmf.size - 1 ? sum += pmf.p[i] : 1;
  }
  barrier();
}
