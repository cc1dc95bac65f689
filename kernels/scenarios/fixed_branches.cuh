// The bounds of a node's children when there is only one scenario. The bound is that of node.cuh.
//
// There are no scenarios to put side by side, so a Value holds the children of neighbouring jobs instead.
// One block for a run of nodes; each lane takes whole nodes.
#pragma once
#include "node.cuh"

// The shop's times and dates, laid out for one task.
struct FixedTimes {
  unsigned* by_job;      // [job][machine]
  unsigned* by_machine;  // [tile of jobs][machine][job in the tile], as a sample has its scenarios
  unsigned *release, *delivery;
  int padded_jobs;
};

template <class Time>
DEVICE void lay_out(const Line& line, const Sample<Time>& sample, const FixedTimes& fixed) {
  FOR_LANES(job, fixed.padded_jobs) {
    const bool exists = job < line.jobs;
    fixed.release[job] = exists ? line.release[job] : 0;
    fixed.delivery[job] = exists ? line.delivery[job] : 0;
    for (int machine = 0; machine < line.machines; ++machine) {
      const unsigned time = exists ? job_at<Time>(line, sample.times, job)[machine * TILE] : 0;
      fixed.by_job[job * line.machines + machine] = time;
      fixed.by_machine[(job / TILE * line.machines + machine) * TILE + job % TILE] = time;
    }
  }
  barrier();
}

// One end of a node in plain numbers: the machines' finishing times, counted from that end of the shop.
struct FixedEnd {
  unsigned at[MAX_MACHINES];
  unsigned outside[MAX_MACHINES];  // the same, or the least that an open job needs up to there if that is more
  unsigned longest;
};

// The front, or with BACKWARD the back. `end.at` holds the times before any job.
template <bool BACKWARD>
DEVICE void build_end(const Line& line, const FixedTimes& fixed, OpenOrder node, FixedEnd& end) {
  const int machines = line.machines, count = BACKWARD ? line.jobs - node.end : node.first;
  const unsigned* entries = BACKWARD ? fixed.delivery : fixed.release;
  const unsigned* exits = BACKWARD ? fixed.release : fixed.delivery;
  end.longest = 0;
  for (int place = 0; place < count; ++place) {
    const int job = node.order[BACKWARD ? line.jobs - 1 - place : place];
    const unsigned* times = fixed.by_job + job * machines;
    unsigned finish = entries[job];
    for (int step = 0; step < machines; ++step) {
      const int machine = BACKWARD ? machines - 1 - step : step;
      end.at[machine] = finish = most(finish, end.at[machine]) + times[machine];
    }
    end.longest = most(end.longest, finish + exits[job]);
  }

  const bool looks_at_open_jobs = line.dated || count == 0;
  for (int machine = 0; machine < machines; ++machine) end.outside[machine] = looks_at_open_jobs ? ~0u : 0;
  for (int position = node.first; looks_at_open_jobs && position < node.end; ++position) {
    const int job = node.order[position];
    unsigned passed = entries[job];
    for (int step = 0; step < machines; ++step) {
      const int machine = BACKWARD ? machines - 1 - step : step;
      end.outside[machine] = least(end.outside[machine], passed);
      passed += fixed.by_job[job * machines + machine];
    }
  }
  for (int machine = 0; machine < machines; ++machine) end.outside[machine] = most(end.outside[machine], end.at[machine]);
}

// The node's state, with the same number in every element of each Value.
DEVICE void build_fixed_state(const Line& line, const FixedTimes& fixed, OpenOrder node, NodeState<unsigned>& state) {
  using L = Lanes<unsigned>;
  FixedEnd front, back;
  for (int machine = 0; machine < line.machines; ++machine) {
    front.at[machine] = line.ready[machine];
    back.at[machine] = 0;
  }
  build_end<false>(line, fixed, node, front);
  build_end<true>(line, fixed, node, back);
  state.longest = L::splat(most(front.longest, back.longest));
  for (int machine = 0; machine < line.machines; ++machine) {
    unsigned load = 0;
    for (int position = node.first; position < node.end; ++position)
      load += fixed.by_job[node.order[position] * line.machines + machine];
    state.front.at[machine] = L::splat(front.at[machine]);
    state.back.at[machine] = L::splat(back.at[machine]);
    state.onward[machine] = L::splat(load + back.outside[machine]);
    state.backward[machine] = L::splat(load + front.outside[machine]);
  }
}

// out[node][end][position] = the child's bound, or NEVER at a fixed position. A row is the order, prefix and suffix.
template <class Time>
DEVICE double run_fixed_branches(const ScenarioBatch& batch, const ScenarioTask& task, Arena& arena, double* out) {
  using L = Lanes<unsigned>;
  const Line line = line_of(batch, task);
  const int jobs = line.jobs, padded_jobs = (jobs + TILE - 1) / TILE * TILE, groups = (jobs + L::WIDTH - 1) / L::WIDTH;
  const FixedTimes fixed{allocate<unsigned>(arena, padded_jobs * line.machines),
                         allocate<unsigned>(arena, padded_jobs * line.machines), allocate<unsigned>(arena, padded_jobs),
                         allocate<unsigned>(arena, padded_jobs), padded_jobs};
  L::Value* all_bounds = allocate<L::Value>(arena, 2 * (Index)groups * lanes());
  if (ran_out(arena)) return 0;
  lay_out(line, sample_of<Time>(batch, task), fixed);

  L::Value* front_bounds = all_bounds + 2 * (Index)groups * lane();
  L::Value* back_bounds = front_bounds + groups;
  FOR_LANES(index, (int)task.count) {
    const int* row = batch.ints + task.rows + (task.first + index) * (jobs + 2);
    const OpenOrder node{row, row[jobs], jobs - row[jobs + 1]};
    NodeState<unsigned> state;
    build_fixed_state(line, fixed, node, state);
    // Jobs that are not open get a bound too. It is never read, so it may wrap around.
    for (int group = 0; group < groups; ++group) {
      const int job = group * L::WIDTH;
      const unsigned* times = fixed.by_machine + job / TILE * line.machines * TILE + job % TILE;
      const L::Value release = L::load(fixed.release + job), delivery = L::load(fixed.delivery + job);
      front_bounds[group] = front_bound(line, state, times, release, delivery);
      back_bounds[group] = back_bound(line, state, times, release, delivery);
    }
    double* scores = out + 2 * (Index)index * jobs;
    for (int slot = 0; slot < 2 * jobs; ++slot) scores[slot] = NEVER;
    for (int position = node.first; position < node.end; ++position) {
      scores[position] = reinterpret_cast<const unsigned*>(front_bounds)[row[position]];
      scores[jobs + position] = reinterpret_cast<const unsigned*>(back_bounds)[row[position]];
    }
  }
  // Most of this is one scenario at a time, which takes as long as a whole tile would.
  return (double)task.count * jobs * line.machines * TILE;
}
