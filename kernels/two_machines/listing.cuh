// The makespan of a few times with few values each, by listing the cases of each half of the order.
//
// At a job k in the middle, C = A_1 + H + T + B_n + max(W, V). H is A_2..A_k and W is the job's wait; T and V are the
// same in the reversed shop. The two halves are independent. Their cases are taken by rising wait, and each meets all
// the other half's cases so far at once, as one distribution of H or T.
//
// Threads: lanes run along the cases, and then along the time axis.
#pragma once
#include "taps.cuh"

// Listing, sorting and visiting a case, in multiply-adds.
constexpr int CASE_COST = 100;

// Values of the times of one half. `load` is H or T, less its least value.
struct Case {
  int wait, load;
  double chance;
};

// A half of the order: the jobs up to the middle, in the shop or in the reversed shop.
struct Half {
  double cases;
  int steps, width;  // `width` is the greatest `load`
};

// The halves with the fewest cases, and the work of joining them.
struct Halves {
  Half half[2];
  double work;
};

// The two times of a half's step: the one that lengthens the wait, and the one that shortens it and adds to the load.
DEVICE Series step_time(const Block& block, int reversed, int step, bool is_load) {
  const int position = step + is_load;
  return time_at(block, reversed ? block.jobs - 1 - position : position, is_load ? reversed : 1 - reversed);
}

// Grows the half with fewer cases until the two meet. It stops short once the work is over `most_work`.
DEVICE Halves split_in_halves(const Block& block, double most_work) {
  Half front{/*cases*/ 1, /*steps*/ 0, /*width*/ 0}, back = front;
  double work = 0;
  while (front.steps + back.steps < block.jobs - 1 && work <= most_work) {
    const int reversed = back.cases < front.cases;
    Half half = reversed ? back : front;
    const Series load = step_time(block, reversed, half.steps, /*is_load*/ true);
    half.cases *= count_values(step_time(block, reversed, half.steps, /*is_load*/ false));
    half.cases *= count_values(load);
    half.width += load.size - 1;
    ++half.steps;
    if (reversed) back = half;
    else front = half;
    work = front.cases * (back.width + CASE_COST) + back.cases * (front.width + CASE_COST);
  }
  return {{front, back}, work};
}

// Writes a half's cases, and returns the least value of its load.
DEVICE int list_cases(const Block& block, Case* cases, int reversed, int steps) {
  if (lane() == 0) cases[0] = {/*wait*/ 0, /*load*/ 0, /*chance*/ 1};
  barrier();
  int count = 1, least_load = 0;
  NOT_UNROLLED for (int turn = 0; turn < 2 * steps; ++turn) {
    const bool is_load = turn % 2;
    const Series time = step_time(block, reversed, turn / 2, is_load);
    // Each value makes a copy of the cases so far. The first one's replaces them, and so is made last.
    int copies = 1;
    NOT_UNROLLED for (int i = time.size - 1; i >= 0; --i) {
      if (i > 0 && time.p[i] == 0) continue;
      Case* copy = i > 0 ? cases + (Index)count * copies++ : cases;
      FOR_LANES(index, count) {
        const Case before = cases[index];
        const int wait = is_load ? most(before.wait - time.low - i, 0) : before.wait + time.low + i;
        copy[index] = {wait, before.load + (is_load ? i : 0), before.chance * time.p[i]};
      }
    }
    barrier();
    count *= copies;
    if (is_load) least_load += time.low;
  }
  return least_load;
}

// out[i] += weight x in[i], for i < count.
DEVICE void add_scaled(double* __restrict__ out, const double* __restrict__ in, int count, double weight) {
  FOR_LANES(i, count) out[i] += weight * in[i];
  barrier();
}

// X + Y, with a pass over X for each value of Y. Check `exhausted` afterwards.
DEVICE Series add_by_values(Block& block, Series x, Series y) {
  const int size = x.size + y.size - 1;
  double* out = take(block, size);
  if (exhausted(block)) return x;
  fill_zeros(out, size);
  NOT_UNROLLED for (int i = 0; i < y.size; ++i)
    if (y.p[i] != 0) add_scaled(out + i, x.p, x.size, y.p[i]);
  return {out, x.low + y.low, size};
}

// The cases of both halves, end to end, and lists of those with each wait from `least_wait` on.
struct Listing {
  Case* cases;
  int front_cases, least_wait, waits;
  int *first, *next;  // a list ends with -1
};

// Fills in the lists. A wait under the other half's least never decides, and counts as that. Check `exhausted` after.
DEVICE void sort_by_wait(Block& block, Listing& listing, int count) {
  int least_front = UNLIMITED, least_back = UNLIMITED, longest = 0;
  NOT_UNROLLED for (int index = 0; index < count; ++index) {
    const int wait = listing.cases[index].wait;
    if (index < listing.front_cases) least_front = least(least_front, wait);
    else least_back = least(least_back, wait);
    longest = most(longest, wait);
  }
  listing.least_wait = most(least_front, least_back);
  listing.waits = longest - listing.least_wait + 1;
  listing.first = take_array<int>(block, listing.waits);
  listing.next = take_array<int>(block, count);
  if (exhausted(block)) return;
  FOR_LANES(wait, listing.waits) listing.first[wait] = -1;
  barrier();
  NOT_UNROLLED for (int index = 0; index < count && lane() == 0; ++index) {
    int& first = listing.first[most(listing.cases[index].wait - listing.least_wait, 0)];
    listing.next[index] = first;
    first = index;
  }
  barrier();
}

// The makespan's distribution, exact but for rounding. Check `exhausted` afterwards.
DEVICE_CALL Series listed_distribution(Block& block, const Halves halves) {
  const Half front = halves.half[0], back = halves.half[1];
  const int count = (int)(front.cases + back.cases);
  Listing listing{take_array<Case>(block, count), (int)front.cases, 0, 0, nullptr, nullptr};
  if (exhausted(block)) return {};
  int low = list_cases(block, listing.cases, /*reversed*/ 0, front.steps);
  low += list_cases(block, listing.cases + listing.front_cases, /*reversed*/ 1, back.steps);
  sort_by_wait(block, listing, count);
  const int size = front.width + back.width + listing.waits;
  double* pmf = take(block, size);
  double *front_loads = take(block, front.width + 1), *back_loads = take(block, back.width + 1);
  if (exhausted(block)) return {};
  fill_zeros(pmf, size);
  fill_zeros(front_loads, front.width + 1);
  fill_zeros(back_loads, back.width + 1);

  for (int wait = 0; wait < listing.waits; ++wait) {
    NOT_UNROLLED for (int index = listing.first[wait]; index >= 0; index = listing.next[index]) {
      const Case found = listing.cases[index];
      const bool is_front = index < listing.front_cases;
      if (lane() == 0) (is_front ? front_loads : back_loads)[found.load] += found.chance;
      add_scaled(pmf + wait + found.load, is_front ? back_loads : front_loads, (is_front ? back : front).width + 1,
                 found.chance);
    }
  }
  block.work += (Index)halves.work;
  Series sum = trimmed(Series{pmf, low + listing.least_wait, size}, /*drop*/ 0.0);
  sum = add_by_values(block, sum, time_at(block, 0, 0));
  return exhausted(block) ? sum : add_by_values(block, sum, time_at(block, block.jobs - 1, 1));
}
