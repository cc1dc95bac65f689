// The frequencies at which E[z^C] can matter. Smooth times have next to nothing at high frequencies, so few are needed.
//
// Given every difference A_(k+1) - B_k, the critical path is known and C is a constant plus `outer` plus all those
// B_k, which are still independent. So |E[z^C]| <= |E[z^outer]| x the product over k of
//   g_k = sum over x of |sum over b of P(B_k = b) P(A_(k+1) = x + b) z^b|.
// Summing by parts twice gives g_k <= (second differences of the terms) / |1 - z|^2, which costs next to nothing and
// clears the high frequencies of smooth times. The rest get g_k itself.
//
// Threads: lanes run along rows.
#pragma once
#include "critical.cuh"

// Room for the terms of g_k.
struct PairRoom {
  double *weighted, *terms;
  TapRoom taps;
};

// For times of up to `widest` taps. Check `exhausted` afterwards.
DEVICE PairRoom make_pair_room(Block& block, int widest) {
  const Index size = (Index)widest * ROW;
  return {take_fast(block, size), take_fast(block, 2 * size), make_tap_room(block, widest)};
}

DEVICE Index pair_work(Series second, Taps first) {
  const int rows = second.size + first.time.size - 1;
  return convolution_work(first, second.size, rows) + (Index)ROW * ROTATION_COST * rows;
}

// Multiplies each of a group's `bounds` by g_k, where B_k is `second` and A_(k+1) is `first`.
DEVICE_CALL void bound_by_pair(Block& block, double* bounds, Series second, Taps first, const double* powers,
                               PairRoom room) {
  // The margins of a float32 root, which is several times faster: one for its rounding, one for its underflow and for
  // the rounding of the terms.
  constexpr double ROOT_ROUNDING = 1e-6, ROOT_UNDERFLOW = 1e-12;
  FOR_LANES(index, second.size * (ROW / PACK))
    store<Pack>(room.weighted, index, second.p[index / (ROW / PACK)] * load<Pack>(powers, index));
  barrier();
  const int rows = second.size + first.time.size - 1;
  const Convolution pairing{room.terms, /*skip*/ 0, rows, room.weighted, second.size, /*reversed*/ true,
                            NO_ROTATION, powers};
  convolve_spectra(block, pairing, first, room.taps);
  constexpr int TOGETHER = PACK > 1 ? GROUP : 1;  // frequencies in a lane
  FOR_LANES(strip, GROUP / TOGETHER) {
    double sums[TOGETHER] = {};
    for (const double* row = room.terms + strip; row < room.terms + (Index)rows * ROW; row += ROW)
      NOT_UNROLLED for (int f = 0; f < TOGETHER; ++f)
        sums[f] += sqrtf((float)(row[f] * row[f] + row[GROUP + f] * row[GROUP + f]));
    for (int f = 0; f < TOGETHER; ++f) bounds[strip + f] *= sums[f] * (1 + ROOT_ROUNDING) + ROOT_UNDERFLOW;
  }
  block.work += (Index)ROW * ROTATION_COST * rows;
  barrier();
}

// Sums of the absolute first and second differences of a distribution.
struct Differences {
  double first, second;
};

DEVICE Differences differences_of(Series time) {
  Differences sums{0, 0};
  NOT_UNROLLED for (int i = 0; i < time.size + 2; ++i) {  // reads the padding
    sums.first += fabs(time.p[i] - time.p[i - 1]);
    sums.second += fabs(time.p[i] - 2 * time.p[i - 1] + time.p[i - 2]);
  }
  return sums;
}

// The highest frequency that the second differences do not clear, and at least `always_chosen`.
// `differences` is room for jobs + 1 numbers: one for each time of `outer` and each pair.
DEVICE int last_candidate(const Block& block, double* differences, const Plan& plan, RootsOfUnity roots,
                          int always_chosen, double negligible) {
  FOR_LANES(k, block.jobs + 1) {
    const bool has_second = k > plan.first, has_first = k <= plan.last;
    const Differences of_b = has_second ? differences_of(time_at(block, k - 1, 1)) : Differences{0, 0};
    const Differences of_a = has_first ? differences_of(time_at(block, k, 0)) : Differences{0, 0};
    differences[k] = of_b.second + 2 * of_b.first * of_a.first + of_a.second;
  }
  barrier();
  // That bound falls as the frequency rises, so bisection finds where it becomes negligible.
  int last = always_chosen;
  for (int first_cleared = roots.period / 2 + 1; first_cleared - last > 1;) {
    const int middle = (last + first_cleared) / 2;
    const double inverse = 1 / (2 - 2 * roots.cosines[middle]);  // 1 / |1 - z|^2
    double estimate = 1;
    for (int k = 0; k <= block.jobs && estimate > negligible; ++k) estimate *= least(1.0, differences[k] * inverse);
    if (estimate > negligible) last = middle;
    else first_cleared = middle;
  }
  return last;
}

// The most taps of any time in the plan's pairs.
DEVICE int widest_pair_time(const Block& block, const Plan& plan) {
  int widest = 1;
  for (int k = plan.first; k < plan.last; ++k)
    widest = most(widest, most(time_at(block, k, 1).size, time_at(block, k + 1, 0).size));
  return widest;
}

// Lists the frequencies at which |E[z^C]| may be over `negligible`, and returns how many there are.
// It stops short once the work, with `group_work` for each group that is chosen, is over `most_work`.
DEVICE_CALL int choose_frequencies(Block& block, int* chosen, const Plan& plan, RootsOfUnity roots, double* powers,
                                   double negligible, Index group_work, double most_work) {
  const int widest = widest_pair_time(block, plan);
  const StackLevel start = stack_level(block);
  double *differences = take(block, block.jobs + 1), *bounds = take(block, GROUP);
  int* candidates = take_array<int>(block, roots.period / 2);
  const PairRoom room = make_pair_room(block, widest);
  if (exhausted(block)) return 0;

  int count = least(roots.period / 2, GROUP);  // one group is computed in any case
  const int last = last_candidate(block, differences, plan, roots, count, negligible);
  FOR_LANES(f, last) chosen[f] = candidates[f] = f + 1;
  barrier();

  for (int group = count; group < last; group += GROUP) {
    const double work_left = most_work - (double)group_work * ((count + GROUP - 1) / GROUP);
    if (block.work > work_left) break;
    const int size = least(GROUP, last - group);
    fill_powers(powers, most(widest, plan.outer.size), roots, candidates + group, size);
    transform(block, room.terms, plan.outer, powers);
    FOR_LANES(f, GROUP) bounds[f] = sqrt(room.terms[f] * room.terms[f] + room.terms[GROUP + f] * room.terms[GROUP + f]);
    barrier();
    for (int k = plan.first; k < plan.last; ++k) {
      double largest = 0;
      for (int f = 0; f < GROUP; ++f) largest = most(largest, bounds[f]);
      barrier();
      if (largest <= negligible) break;
      const Series second = time_at(block, k, 1);
      const Taps first = taps_of(time_at(block, k + 1, 0));
      if (second.size == 1 || first.time.size == 1) continue;  // g_k is 1
      if (passes_limit(block, pair_work(second, first), work_left)) break;
      bound_by_pair(block, bounds, second, first, powers, room);
    }
    for (int f = 0; f < size; ++f) {
      if (bounds[f] <= negligible) continue;
      if (lane() == 0) chosen[count] = candidates[group + f];
      ++count;
    }
    barrier();
  }
  release(block, start);
  return count;
}
