// What a block of the scenario kernels works on: its task, the line, the sample, and scratch memory.
#pragma once
#include "lanes.cuh"

enum ScenarioKind { DRAW, TIMES, OUTCOMES, REINSERTIONS, BRANCHES, FIXED_BRANCHES, PRIORITY_LISTS };

// A piece of one request. The layout is TASK in _backends/compiled/sample_tasks.py, and the meanings are in
// _backends/requests/. Fields marked "ints" or "reals" are offsets into those arrays of the batch.
struct ScenarioTask {
  Index kind;
  Index out;  // offset into `out`
  Index jobs, machines;  // a plant has columns for machines
  Index wide;       // whether times have 32 bits
  Index dated;      // whether any job has a release date or a delivery time
  Index shop;       // ints: each job's release, each job's delivery and each machine's ready time, or a Plant
  Index sample;     // offset into `pool`
  Index scenarios;  // in the sample
  Index first;      // the first of this task's scenarios; for the two kinds of branches, of its nodes
  Index count;      // how many of those
  Index orders;     // how many lists, for PRIORITY_LISTS
  Index rows;       // ints: this task's orders, the request's nodes, or for DRAW the scenario numbers
  Index settings;   // ints: the same for all tasks of the request; each kernel describes its own
  Index reals;      // reals: likewise
};

struct ScenarioBatch {
  const ScenarioTask* tasks;
  const int* ints;
  const double* reals;
  double* pool;  // the samples, which stay on the device between batches
  double* out;
};

// A plain line and its dates, in grid steps.
struct Line {
  int jobs, machines;
  bool dated;
  const int *release, *delivery, *ready;
};

DEVICE Line line_of(const ScenarioBatch& batch, const ScenarioTask& task) {
  const int* dates = batch.ints + task.shop;
  return {(int)task.jobs, (int)task.machines, task.dated != 0, dates, dates + task.jobs, dates + 2 * task.jobs};
}

// Calls `run` with the line. In the native build, an undated line of a usual size gets a copy of the code with
// that size built in, which is about a third faster.
template <class Run> DEVICE void with_usual_sizes(const Line& line, Run run) {
#if defined(VECTOR_BYTES) && defined(GPUVAR_VARIANT)
  const auto sized = [&](int machines) { return Line{line.jobs, machines, false, nullptr, nullptr, line.ready}; };
  switch (line.dated ? 0 : line.machines) {
    case 3: return run(sized(3));
    case 4: return run(sized(4));
    case 5: return run(sized(5));
    case 6: return run(sized(6));
    case 8: return run(sized(8));
    case 10: return run(sized(10));
  }
#endif
  run(line);
}

// The scenarios of a sample. Its last tile is filled up, and the filling never counts.
template <class Time> struct Sample {
  Time* times;
  int scenarios;
  int cells;  // jobs x machines
};

template <class Time> DEVICE Sample<Time> sample_of(const ScenarioBatch& batch, const ScenarioTask& task) {
  return {reinterpret_cast<Time*>(batch.pool + task.sample), (int)task.scenarios, (int)(task.jobs * task.machines)};
}

// The first job's first time in one scenario. Its next time is TILE further on.
template <class Time> DEVICE Time* scenario_at(const Sample<Time>& sample, int scenario) {
  return sample.times + (Index)(scenario / TILE) * sample.cells * TILE + scenario % TILE;
}

// This many times fit well in a core's cache. The start of a sample is read so often that it stays there.
constexpr int CACHED_TIMES = 1 << 17;

// Asks for the next tile while this one is worked on. Jobs are read in an order that a CPU cannot foresee.
template <class Time> DEVICE void prefetch_next_tile(const Sample<Time>& sample, int scenario) {
  constexpr int TIMES_IN_A_LINE = 64 / sizeof(Time);
  if (scenario % TILE || scenario + TILE >= sample.scenarios || (Index)scenario * sample.cells < CACHED_TIMES) return;
  for (int time = 0; time < sample.cells * TILE; time += TIMES_IN_A_LINE) {
    PREFETCH(scenario_at(sample, scenario + TILE) + time);
  }
}

template <class Time> DEVICE const Time* job_at(const Line& line, const Time* scenario, int job) {
  return scenario + job * line.machines * TILE;
}

template <class Time> DEVICE Value<Time> time_on(const Time* job, int machine) {
  return Lanes<Time>::load(job + machine * TILE);
}

// A block's scratch memory. Every lane keeps its own copy of the counters, and all copies agree.
struct Arena {
  double* base;
  Index size, used;  // in doubles; once `used` is over `size`, the host runs the task again with more
};

// Room for `count` items, on a cache line. Check `ran_out` before touching it.
template <class Item> DEVICE Item* allocate(Arena& arena, Index count) {
  const Index doubles = (count * (Index)sizeof(Item) + 7) / 8;
  double* piece = arena.base + least(arena.used, arena.size);
  arena.used += (doubles + 7) / 8 * 8;
  return reinterpret_cast<Item*>(piece);
}

DEVICE bool ran_out(const Arena& arena) { return arena.used > arena.size; }
