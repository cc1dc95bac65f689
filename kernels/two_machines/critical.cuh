// Which paths of an order can be critical, and where its makespan can lie.
//
// W_k = max(0, W_(k-1) + B_(k-1) - A_k) is how long job k waits for machine 2, and V_k is the same in the reversed
// shop. They are independent, and C = A_1..A_k + B_k..B_n + max(W_k, V_k). So path k is critical with probability
// P(W_k = 0) P(V_k = 0). Counting a wait above c as c, with machine 1 finishing later by the rest, changes C with
// probability P(W_k > c) P(V_k > c). Chernoff's bounds on W and V follow the same recursion as they do.
// _model/fourier/chernoff.py does the same for an order that is too much for one task.
//
// Threads: a lane takes one Pack of rates along the order, or one position.
#pragma once
#include "cumulants.cuh"
#include "steps.cuh"
#include "work_limit.cuh"

// The paths of an order that can be critical, from position `first` to position `last`, in `count` steps.
// C = outer + what the steps add. `outer` is A_1..A_first + B_last..B_n, which all these paths share.
struct Plan {
  Series outer;
  Step* steps;
  int count, first, last;
};

// The ceiling of a path that is left out.
constexpr int NOT_CRITICAL = 0;

// Writes each position's ceiling, or NOT_CRITICAL. Each choice is wrong with a chance of at most exp(-exponent).
DEVICE void find_ceilings(Block& block, int* ceilings, Cumulants cumulants, double exponent) {
  // By position, direction, side and rate: log P(W >= w) <= upper - r w, and log P(W = 0) <= -lower.
  const StackLevel start = stack_level(block);
  double* bounds = take(block, 4 * (Index)block.jobs * RATES);
  if (exhausted(block)) return;
  FOR_LANES(index, 2 * RATE_PACKS) {
    const int reversed = index / RATE_PACKS, pack = index % RATE_PACKS;
    Pack upper{}, lower{};
    NOT_UNROLLED for (int step = 0; step < block.jobs; ++step) {
      const int k = reversed ? block.jobs - 1 - step : step, previous = reversed ? k + 1 : k - 1;
      if (step > 0) {
        upper += cumulant(cumulants, previous, 1 - reversed, UPPER, pack);
        lower -= cumulant(cumulants, previous, 1 - reversed, LOWER, pack);
        upper = most(upper + cumulant(cumulants, k, reversed, LOWER, pack), Pack{});
        lower = most(lower - cumulant(cumulants, k, reversed, UPPER, pack), Pack{});
      }
      store<Pack>(bounds + ((2 * k + reversed) * 2 + UPPER) * RATES, pack, upper);
      store<Pack>(bounds + ((2 * k + reversed) * 2 + LOWER) * RATES, pack, lower);
    }
  }
  barrier();
  FOR_LANES(k, block.jobs) {
    const double *forward = bounds + 4 * k * RATES, *backward = forward + 2 * RATES;
    double waits_forward = 0, waits_backward = 0, ceiling = UNLIMITED;
    NOT_UNROLLED for (int r = 0; r < RATES; ++r) {
      waits_forward = most(waits_forward, forward[LOWER * RATES + r]);
      waits_backward = most(waits_backward, backward[LOWER * RATES + r]);
    }
    ceilings[k] = NOT_CRITICAL;
    if (waits_forward + waits_backward > exponent) continue;
    NOT_UNROLLED for (int r = 0; r < RATES; ++r) {
      const double by_one = least(forward[r], backward[r]) + exponent;
      const double by_both = (forward[r] + backward[r] + exponent) / 2;
      ceiling = least(ceiling, least(by_one, by_both) / cumulants.rates[r]);
    }
    ceilings[k] = most((int)ceiling, 1);
  }
  barrier();
  release(block, start);
}

// A plan moves E[z^C] by at most this x jobs x drop: 2 each for the paths left out and the ceilings, 4 for the sums.
constexpr double PLAN_DROPS_PER_JOB = 8;

// The plan of the block's order. Check `exhausted` afterwards, and that the work is within `most_work`.
DEVICE_CALL Plan make_plan(Block& block, Cumulants cumulants, double drop, double most_work) {
  const int jobs = block.jobs;
  Plan plan{/*outer*/ {}, take_array<Step>(block, jobs), /*count*/ 0, /*first*/ -1, /*last*/ -1};
  double* sum = take_series(block);
  int* ceilings = take_array<int>(block, jobs);
  if (!exhausted(block)) find_ceilings(block, ceilings, cumulants, /*exponent*/ -log(drop));
  if (exhausted(block)) return plan;

  // The paths' chances of being critical add up to 1 or more, so some path always stays.
  for (int k = 0; k < jobs; ++k) {
    if (ceilings[k] == NOT_CRITICAL) continue;
    if (plan.first < 0) {
      plan.first = k;
    } else {
      Step step{{}, {}, ceilings[k]};
      NOT_UNROLLED for (int machine = 0; machine < 2; ++machine) {
        const int start = plan.last + 1 - machine, last = k - machine;
        Series time = time_at(block, last, machine);
        if (start < last)
          time = stored_copy(block, add_within(block, sum, time, machine, start, last, drop, most_work));
        if (exhausted(block)) return plan;
        const Taps taps = taps_of(time);
        if (machine == 0) step.first = taps;
        else step.second = taps;
      }
      if (lane() == 0) plan.steps[plan.count] = step;
      ++plan.count;
    }
    plan.last = k;
  }
  barrier();
  plan.outer = time_at(block, 0, 0);
  NOT_UNROLLED for (int machine = 0; machine < 2; ++machine) {
    const int start = machine ? plan.last : 1, end = machine ? jobs : plan.first + 1;
    plan.outer = add_within(block, sum, plan.outer, machine, start, end, drop, most_work);
  }
  return plan;
}

// The times from `low` to `high`, both included.
struct Range {
  int low, high;
};

// Times that C passes with probability under jobs x exp(-exponent) on each side, by Chernoff's bound on every path.
// The path with the greatest K is found like a makespan. Check `exhausted` afterwards.
DEVICE Range makespan_range(Block& block, Cumulants cumulants, double exponent) {
  double* longest = take(block, 2 * RATES);
  if (exhausted(block)) return {0, 0};
  FOR_LANES(index, 2 * RATE_PACKS) {
    const Side side = index < RATE_PACKS ? UPPER : LOWER;
    const double sign = side == UPPER ? 1 : -1;
    Pack first{}, second = Pack{} - NEVER;
    NOT_UNROLLED for (int k = 0; k < block.jobs; ++k) {
      first += sign * cumulant(cumulants, k, 0, side, index % RATE_PACKS);
      second = most(first, second) + sign * cumulant(cumulants, k, 1, side, index % RATE_PACKS);
    }
    store<Pack>(longest, index, second);
  }
  barrier();
  double low = 0, top = UNLIMITED;
  NOT_UNROLLED for (int r = 0; r < RATES; ++r) {
    top = least(top, (longest[r] + exponent) / cumulants.rates[r]);
    low = most(low, (longest[RATES + r] - exponent) / cumulants.rates[r]);
  }
  return {(int)ceil(low), (int)floor(top)};
}
