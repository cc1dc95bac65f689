// From the jobs' finishes to an outcome, in every simulation of a slice. A group ends with its last job.
//   past    = a group's end - its date
//   outcome = the greatest past, or the sum of weight x min(max(past, 0), cap)
// It is worked out in doubles, which hold every outcome exactly.
#pragma once
#include "simulation.cuh"

struct Scoring {
  int groups;
  bool is_sum;
  const int* group_of;  // by job
  const double* reals;  // the cap, each group's date, and for a sum their weights
};

DEVICE Ints last_finish(const Simulation& run) {
  Ints last{};
  NOT_UNROLLED for (int position = 0; position < run.slice.jobs; ++position) last = most(last, run.done[position]);
  return last;
}

DEVICE void find_group_ends(const Simulation& run, const Scoring scoring, Row ends) {
  const Slice slice = run.slice;
  const Row done = run.done;
  fill(ends, scoring.groups, 0);
  NOT_UNROLLED for (int position = 0; position < slice.jobs; ++position) {
    if (slice.has_one_list) {
      Ints& end = ends[scoring.group_of[slice.order[position]]];
      end = most(end, done[position]);
      continue;
    }
    PACK_UNROLLED for (int i = 0; i < WIDTH; ++i) {
      int& end = element(ends[scoring.group_of[element(slice.job_at[position], i)]], i);
      end = most(end, element(done[position], i));
    }
  }
}

DEVICE_CALL void score(const Scoring scoring, Row ends, double* __restrict__ outcomes) {
  const double cap = scoring.reals[0], *dates = scoring.reals + 1, *weights = dates + scoring.groups;
  for (int i = 0; i < WIDTH; ++i) outcomes[i] = scoring.is_sum ? 0 : -NEVER;
  NOT_UNROLLED for (int group = 0; group < scoring.groups; ++group) {
    const int* end = &element(ends[group], 0);
    const double date = dates[group];
    if (scoring.is_sum) {
      const double weight = weights[group];
      VECTOR_LOOP for (int i = 0; i < WIDTH; ++i) outcomes[i] += weight * clamped(end[i] - date, 0.0, cap);
    } else {
      VECTOR_LOOP for (int i = 0; i < WIDTH; ++i) outcomes[i] = most(outcomes[i], end[i] - date);
    }
  }
}
