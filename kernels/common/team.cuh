// Sums and maxima over the lanes of a team, by exchanges within each warp. On a CPU they come to nothing.
#pragma once
#include "portable.cuh"

// Each lane's value plus those of the lanes before it in its warp.
template <class T> DEVICE T warp_running_sum(T value) {
  UNROLLED for (int steps = 1; steps < WARP; steps *= 2) {
    const T earlier = from_lane_below(value, steps);
    if (warp_lane() >= steps) value += earlier;
  }
  return value;
}

enum Combination { SUM, GREATEST };

template <Combination HOW, class T> DEVICE T combined(T a, T b) { return HOW == SUM ? a + b : most(a, b); }

// One value per lane, combined in such an order that every lane gets the same bits. It is also a barrier.
template <Combination HOW, class T> DEVICE T over_team(T value) {
  UNROLLED for (int bit = 1; bit < WARP; bit *= 2) value = combined<HOW>(value, from_partner(value, bit));
#ifdef __CUDACC__
  if (lanes() > WARP) {
    __shared__ T by_warp[MAX_WARPS];
    if (warp_lane() == 0) by_warp[lane() / WARP] = value;
    barrier();
    value = by_warp[0];
    NOT_UNROLLED for (int warp = 1; warp < lanes() / WARP; ++warp) value = combined<HOW>(value, by_warp[warp]);
  }
#endif
  barrier();
  return value;
}

template <class T> DEVICE T block_sum(T value) { return over_team<SUM>(value); }
template <class T> DEVICE T block_most(T value) { return over_team<GREATEST>(value); }
