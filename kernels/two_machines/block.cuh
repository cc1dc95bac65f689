// What a team works on (a task and its instance), and the scratch memory that it works in.
//
// Kernels cannot allocate, so a team takes its arrays from two stacks: a large one in global memory and a small one
// in shared memory. When the global one runs out, the task stops and the host runs it again with more.
// Threads: one team per task. Every lane has its own Block, in registers, and makes the same calls,
// so all get the same pointers.
#pragma once
#include "../common/packs.cuh"
#include "../common/team.cuh"

// VaR is the least t with P(C > t) <= risk + TIE. The same as TIE in _model/cdf.py.
constexpr double TIE = 1e-9;

// Scratch arrays start at multiples of this many doubles, the size of the widest Pack.
constexpr int ALIGNMENT = 8;
// Entries of Block::times for one job on one machine.
constexpr int TIME_FIELDS = 3;

enum Kind { MAKESPAN, PATHS, BRACKETS, CHILDREN, MAKESPAN_PART };

// One order of one request, or a run of its nodes. The layout is TASK in compiled/two_machines.py; the meanings are in
// requests/two_machines.py.
struct Task {
  Index kind;
  Index first_job;  // where the instance begins in `times`
  Index first_pmf;  // and in `pmf`
  Index first_pmf32;  // and in `pmf` read as floats, where it has a rounded copy
  Index span;       // no sum of its times, trimmed, is wider than this
  Index jobs;
  Index threshold;
  Index flag;  // `Wanted` for MAKESPAN, `whole` for PATHS, `excess` for CHILDREN
  double tolerance;
  double risk;
  double cutoff;
  double most_work;  // the multiply-adds that the task may do, or in a run each node
  Index order;  // offset into `orders` and `marks`
  Index out;    // offset into `out`
  Index prefix;      // the measure, for BRACKETS
  Index nodes;       // in a run of CHILDREN
  Index first_node;  // in the Node records, with which `orders` begins
};

// Probabilities of the consecutive times low, low + 1, ...
template <class Real> struct SeriesOf {
  const Real* p;
  int low, size;
};
using Series = SeriesOf<double>;

// The last time of a series.
template <class Real> DEVICE int high(SeriesOf<Real> series) { return series.low + series.size - 1; }

// Keeps a parameter out of template argument deduction, so that the argument may be converted, or given in braces.
template <class T> struct Exactly {
  using type = T;
};
template <class T> using As = typename Exactly<T>::type;

// A stack of doubles. Every lane keeps its own copy of the counters, and all copies agree.
struct Stack {
  double* base;
  Index size, used;
};

// What stays the same throughout a task.
struct Setting {
  const Index* times;  // (low, size, start in pmf) for each job and machine of this instance
  const double* pmf;
  const float* pmf32;
  double *global, *shared;  // the two stacks
  double* padded;           // the input of the running one-dimensional convolution, in either precision
  Index global_size;
  int shared_size;
};

// How much of each stack is in use.
struct StackLevel {
  Index global;
  int shared;
};

// The state of a team during one task.
struct Block {
  const int* order;
  int jobs, span;
  StackLevel used;
  Index wanted;  // once above zero, the global stack has run out; the host retries with at least this much
  Index work;    // multiply-adds so far
  PerTeam<Setting> setting;
};

// Stores a value that every lane holds, for all to read later.
template <class T> DEVICE void publish(T* place, const As<T>& value) {
  barrier();  // until every lane has read what was there
  if (lane() == 0) *place = value;
  barrier();
}

// The time of the job at `position` of the order.
template <class Real = double> DEVICE SeriesOf<Real> time_at(const Block& block, int position, int machine) {
  const Setting* setting = block.setting.get();
  const Index* row = setting->times + TIME_FIELDS * (2 * (Index)block.order[position] + machine);
  const int low = (int)row[0], size = (int)row[1];
  if constexpr (sizeof(Real) == sizeof(double)) return {setting->pmf + row[2], low, size};
  else return {setting->pmf32 + row[2], low, size};
}

DEVICE Index aligned(Index count) { return (count + ALIGNMENT - 1) / ALIGNMENT * ALIGNMENT; }

// The doubles that hold `count` elements of any type.
template <class T> DEVICE Index doubles_for(Index count) {
  constexpr Index DOUBLE_BYTES = sizeof(double);
  return (count * (Index)sizeof(T) + DOUBLE_BYTES - 1) / DOUBLE_BYTES;
}

// Room for `count` doubles on a stack that is one of `shares` equal parts of the global scratch.
// Check `exhausted` before touching it.
DEVICE double* take_from(Block& block, Stack& stack, int shares, Index count) {
  const Index start = stack.used;
  stack.used += aligned(count);
  if (stack.used <= stack.size) return stack.base + start;
  block.wanted = most(block.wanted, shares * stack.used);
  return stack.base;
}

// Room for `count` doubles on the global stack. Check `exhausted` before touching it.
DEVICE double* take(Block& block, Index count) {
  Stack stack{block.setting.get()->global, block.setting.get()->global_size, block.used.global};
  double* piece = take_from(block, stack, /*shares*/ 1, count);
  block.used.global = stack.used;
  return piece;
}

// Like `take`, but in shared memory while that lasts. For arrays that are read many times.
DEVICE double* take_fast(Block& block, Index count) {
  const Setting* setting = block.setting.get();
  if (block.used.shared + aligned(count) > setting->shared_size) return take(block, count);
  double* start = setting->shared + block.used.shared;
  block.used.shared += aligned(count);
  return start;
}

// Like `take` and `take_fast`, for `count` elements of any type.
template <class T> DEVICE T* take_array(Block& block, Index count) {
  return reinterpret_cast<T*>(take(block, doubles_for<T>(count)));
}
template <class T> DEVICE T* take_fast_array(Block& block, Index count) {
  return reinterpret_cast<T*>(take_fast(block, doubles_for<T>(count)));
}

// Whether the scratch has run out, so that the task must stop.
DEVICE bool exhausted(const Block& block) { return block.wanted > 0; }

// Whether `more` multiply-adds keep the work within the limit. If not, the work is set past it.
DEVICE bool affords(Block& block, Index more, Index limit) {
  if (block.work + more <= limit) return true;
  block.work = most(block.work, limit + 1);
  return false;
}

DEVICE StackLevel stack_level(const Block& block) { return block.used; }

// Gives back all that was taken since the stacks were at level `to`.
DEVICE void release(Block& block, StackLevel to) { block.used = to; }

DEVICE void fill_zeros(double* out, Index count) {
  LANE_LOOP for (Index i = lane(); i < count; i += lanes()) out[i] = 0;
  barrier();
}
