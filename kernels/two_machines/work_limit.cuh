// The limit on the work of an evaluation's task, which keeps every launch short.
//
// Work that would pass the limit is counted and not done, so `block.work > most_work` says that the task must refuse.
// Threads: lanes run along the time axis.
#pragma once
#include "series.cuh"

// Whether so much more work would pass the limit. If so, it is counted.
DEVICE bool passes_limit(Block& block, Index work, double most_work) {
  if (block.work + work <= most_work) return false;
  block.work += work;
  return true;
}

// One machine's times at positions [first, end), added to `sum`. It stops short once the work is over `most_work`.
DEVICE Series add_within(Block& block, double* out, Series sum, int machine, int first, int end, double drop,
                         double most_work) {
  for (int position = first; position < end; ++position) {
    const Series time = time_at(block, position, machine);
    if (passes_limit(block, (Index)sum.size * time.size, most_work)) break;
    sum = add(block, out, sum, time, drop);
  }
  return sum;
}

// Answers NEVER in place of a first number, for a task that would take more than `most_work`.
DEVICE void refuse(Block& block, double* out, double most_work) {
  if (lane() == 0) out[0] = NEVER;
  block.work = most_work;
}
