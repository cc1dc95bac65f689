// What a block works on, and the memory that it works in.
#pragma once
#include "../common/portable.cuh"

// VaR is the least t with P(C > t) <= risk + TIE. The same as TIE in protocol.py.
constexpr double TIE = 1e-9;
// Stands for infinity in answers, which NVRTC cannot name without a header.
constexpr double NEVER = 1e300;

enum Kind { MAKESPAN, PATHS, CHILDREN };

// One order of one request. The layout is TASK in packing.py; the meanings are in protocol.py.
struct Task {
  Index kind;
  Index first_job;  // where the instance begins in `times`
  Index first_pmf;  // and in `pmf`
  Index span;       // no sum of its times, trimmed, is wider than this
  Index jobs;
  Index threshold;
  Index flag;  // `whole`, or `excess` for CHILDREN
  double tolerance;
  double risk;
  double cutoff;
  Index order;  // offset into `orders` and `marks`
  Index out;    // offset into `out`
  Index prefix;
  Index suffix;
  double score;
};

// Probabilities of the consecutive times low, low + 1, ...
struct Series {
  const double* p;
  int low, size;
};

DEVICE int high(Series series) { return series.low + series.size - 1; }

// A stack of doubles. Every lane keeps its own copy of the counters, and all copies agree.
struct Stack {
  double* base;
  Index size, used;
};

struct Block {
  const Index* times;  // (low, size, start in pmf) for each job and machine of this instance
  const double* pmf;
  const int* order;
  int jobs, span;
  Stack global, shared;
  double* padded;  // the input of the running one-dimensional convolution
  Index wanted;    // once above zero, the global stack has run out; the host retries with at least this much
  double work;     // multiply-adds so far
};

// The time of the job at `position` of the order.
DEVICE Series time_at(const Block& block, int position, int machine) {
  const Index* row = block.times + 3 * (2 * (Index)block.order[position] + machine);
  return {block.pmf + row[2], (int)row[0], (int)row[1]};
}

DEVICE Index aligned(Index count) { return (count + 7) / 8 * 8; }

// Check `exhausted` before touching what this returns.
DEVICE double* take(Block& block, Index count) {
  Index start = block.global.used;
  block.global.used += aligned(count);
  if (block.global.used <= block.global.size) return block.global.base + start;
  block.wanted = most(block.wanted, block.global.used);
  return block.global.base;
}

// For arrays that are read many times: shared memory while it lasts, then global.
DEVICE double* take_fast(Block& block, Index count) {
  if (block.shared.used + aligned(count) > block.shared.size) return take(block, count);
  double* start = block.shared.base + block.shared.used;
  block.shared.used += aligned(count);
  return start;
}

template <class T> DEVICE T* take_array(Block& block, Index count) {
  return reinterpret_cast<T*>(take(block, (count * (Index)sizeof(T) + 7) / 8));
}

DEVICE bool exhausted(const Block& block) { return block.wanted > 0; }

struct Mark {
  Index global, shared;
};

DEVICE Mark mark(const Block& block) { return {block.global.used, block.shared.used}; }

DEVICE void release(Block& block, Mark to) {
  block.global.used = to.global;
  block.shared.used = to.shared;
}

DEVICE void fill_zeros(double* out, Index count) {
  for (Index i = lane(); i < count; i += lanes()) out[i] = 0;
  barrier();
}
