// Local search: each of some jobs is taken out of an order, and put back where the sum of a ramp is least.
//
// Taillard (1990): with head[k] the machines' finishing times before a position and tail[k] the longest paths from
// after it, the outcome with a job put there is the largest over k of (the job's finish on k) + tail[k]. One backward
// and one forward sweep therefore score every position.
// One block for each order; lanes take slices, and each has its own tails.
#pragma once
#include "flow.cuh"
#include "ramps.cuh"

// The task's settings. Its row is the order, the number of jobs that are placed, a salt, and then the moves.
struct ReinsertionSettings {
  int pinned, moves;
  Ramp whole;    // for a move that leaves every job placed
  Ramp partial;  // for the others
};

// tails[position][machine][lane], with the longest path wholly after the position in place of one more machine.
template <class Time> DEVICE Value<Time>* tails_at(const Line& line, Value<Time>* tails, int position) {
  return tails + (Index)position * (line.machines + 1) * lanes() + lane();
}

template <class Time>
DEVICE void fill_tails(const Line& line, const Time* scenario, const int* order, int from, int placed,
                       Value<Time>* tails) {
  const int machines = line.machines, pitch = lanes();
  Value<Time>* later = tails_at<Time>(line, tails, placed);
  for (int machine = 0; machine <= machines; ++machine) later[machine * pitch] = Value<Time>{};
  for (int position = placed - 1; position >= from; --position) {
    const int job = order[position];
    const Time* times = job_at(line, scenario, job);
    Value<Time>* tail = tails_at<Time>(line, tails, position);
    Value<Time> to_go = delivery_of<Time>(line, job);
    for (int machine = machines - 1; machine >= 0; --machine) {
      to_go = most(to_go, later[machine * pitch]) + time_on(times, machine);
      tail[machine * pitch] = to_go;
    }
    tail[machines * pitch] = most(later[machines * pitch], to_go + release_of<Time>(line, job));
    later = tail;
  }
}

// Adds the ramp of the outcome with `job` at each position from `pinned` to `placed` to that position's counter.
template <class Time>
DEVICE void score_positions(const Line& line, const Time* scenario, const int* order, int pinned, int placed, int job,
                            const SliceRamp<Time>& ramp, Value<Time>* tails, const Sums<Time>& sums) {
  const int machines = line.machines, pitch = lanes();
  const Time* times = job_at(line, scenario, job);
  const Value<Time> release = release_of<Time>(line, job), delivery = delivery_of<Time>(line, job);
  fill_tails(line, scenario, order, pinned, placed, tails);
  Front<Time> head;
  start_forward(line, head);
  for (int position = 0; position < pinned; ++position) append(line, scenario, order[position], head);

  for (int position = pinned; position <= placed; ++position) {
    // The same sweep over the machines moves the head past the next job. After the last, that result is not used.
    const int next = position < placed ? order[position] : job;
    const Time* next_times = job_at(line, scenario, next);
    const Value<Time>* tail = tails_at<Time>(line, tails, position);
    Value<Time> outcome = most(head.longest, tail[machines * pitch]);
    Value<Time> finish = release, next_finish = release_of<Time>(line, next);
    for (int machine = 0; machine < machines; ++machine) {
      const Value<Time> free = head.at[machine];
      finish = most(finish, free) + time_on(times, machine);
      outcome = most(outcome, finish + tail[machine * pitch]);
      next_finish = most(next_finish, free) + time_on(next_times, machine);
      head.at[machine] = next_finish;
    }
    if (line.dated) {
      outcome = most(outcome, finish + delivery);
      head.longest = most(head.longest, next_finish + delivery_of<Time>(line, next));
    }
    counter(sums, position) += height(ramp, outcome);
  }
}

// Takes the job out of the first `placed` of the order, if it is there. Returns how many are then placed.
DEVICE int take_job_out(int* order, int placed, int job) {
  int position = 0;
  while (position < placed && order[position] != job) ++position;
  barrier();
  if (position == placed) return placed;
  if (lane() == 0)
    for (; position + 1 < placed; ++position) order[position] = order[position + 1];
  barrier();
  return placed - 1;
}

DEVICE void put_job_in(int* order, int placed, int job, int target) {
  if (lane() == 0) {
    for (int position = placed; position > target; --position) order[position] = order[position - 1];
    order[target] = job;
  }
  barrier();
}

// The position with the least total. Of equals it is the first from `turn` on, cyclically, so plateaus get explored.
DEVICE int best_position(const double* totals, int first, int last, unsigned turn) {
  const int count = last - first + 1;
  int position = first + (int)(turn % count), best = position;
  for (int step = 1; step < count; ++step) {
    position = position == last ? first : position + 1;
    if (totals[position] < totals[best]) best = position;
  }
  return best;
}

// out = the mean of the last move's ramp, then the order, with -1 where no job is placed.
template <class Time>
DEVICE double run_reinsertions(const ScenarioBatch& batch, const ScenarioTask& task, Arena& arena, double* out) {
  constexpr int WIDTH = Lanes<Time>::WIDTH;
  const Line line = line_of(batch, task);
  const Sample<Time> sample = sample_of<Time>(batch, task);
  const ReinsertionSettings settings = *reinterpret_cast<const ReinsertionSettings*>(batch.ints + task.settings);
  const int* row = batch.ints + task.rows;
  const int* moves = row + line.jobs + 2;
  const unsigned salt = row[line.jobs + 1];
  int placed = row[line.jobs];

  int* order = allocate<int>(arena, line.jobs);
  Value<Time>* tails = allocate<Value<Time>>(arena, (Index)line.jobs * (line.machines + 1) * lanes());
  const Sums<Time> sums = allocate_sums<Time>(arena, line.jobs);
  if (ran_out(arena)) return 0;
  FOR_LANES(position, line.jobs) order[position] = row[position];
  barrier();

  double score = 0, work = 0;
  for (int move = 0; move < settings.moves; ++move) {
    const int job = moves[move];
    placed = take_job_out(order, placed, job);
    const Ramp ramp = placed + 1 == line.jobs ? settings.whole : settings.partial;
    const int length = pass_length<Time>(ramp.cap, false);
    clear(sums, placed + 1);
    for (int start = 0; start < sample.scenarios; start += length) {
      const int count = least(length, sample.scenarios - start);
      FOR_LANES(slice, (count + WIDTH - 1) / WIDTH) {
        const int scenario = start + slice * WIDTH;
        score_positions<Time>(line, scenario_at(sample, scenario), order, settings.pinned, placed, job,
                              ramp_for<Time>(ramp, scenario, sample.scenarios), tails, sums);
      }
      barrier();
      FOR_LANES(position, placed + 1) collect<Time>(sums, position, nullptr, count);
      barrier();
    }
    const int target = best_position(sums.totals, settings.pinned, placed, salt * (move + 1u));
    score = sums.totals[target] / sample.scenarios;
    put_job_in(order, placed++, job, target);
    work += 4.0 * placed * line.machines * most(sample.scenarios, TILE);
  }
  if (lane() == 0) out[0] = score;
  FOR_LANES(position, line.jobs) out[1 + position] = position < placed ? order[position] : -1;
  return work;
}
