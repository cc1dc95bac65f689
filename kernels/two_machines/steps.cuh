// The recursion from one job to the next, in frequency.
//
// Following both machines' finishing times on the grid would take a large table. Machine 1's time C1 is a plain sum,
// so it is kept as a transform, of which few frequencies matter. Only the wait W for machine 2 stays on the grid.
//
// The state at a job is E[z^C1; W = w], with a row for each w. A step adds B to w, which leaves C1 alone; rotates row
// w by z^w, to E[z^(C1 + w); w]; takes A from w, which leaves C1 + w alone; and rotates back. All waits of zero or less
// go into the first row, and all from the step's ceiling on into the last, each by one pass that never forms them.
//
// Threads: lanes run over (w, frequency), and in those two passes over frequencies.
#pragma once
#include "taps.cuh"

// A step's passes over its rows besides the two convolutions, in taps of the dense product.
constexpr int ROTATION_COST = 10;

// From one path that can be critical to the next: the times that they do not share.
struct Step {
  Taps second, first;  // B_k..B_(k'-1) and A_(k+1)..A_k'
  int ceiling;         // at least 1; a longer wait counts as this one, with machine 1 finishing later by the rest
};

// The rows of a step. _model/fourier/steps.py has the same.
struct StepShape {
  int added, rows;  // after adding B, and in the end
  int gap;          // from row y after adding B, tap a of A leads to the wait y - a - gap
  int shift;        // what the step leaves out of the exponent, so that the powers it needs start at zero
};

DEVICE StepShape shape_of(const Step& step, int rows_before) {
  const Series second = step.second.time, first = step.first.time;
  const int added = rows_before + second.size - 1, gap = first.low - second.low;
  return {added, /*rows*/ clamped(added - 1 - gap, 0, step.ceiling) + 1, gap, most(first.low, second.low)};
}

// What some steps need, from a state of `rows` rows.
struct Needs {
  int rows, tallest, widest;  // rows in the end, the most rows at once, and the most taps
  Index work;                 // for one group
};

DEVICE Needs needs_of(const Step* steps, int count, int rows) {
  Needs needs{rows, /*tallest*/ rows, /*widest*/ 1, /*work*/ 0};
  NOT_UNROLLED for (int index = 0; index < count; ++index) {
    const Step step = steps[index];
    const StepShape shape = shape_of(step, needs.rows);
    needs.tallest = most(needs.tallest, most(shape.added, shape.rows));
    needs.widest = most(needs.widest, most(step.second.time.size, step.first.time.size));
    needs.work += convolution_work(step.second, needs.rows, shape.added);
    needs.work += convolution_work(step.first, shape.added, shape.rows);
    needs.work += (Index)ROW * ROTATION_COST * most(shape.added, step.first.time.size);
    needs.rows = shape.rows;
  }
  return needs;
}

// The arrays of the recursion for one group. `powers` has as many rows as the tallest state and the widest time.
struct Recursion {
  double *state, *spare;
  const double* powers;
  TapRoom room;
  int rows;     // of the state
  Index shift;  // the state's exponent is C1 - shift
};

// Row y of `spare`, which is E[z^(C1 + y); y], with C1 alone in the exponent.
DEVICE Complex rotated_back(const Recursion& at, int y, int pack) {
  return complex_at(at.spare, y, pack) * conjugate(complex_at(at.powers, y, pack));
}

// Fills the state's first row: the sum over the cases in which A uses up the wait.
DEVICE void gather_no_wait(const Recursion& at, Series first, StepShape shape) {
  FOR_LANES(pack, GROUP_PACKS) {
    Complex sum{}, always{};
    Complex long_enough{};  // E[z^A] over the values of A that use up row y's wait
    NOT_UNROLLED for (int a = first.size - 1; a >= most(-shape.gap, 0); --a) {
      const int y = a + shape.gap;
      long_enough += first.p[a] * complex_at(at.powers, a, pack);
      if (y < shape.added) sum += rotated_back(at, y, pack) * long_enough;
    }
    NOT_UNROLLED for (int y = 0; y < least(shape.gap, shape.added); ++y) always += rotated_back(at, y, pack);
    sum += always * long_enough;
    if (shape.gap < 0 && -shape.gap < first.size) sum = sum * conjugate(complex_at(at.powers, -shape.gap, pack));
    store_complex(at.state, 0, pack, sum);
  }
  barrier();
}

// Fills the state's last row: the sum over the cases in which A leaves that wait or more.
DEVICE void gather_long_waits(const Recursion& at, Series first, StepShape shape) {
  const int top = shape.rows - 1, first_y = top + shape.gap;
  FOR_LANES(pack, GROUP_PACKS) {
    Complex sum{};
    double short_enough = 0;
    NOT_UNROLLED for (int a = 0; a < least(-first_y, first.size); ++a) short_enough += first.p[a];
    NOT_UNROLLED for (int y = most(first_y, 0); y < shape.added; ++y) {
      if (y - first_y < first.size) short_enough += first.p[y - first_y];
      sum += short_enough * complex_at(at.spare, y, pack);
    }
    store_complex(at.state, top, pack, sum * conjugate(complex_at(at.powers, top + most(shape.gap, 0), pack)));
  }
  barrier();
}

DEVICE_CALL void take_step(Block& block, Recursion& at, const Step step) {
  const StepShape shape = shape_of(step, at.rows);
  const Series first = step.first.time;
  const Convolution adding{at.spare, /*skip*/ 0, shape.added, at.state, at.rows, /*reversed*/ false,
                           FORWARD,  at.powers};
  const double* waiting_powers = at.powers + (1 + (Index)clamped(shape.gap, 0, shape.added - 1)) * ROW;
  const Convolution subtracting{at.state + ROW, /*skip*/ shape.gap + first.size, shape.rows - 2, at.spare,
                                shape.added,    /*reversed*/ true,               BACKWARD,       waiting_powers};
  // As a loop, so that a GPU's compiler makes one copy of the convolutions.
  NOT_UNROLLED for (int pass = 0; pass < 2; ++pass)
    convolve_spectra(block, pass ? subtracting : adding, pass ? step.first : step.second, at.room);
  gather_no_wait(at, first, shape);
  if (shape.rows > 1) gather_long_waits(at, first, shape);
  block.work += (Index)ROW * ROTATION_COST * shape.added;
  at.rows = shape.rows;
  at.shift += shape.shift;
}

// out = E[z^(C1 + W - shift)], which is about when the job starts on machine 2.
DEVICE void second_start(double* out, const Recursion& at) {
  FOR_LANES(pack, GROUP_PACKS) {
    Complex sum{};
    for (int w = 0; w < at.rows; ++w) sum += complex_at(at.state, w, pack) * complex_at(at.powers, w, pack);
    store_complex(out, 0, pack, sum);
  }
  barrier();
}
