// A part of an evaluation that is too much for one task: some steps, for one group of frequencies.
//
// Frequencies do not meet until the inverse transform, so the groups run side by side. The host plans the evaluation
// (_model/fourier/), cuts it into parts of bounded work, and carries the states from one to the next.
//
// Threads: one team per part; lanes run over (w, frequency).
#pragma once
#include "spectrum.cuh"

// What a part writes. The same as `_Output` in compiled/makespan_parts.py.
enum Output {
  PAIR_BOUNDS,  // the product of g over the steps, for each frequency
  STATE,        // the state after the last step
  EVERY_START,  // that, and then `second_start` after each step
};

// A part as the host lays it out in `orders`. Its places are in `reals`.
struct Part {
  int output, period;
  int rows, state;        // of the state before the first step, and its place
  int steps, first_step;  // how many, and how many ints from here the first PartStep is
  int frequencies[GROUP];
};

struct PartTime {
  int low, size, place;
};

struct PartStep {
  PartTime second, first;
  int ceiling;
};

// Check `exhausted` afterwards.
DEVICE Step* read_steps(Block& block, const Part& part, const double* reals) {
  Step* steps = take_array<Step>(block, part.steps);
  const PartStep* given = reinterpret_cast<const PartStep*>(block.order + part.first_step);
  for (int index = 0; index < part.steps && !exhausted(block); ++index) {
    const PartTime second = given[index].second, first = given[index].first;
    const Step step{taps_of({reals + second.place, second.low, second.size}),
                    taps_of({reals + first.place, first.low, first.size}), given[index].ceiling};
    if (lane() == 0) steps[index] = step;
  }
  barrier();
  return steps;
}

DEVICE void bound_part(Block& block, const Part& part, const Step* steps, const double* powers, int widest,
                       double* out) {
  const PairRoom room = make_pair_room(block, widest);
  if (exhausted(block)) return;
  FOR_LANES(f, GROUP) out[f] = 1;
  for (int index = 0; index < part.steps; ++index)
    bound_by_pair(block, out, steps[index].second.time, steps[index].first, powers, room);
}

DEVICE void advance_part(Block& block, const Part& part, const Step* steps, const double* powers, Needs needs,
                         const double* state, double* out) {
  const Index size = (Index)needs.tallest * ROW;
  double *first = take_fast(block, size), *spare = take_fast(block, size);
  Recursion at{first, spare, powers, make_tap_room(block, needs.widest), part.rows, /*shift*/ 0};
  if (exhausted(block)) return;
  FOR_LANES(i, part.rows * ROW) at.state[i] = state[i];
  barrier();
  for (int index = 0; index < part.steps; ++index) {
    take_step(block, at, steps[index]);
    if (part.output == EVERY_START) second_start(out + ((Index)needs.rows + index) * ROW, at);
  }
  FOR_LANES(i, at.rows * ROW) out[i] = at.state[i];
}

// Answers the part at `block.order`.
DEVICE void run_makespan_part(Block& block, const double* reals, double* out) {
  const Part& part = *reinterpret_cast<const Part*>(block.order);
  const Step* steps = read_steps(block, part, reals);
  if (exhausted(block)) return;
  const Needs needs = needs_of(steps, part.steps, part.rows);
  const int longest = part.output == PAIR_BOUNDS ? needs.widest : most(needs.tallest, needs.widest);
  const RootsOfUnity roots = make_roots(block, part.period);
  double* powers = take(block, (Index)longest * ROW);
  if (exhausted(block)) return;
  fill_powers(powers, longest, roots, part.frequencies, GROUP);
  if (part.output == PAIR_BOUNDS) bound_part(block, part, steps, powers, needs.widest, out);
  else advance_part(block, part, steps, powers, needs, reals + part.state, out);
}
