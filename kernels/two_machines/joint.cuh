// The joint distribution of the machines' finishing times after a prefix, or after a suffix in the reversed shop.
//
// It is a table whose rows are C1 and whose columns are C2. A job changes it in three steps:
//   C1 += A (a convolution down the columns);   C2 = max(C1, C2) (a fold in each row);   C2 += B (along the rows).
//
// Threads: lanes run along the columns. In the fold, a lane takes a row.
#pragma once
#include "series.cuh"

// A state keeps at most this many rows and columns. Like all trimming here, that can only weaken a bound.
constexpr int MAX_SIDE = 1024;
// A node that needs more multiply-adds than this is not bounded, so that no batch outlasts a time limit by much.
constexpr double MAX_NODE_WORK = 3e9;

// p[r * pitch + c] = P(C1 = row_low + r, C2 = column_low + c).
struct Joint {
  const double* p;
  int pitch, rows, columns, row_low, column_low;
};

DEVICE int row_high(const Joint& joint) { return joint.row_low + joint.rows - 1; }
DEVICE int column_high(const Joint& joint) { return joint.column_low + joint.columns - 1; }
DEVICE bool over_work_limit(const Block& block) { return block.work > MAX_NODE_WORK; }

// The series trimmed by `drop`, and then cut to MAX_SIDE cells from whichever end is lighter.
DEVICE Series trimmed_to_max_side(Series marginal, double drop) {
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

// The state after the first `count` jobs (`end` 0), or after the last `count` in the reversed shop (`end` 1).
// `sum` is room for a series. Loses at most 4 x count x drop. Stops early past the work limit: check `over_work_limit`.
DEVICE_CALL Joint finishing_times(Block& block, int end, int count, double* sum, double drop) {
  const StackLevel start = stack_level(block);
  double* const table = take(block, 1);
  if (exhausted(block)) return {};
  Joint joint{zero_time(table).p, /*pitch*/ 1, /*rows*/ 1, /*columns*/ 1, /*row_low*/ 0, /*column_low*/ 0};
  Series arrivals = zero_time(sum);  // the distribution of C1
  Index table_size = 1;
  for (int step = 0; step < count; ++step) {
    const int position = end ? block.jobs - 1 - step : step;
    const Series first = time_at(block, position, end), second = time_at(block, position, 1 - end);
    const int rows = joint.rows + first.size - 1, row_low = joint.row_low + first.low;
    // When machine 2 is free before any arrival, it does not matter how long before.
    const int old_low = most(joint.column_low, row_low - joint.columns);
    const int low = most(old_low, row_low);
    const int early_columns = low - old_low;  // before the first arrival; the fold empties them
    const int width = most(old_low + joint.columns, row_low + rows) - low;
    // Zeros between the rows let one flat convolution add B to all of them.
    const int pitch = width + most(second.size - 1, early_columns);
    const int columns = width + second.size - 1;
    const Index cells = (Index)rows * pitch;
    const double work = (double)cells * (first.size + second.size);
    if (block.work + work > MAX_NODE_WORK) {
      block.work += work;
      break;
    }

    // The table grows in place: it is the first thing on the stack, so taking it again keeps its contents.
    release(block, start);
    table_size = most(table_size, cells + second.size + HALO);
    take(block, table_size);
    const StackLevel above_table = stack_level(block);
    double* const padded = take_fast(block, cells + early_columns + 2 * HALO);
    double *column_mass = take(block, columns), *one = take(block, 1);
    if (exhausted(block)) return {};
    double* const folded = padded + HALO + early_columns;

    // C1 += A
    fill_zeros(padded, cells + early_columns + 2 * HALO);
    convolve_rows(block, folded - early_columns, pitch, /*skip*/ 0, rows, joint.columns, joint.p, joint.pitch,
                  joint.rows, first);
    // C2 = max(C1, C2)
    FOR_LANES(r, rows) {
      double* row = folded - early_columns + (Index)r * pitch;
      const int arrival = row_low + r - old_low;  // the column where C2 = C1
      const int early = clamped(arrival, 0, joint.columns);
      if (early == 0) continue;
      const double waiting = take_out(row, early);
      row[arrival] += waiting;
    }
    barrier();
    // C2 += B
    convolve_series(block, table, folded, (int)cells, second);

    // Trim the table by its two marginals. A product with weights of one adds up each column.
    product(block, {column_mass, /*out_pitch*/ 0, /*rows*/ 1, columns,
                    Weights{zero_time(one).p, /*per_row*/ 0, /*per_term*/ 0}, table, pitch,
                    Band{/*first*/ 0, /*last*/ rows - 1}});
    // C1 is a plain sum, so the rows need not be added up to know their mass.
    arrivals = trimmed_to_max_side(add(block, sum, arrivals, first, /*drop*/ 0), drop);
    const Series departures = trimmed_to_max_side({column_mass, low + second.low, columns}, drop);
    const double* corner = table + (arrivals.low - row_low) * (Index)pitch + (departures.p - column_mass);
    joint = {corner, pitch, arrivals.size, departures.size, arrivals.low, departures.low};
    release(block, above_table);
  }
  return joint;
}
