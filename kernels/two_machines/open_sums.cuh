// Sums of one machine's times over a node's open jobs U, and the score of a root, which needs nothing else.
//
// Threads: lanes run along the time axis.
#pragma once
#include "series.cuh"

// The jobs of a node that are still open.
struct OpenJobs {
  const unsigned char* marks;  // by position; bit `end` asks for the child at that end
  int first, end;              // positions
};

// Whether the child that moves the job at `position` to `end` is asked for.
DEVICE bool marked(OpenJobs open, int position, int end) { return open.marks[position] >> end & 1; }

// Machine 1 belongs to the front, and machine 2 to the back.
template <class Real> struct OpenSums {
  SeriesOf<Real> unmarked, all;
  int longest, widest;  // the highest time and the largest size among the marked jobs; 0 when there are none
};

// Adds up one machine's open times. `sum` is room for a series.
// It stops early once the work is past `work_limit`. Check that and `exhausted` afterwards.
template <class Real>
DEVICE OpenSums<Real> open_sums(Block& block, OpenJobs open, int machine, Real* sum, Real drop, Index work_limit) {
  OpenSums<Real> sums{/*unmarked*/ {}, /*all*/ zero_time(sum), /*longest*/ 0, /*widest*/ 0};
  NOT_UNROLLED for (int with_mark = 0; with_mark < 2; ++with_mark) {
    for (int position = open.first; position < open.end && block.work <= work_limit; ++position) {
      if (marked(open, position, machine) != with_mark) continue;
      const SeriesOf<Real> time = time_at<Real>(block, position, machine);
      sums.all = add(block, sum, sums.all, time, drop);
      if (!with_mark) continue;
      sums.longest = most(sums.longest, high(time));
      sums.widest = most(sums.widest, time.size);
    }
    sums.all = stored_copy(block, sums.all, /*fast*/ with_mark);
    if (!with_mark) sums.unmarked = sums.all;
  }
  return sums;
}

// P(max(A, B) > t), as P(A > t) + P(A <= t) P(B > t).
template <class Real> DEVICE Real chance_over(SeriesOf<Real> first, SeriesOf<Real> second, int threshold) {
  const Real first_late = mass_between(first, threshold + 1, high(first));
  const Real first_on_time = mass_between(first, first.low, threshold);
  return first_late + first_on_time * mass_between(second, threshold + 1, high(second));
}

// E[max(A - t, B - t, 0)], as the sum over s >= t of P(A > s) + P(A <= s) P(B > s). Check `exhausted` afterwards.
template <class Real> DEVICE Real excess_over(Block& block, SeriesOf<Real> first, SeriesOf<Real> second, int threshold) {
  Real *heads = take_array<Real>(block, first.size), *tails = take_array<Real>(block, second.size);
  if (exhausted(block)) return 0;
  const SeriesOf<Real> first_cdf = cdf_of(heads, first);
  running_sums(tails + second.size - 1, second.p + second.size - 1, /*step*/ -1, second.size);  // P(B >= low + i)

  Real sum = 0;
  FOR_LANES(i, first.size) sum += first.p[i] * most(first.low + i - threshold, 0);
  // Between the end of A and the start of B, all terms are alike.
  const int start = most(threshold, first.low);
  const int gap_start = most(start, high(first)), gap = most(second.low - gap_start, 0);
  if (lane() == 0) sum += gap * heads[first.size - 1] * tails[0];
  FOR_LANES(i, high(second) - start - gap) {
    const int time = start + i < gap_start ? start + i : start + i + gap;
    sum += cdf_at(first_cdf, time) * tails[most(time + 1 - second.low, 0)];
  }
  return block_sum(sum);
}
