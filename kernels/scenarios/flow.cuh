// One job passing through the shop, in every scenario of a slice.
//   forward:  finish[k] = max(finish[k], finish[k - 1]) + time[k], from the job's release date
//   backward: the same in the reversed shop, from its delivery time
// An order's outcome is the largest finish on the last machine + delivery. With no delivery times it is the makespan.
#pragma once
#include "task.cuh"

// A number for each machine, and the longest path that has already left the shop.
template <class Time> struct Front {
  Value<Time> at[MAX_MACHINES];
  Value<Time> longest;
};

// The machines before any job.
template <class Time> DEVICE void start_forward(const Line& line, Front<Time>& front) {
  for (int machine = 0; machine < line.machines; ++machine) front.at[machine] = Lanes<Time>::splat(line.ready[machine]);
  front.longest = Value<Time>{};
}

template <class Time> DEVICE void start_backward(const Line& line, Front<Time>& back) {
  for (int machine = 0; machine < line.machines; ++machine) back.at[machine] = Value<Time>{};
  back.longest = Value<Time>{};
}

template <class Time> DEVICE Value<Time> release_of(const Line& line, int job) {
  return line.dated ? Lanes<Time>::splat(line.release[job]) : Value<Time>{};
}

template <class Time> DEVICE Value<Time> delivery_of(const Line& line, int job) {
  return line.dated ? Lanes<Time>::splat(line.delivery[job]) : Value<Time>{};
}

// Puts the job after those that `front` has.
template <class Time> DEVICE void append(const Line& line, const Time* scenario, int job, Front<Time>& front) {
  const Time* times = job_at(line, scenario, job);
  Value<Time> finish = release_of<Time>(line, job);
  for (int machine = 0; machine < line.machines; ++machine) {
    finish = most(finish, front.at[machine]) + time_on(times, machine);
    front.at[machine] = finish;
  }
  front.longest = most(front.longest, finish + delivery_of<Time>(line, job));
}

// Puts the job before those that `back` has.
template <class Time> DEVICE void prepend(const Line& line, const Time* scenario, int job, Front<Time>& back) {
  const Time* times = job_at(line, scenario, job);
  Value<Time> to_go = delivery_of<Time>(line, job);
  for (int machine = line.machines - 1; machine >= 0; --machine) {
    to_go = most(to_go, back.at[machine]) + time_on(times, machine);
    back.at[machine] = to_go;
  }
  back.longest = most(back.longest, to_go + release_of<Time>(line, job));
}

// out[scenario] = the outcome of the task's order. One block for a run of scenarios; lanes take slices.
template <class Time> DEVICE double run_outcomes(const ScenarioBatch& batch, const ScenarioTask& task, double* out) {
  constexpr int WIDTH = Lanes<Time>::WIDTH;
  const Line line = line_of(batch, task);
  const Sample<Time> sample = sample_of<Time>(batch, task);
  const int* order = batch.ints + task.rows;
  const int count = (int)least(task.count, task.scenarios - task.first);
  FOR_LANES(slice, (count + WIDTH - 1) / WIDTH) {
    const Time* scenario = scenario_at(sample, (int)task.first + slice * WIDTH);
    Front<Time> front;
    start_forward(line, front);
    for (int position = 0; position < line.jobs; ++position) append(line, scenario, order[position], front);
    const Value<Time> outcome = front.longest;
    for (int i = 0; i < WIDTH; ++i) out[slice * WIDTH + i] = Lanes<Time>::element(outcome, i);
  }
  return (double)count * sample.cells;
}
