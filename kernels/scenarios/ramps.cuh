// Summing a ramp of the outcome over scenarios: ramp(x) = min(x - base, cap) if x > threshold, else 0.
//
// A ramp never falls as x grows, so a bound on every outcome gives a bound on its sum. Each lane adds into counters of
// its own, which are as narrow as the times. A "pass" is as many slices as cannot overflow them.
#pragma once
#include "task.cuh"

struct Ramp {
  int base, threshold, cap;
};

// A ramp for the scenarios of one slice.
template <class Time> struct SliceRamp {
  Value<Time> base, threshold, cap;
};

// Scenarios from `end` on get a cap of zero, and so do not count.
template <class Time> DEVICE SliceRamp<Time> ramp_for(Ramp ramp, int scenario, int end) {
  constexpr int WIDTH = Lanes<Time>::WIDTH;
  using L = Lanes<Time>;
  SliceRamp<Time> result{L::splat(ramp.base), L::splat(ramp.threshold), L::splat(ramp.cap)};
  if (scenario + WIDTH > end) {
    Value<Time> index{};
    for (int i = 0; i < WIDTH; ++i) L::set(index, i, i);
    result.cap = where(index < L::splat(end - scenario), result.cap, Value<Time>{});
  }
  return result;
}

template <class Time> DEVICE Value<Time> height(const SliceRamp<Time>& ramp, Value<Time> outcome) {
  return where(outcome > ramp.threshold, least(outcome - ramp.base, ramp.cap), Value<Time>{});
}

// The scenarios in one pass. Weighted scenarios get one slice for each lane, so that a counter belongs to one weight.
template <class Time> DEVICE int pass_length(int largest_cap, bool weighted) {
  constexpr unsigned MOST_SLICES = 1 << 14;  // keeps the product within an int
  const unsigned slices = weighted ? 1 : least(LANE_MAX<Time> / (unsigned)most(largest_cap, 1), MOST_SLICES);
  return (int)slices * lanes() * Lanes<Time>::WIDTH;
}

// counters[sum][lane], and the totals that they are emptied into.
template <class Time> struct Sums {
  Value<Time>* counters;
  double* totals;
};

template <class Time> DEVICE Sums<Time> allocate_sums(Arena& arena, int count) {
  Value<Time>* counters = allocate<Value<Time>>(arena, (Index)count * lanes());
  return {counters, allocate<double>(arena, count)};
}

// This lane's counter of one sum.
template <class Time> DEVICE Value<Time>& counter(const Sums<Time>& sums, int sum) {
  return sums.counters[(Index)sum * lanes() + lane()];
}

template <class Time> DEVICE void clear(const Sums<Time>& sums, int count) {
  for (int sum = 0; sum < count; ++sum) counter(sums, sum) = Value<Time>{};
  FOR_LANES(sum, count) sums.totals[sum] = 0;
  barrier();
}

// Empties all lanes' counters of one sum into its total, after a pass of `scenarios`. `weights` are those, or null.
template <class Time> DEVICE void collect(const Sums<Time>& sums, int sum, const double* weights, int scenarios) {
  constexpr int WIDTH = Lanes<Time>::WIDTH;
  Value<Time>* counters = sums.counters + (Index)sum * lanes();
  double total = 0;
  for (int other = 0; other < lanes() && other * WIDTH < scenarios; ++other) {
    const Value<Time> counted = counters[other];
    counters[other] = Value<Time>{};
    if (!weights) {
      total += scenarios == 1 ? Lanes<Time>::element(counted, 0) : sum_of<Time>(counted);
      continue;
    }
    for (int i = 0; i < WIDTH; ++i) total += weights[other * WIDTH + i] * (int)Lanes<Time>::element(counted, i);
  }
  sums.totals[sum] += total;
}
