// Bounds from single paths, which settle most instances at a fraction of the cost of one exact distribution.
//
// floors.cuh bounds all orders from below. This file brackets the VaR of the given one. Path k is P_k = A_1..A_k +
// B_k..B_n, and the makespan C is the longest. So no path's VaR is above that of C. And if C is past t, some path is
// the first that is, and the one before it is not:
//   P(C > t) <= P(P_1 > t) + the sum over k > 1 of P(P_k > t, P_(k-1) <= t).
// Those two paths are X + A_k and X + B_(k-1), where X = A_1..A_(k-1) + B_k..B_n. The three parts are independent.
//
// Threads: one block per order; lanes run along the time axis in sums.
#pragma once
#include "floors.cuh"

// Columns of the answer to `Brackets`, as in requests/brackets.py.
enum Bracket { FLOOR, PATH_VAR, MOST_TAIL };

// One machine's total. Machine 1 is summed from the first job on and machine 2 from the last, and unless `partial` is
// null, it gets a copy of the sum at each position. `sum` is room for a series. Check `exhausted` afterwards.
DEVICE Tail machine_load(Block& block, int machine, Series* partial, double* sum, double drop) {
  Series total = zero_time(sum);
  for (int step = 0; step < block.jobs; ++step) {
    const int position = machine ? block.jobs - 1 - step : step;
    total = add(block, sum, total, time_at(block, position, machine), drop);
    if (!partial) continue;
    const Series copy = stored_copy(block, total);
    if (exhausted(block)) return {};
    if (lane() == 0) partial[position] = copy;
  }
  return tail_of(block, total);
}

// P(X + first > threshold, X + second <= threshold).
DEVICE double chance_to_overtake(Tail shared, Series first, Series second, int threshold) {
  double sum = 0, first_beyond = 0;  // the second is P(first > slack)
  double second_within = 1;          // P(second <= slack)
  for (int slack = most(high(first), high(second)) - 1; slack >= second.low; --slack) {
    if (slack + 1 >= first.low && slack < high(first)) first_beyond += first.p[slack + 1 - first.low];
    if (slack < high(second)) second_within -= second.p[slack + 1 - second.low];
    const int cell = threshold - slack - shared.low;  // of X = threshold - slack
    if (cell >= shared.size) break;
    if (cell > 0) sum += (shared.p[cell - 1] - shared.p[cell]) * first_beyond * second_within;
  }
  return sum;
}

// PATH_VAR, and MOST_TAIL but for the mass that trimming has lost.
struct OrderBounds {
  int var;
  double tail;
};

// `heads[k]` is A_1..A_k, `tails[k]` is B_k..B_n, and `loads` are the machines' totals. Check `exhausted` afterwards.
DEVICE OrderBounds bracket_order(Block& block, const Series* heads, const Series* tails, const Tail* loads,
                                 double risk, double* sum, double drop) {
  const int jobs = block.jobs;
  Tail* shared = take_array<Tail>(block, jobs);  // X of each path; without cells if that path ends by the VaR
  if (exhausted(block)) return {};
  // The first or the last path is nearly always the longest, and the higher the VaR, the more paths are passed over.
  int var = most(quantile_of(loads[1], time_at(block, 0, 0), risk + TIE),
                 quantile_of(loads[0], time_at(block, jobs - 1, 1), risk + TIE));
  for (int k = 1; k < jobs; ++k) {
    const Series first = time_at(block, k, 0);
    Tail tail{};
    if (high(heads[k - 1]) + high(first) + high(tails[k]) > var) {
      tail = tail_of(block, add(block, sum, tails[k], heads[k - 1], drop));
      if (exhausted(block)) return {};
      if (chance_past(tail, first, var) > risk + TIE) var = quantile_of(tail, first, risk + TIE);
    }
    if (lane() == 0) shared[k] = tail;
  }
  barrier();

  double chance = 0;
  FOR_LANES(k, jobs) {
    const Series first = time_at(block, k, 0);
    if (k == 0) chance += chance_past(loads[1], first, var);
    else if (shared[k].size) chance += chance_to_overtake(shared[k], first, time_at(block, k - 1, 1), var);
  }
  return {var, block_sum(chance)};
}

// The greater of the machines' least totals. No makespan is under it.
DEVICE int least_load(const Block& block) {
  int first = 0, second = 0;
  for (int position = 0; position < block.jobs; ++position) {
    first += time_at(block, position, 0).low;
    second += time_at(block, position, 1).low;
  }
  return most(first, second);
}

// Answers one order of `Brackets`. The task's `prefix` is the measure, and its `flag` is `of_order`.
DEVICE void run_brackets(Block& block, const Task& task, double* out) {
  const int jobs = block.jobs;
  // Each of the `jobs` terms of the tail rests on at most jobs + 1 sums, which are trimmed at two ends.
  const double drop = task.tolerance / (2.0 * jobs * (jobs + 1));
  const bool of_order = task.flag != 0;
  Series *heads = take_array<Series>(block, jobs), *tails = take_array<Series>(block, jobs);
  double* sum = take_series(block);
  if (exhausted(block)) return;
  Tail loads[2];
  for (int machine = 0; machine < 2; ++machine) {
    loads[machine] = machine_load(block, machine, of_order ? (machine ? tails : heads) : nullptr, sum, drop);
    if (exhausted(block)) return;
  }

  const OrderBounds own = of_order ? bracket_order(block, heads, tails, loads, task.risk, sum, drop) : OrderBounds{0, 1};
  if (exhausted(block)) return;

  const Measure measure = (Measure)task.prefix;
  const Objective objective{measure, task.risk, measure == MEAN ? least_load(block) : (int)task.threshold};
  const double ceiling = of_order && measure == VAR ? own.var : NEVER;  // a floor is under some path of every order
  const double best = best_floor(block, objective, loads, ceiling, sum, drop);
  if (lane() == 0) {
    out[FLOOR] = best;
    out[PATH_VAR] = own.var;
    out[MOST_TAIL] = own.tail + task.tolerance;
  }
  barrier();
}
