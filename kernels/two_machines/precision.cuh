// When a bound may be worked out in float32, and what is then taken off it so that it stays a bound.
//
// A loss, or a root's score, is a sum of products of probabilities. Nothing is ever subtracted. So if no term passes
// through more than N roundings, each within u = 2^-24, the result is within a factor of (1 + u)^N of the exact sum,
// in whatever order it is added up. (1 + u)^N (1 - N u) <= 1, so the result times 1 - N u is never too high.
//
// A sum of m products rounds each at most m times. With Z the number of cells in all of the order's times, a term meets
//   Z + 2 x jobs <= 2 Z   in the times themselves and their convolutions, since it has one factor from each time;
//   Z   in the sums over negative waits and over lags: a row is summed away once, and the times have made at most Z;
//   Z   in the two products, which run over C1 and over R2;
//   Z   each in the running sums over K and over y, and in a loss's sums over u and over a;
//   and under 64 more in conversions and in the sum over lanes.
// A root's score meets fewer. Flushing a tiny number to zero only lowers a result. Where it is rounded instead, the
// error is under 2^-149 for each of fewer than 2^40 operations, and is multiplied by no more than a time, under 2^31.
#pragma once
#include "block.cuh"

constexpr double FLOAT_ROUNDING = 0x1p-24;
constexpr double FLOAT_UNDERFLOW = 0x1p-78;

// N u, for an order whose times have this many cells.
DEVICE double float_margin(Index cells) { return (8 * cells + 64) * FLOAT_ROUNDING; }

// Whether float32 is good enough. Rounding and the margin together lower a score by at most twice the margin times
// the score. That must fit in the tolerance, for the highest score that is answered.
DEVICE bool float_suffices(double margin, double highest_score, double tolerance) {
  return 2 * margin * highest_score <= tolerance;
}

// A number that the exact sum is not below. In float64 the slack of each objective covers the rounding.
DEVICE double at_least(double sum, double) { return sum; }
DEVICE double at_least(float sum, double margin) { return most(sum * (1 - margin) - FLOAT_UNDERFLOW, 0.0); }

// The multiply-adds after which a node is given up, so that no batch outlasts a time limit by much.
// A GPU must also stay clear of a display's 2 s watchdog. A slow multiprocessor is taken to do 2e9 a second in float64
// and 6e10 in float32, shared by 20 warps or by 5 large teams. These limits then take at most half a second.
template <class Real> DEVICE Index most_node_work() {
#ifdef __CUDACC__
  const Index in_float64 = lanes() == WARP ? 40000000 : 160000000;
  return sizeof(Real) == sizeof(double) ? in_float64 : 16 * in_float64;
#else
  return 6000000000;
#endif
}
