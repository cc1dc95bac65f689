// The joint distribution of the machines' finishing times after a prefix, or after a suffix in the reversed shop.
// A job is C1 += A; C2 = max(C1, C2) + B. Rows are C1, columns are C2, and lanes run along the columns.
#pragma once
#include "series.cuh"

// A state keeps at most this many rows and columns. Like all trimming here, that can only weaken a bound.
constexpr int MAX_SIDE = 1024;
// A node that needs more multiply-adds than this is not bounded, so that no batch outlasts a time limit by much.
constexpr double MAX_NODE_WORK = 3e9;

struct Joint {
  const double* p;
  int pitch, rows, columns, row_low, column_low;
};

DEVICE int row_high(const Joint& joint) { return joint.row_low + joint.rows - 1; }
DEVICE int column_high(const Joint& joint) { return joint.column_low + joint.columns - 1; }
DEVICE bool overworked(const Block& block) { return block.work > MAX_NODE_WORK; }

DEVICE Series narrowed(Series marginal, double drop) {
  marginal = trimmed(marginal, drop);
  for (; marginal.size > MAX_SIDE; --marginal.size) {
    if (marginal.p[0] >= marginal.p[marginal.size - 1]) continue;
    ++marginal.p;
    ++marginal.low;
  }
  barrier();
  return marginal;
}

// Returns the sum of a row's first `count` cells, and leaves zeros there. It touches up to PACK - 1 cells after them.
DEVICE double take_out(double* row, int count) {
  Pack sum{};
  for (int pack = 0; pack * PACK < count; ++pack) {
    const Pack cells = load<Pack>(row, pack), taken = first_of(cells, count - pack * PACK);
    sum += taken;
    store<Pack>(row, pack, cells - taken);
  }
  return total_of(sum);
}

// `sum` is room for a series.
// `end` is 0 for the first `count` jobs, and 1 for the last in the reversed shop. Loses at most 4 x count x drop.
DEVICE_CALL Joint finishing_times(Block& block, int end, int count, double* sum, double drop) {
  const Mark start = mark(block);
  double* const home = take(block, 1);
  if (exhausted(block)) return {};
  Joint joint{nothing(home).p, 1, 1, 1, 0, 0};
  Series arrivals = nothing(sum);
  Index home_size = 1;
  for (int step = 0; step < count; ++step) {
    const int position = end ? block.jobs - 1 - step : step;
    const Series first = time_at(block, position, end), second = time_at(block, position, 1 - end);
    const int rows = joint.rows + first.size - 1, row_low = joint.row_low + first.low;
    // When machine 2 is free before any arrival, it does not matter how long before.
    const int old_low = most(joint.column_low, row_low - joint.columns);
    const int low = most(old_low, row_low), starved = low - old_low;
    const int width = most(old_low + joint.columns, row_low + rows) - low;
    // Zeros between the rows let one flat convolution add B to all of them.
    const int pitch = width + most(second.size - 1, starved), columns = width + second.size - 1;
    const Index cells = (Index)rows * pitch;
    const double work = (double)cells * (first.size + second.size);
    if (block.work + work > MAX_NODE_WORK) {
      block.work += work;
      break;
    }

    release(block, start);
    take(block, home_size = most(home_size, cells + second.size + HALO));
    const Mark above = mark(block);
    double* const padded = take_fast(block, cells + starved + 2 * HALO);
    double *column_mass = take(block, columns), *one = take(block, 1);
    if (exhausted(block)) return {};
    double* const folded = padded + HALO + starved;

    fill_zeros(padded, cells + starved + 2 * HALO);
    convolve_rows(block, folded - starved, pitch, 0, rows, joint.columns, joint.p, joint.pitch, joint.rows, first);
    FOR_LANES(r, rows) {
      double* row = folded - starved + (Index)r * pitch;
      const int arrival = row_low + r - old_low, early = clamped(arrival, 0, joint.columns);
      if (early == 0) continue;
      const double waiting = take_out(row, early);
      row[arrival] += waiting;
    }
    barrier();
    slide(block, home, folded, (int)cells, second);

    product(block, {column_mass, 0, 1, columns, {nothing(one).p, 0, 0}, home, pitch, {0, rows - 1}});
    // C1 is a plain sum, so the rows need not be added up to know their mass.
    arrivals = narrowed(add(block, sum, arrivals, first, 0), drop);
    const Series across = narrowed({column_mass, low + second.low, columns}, drop);
    const double* corner = home + (arrivals.low - row_low) * (Index)pitch + (across.p - column_mass);
    joint = {corner, pitch, arrivals.size, across.size, arrivals.low, across.low};
    release(block, above);
  }
  return joint;
}
