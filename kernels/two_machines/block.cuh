// What a block works on (a task and its instance), and the scratch memory that it works in.
//
// Kernels cannot allocate, so a block takes its arrays from two stacks: a large one in global memory and a small one
// in shared memory. When the global one runs out, the task stops and the host runs it again with more.
// Threads: one block per task. Every lane has its own Block and makes the same calls, so all get the same pointers.
#pragma once
#include "../common/portable.cuh"

// VaR is the least t with P(C > t) <= risk + TIE. The same as TIE in _model/cdf.py.
constexpr double TIE = 1e-9;

// Scratch arrays start at multiples of this many doubles, the size of the widest Pack.
constexpr int ALIGNMENT = 8;
// Entries of Block::times for one job on one machine.
constexpr int TIME_FIELDS = 3;

enum Kind { MAKESPAN, PATHS, CHILDREN };

// One order of one request. The layout is TASK in compiled/two_machines.py; the meanings are in requests/two_machines.py.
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

// The last time of a series.
DEVICE int high(Series series) { return series.low + series.size - 1; }

// A stack of doubles. Every lane keeps its own copy of the counters, and all copies agree.
struct Stack {
  double* base;
  Index size, used;
};

// The state of a block during one task.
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
  const Index* row = block.times + TIME_FIELDS * (2 * (Index)block.order[position] + machine);
  return {block.pmf + row[2], /*low*/ (int)row[0], /*size*/ (int)row[1]};
}

DEVICE Index aligned(Index count) { return (count + ALIGNMENT - 1) / ALIGNMENT * ALIGNMENT; }

// Room for `count` doubles on the global stack. Check `exhausted` before touching it.
DEVICE double* take(Block& block, Index count) {
  Index start = block.global.used;
  block.global.used += aligned(count);
  if (block.global.used <= block.global.size) return block.global.base + start;
  block.wanted = most(block.wanted, block.global.used);
  return block.global.base;
}

// Like `take`, but in shared memory while that lasts. For arrays that are read many times.
DEVICE double* take_fast(Block& block, Index count) {
  if (block.shared.used + aligned(count) > block.shared.size) return take(block, count);
  double* start = block.shared.base + block.shared.used;
  block.shared.used += aligned(count);
  return start;
}

// Like `take`, for `count` elements of any type.
template <class T> DEVICE T* take_array(Block& block, Index count) {
  constexpr Index DOUBLE_BYTES = sizeof(double);
  const Index bytes = count * (Index)sizeof(T);
  return reinterpret_cast<T*>(take(block, (bytes + DOUBLE_BYTES - 1) / DOUBLE_BYTES));
}

// Whether the scratch has run out, so that the task must stop.
DEVICE bool exhausted(const Block& block) { return block.wanted > 0; }

// How much of each stack is in use.
struct StackLevel {
  Index global, shared;
};

DEVICE StackLevel stack_level(const Block& block) { return {block.global.used, block.shared.used}; }

// Gives back all that was taken since the stacks were at level `to`.
DEVICE void release(Block& block, StackLevel to) {
  block.global.used = to.global;
  block.shared.used = to.shared;
}

DEVICE void fill_zeros(double* out, Index count) {
  for (Index i = lane(); i < count; i += lanes()) out[i] = 0;
  barrier();
}
