// The tasks of the lattice of job sets. Each answers a new table, some arcs into one, or a run of pairs.
#pragma once
#include "pairs.cuh"
#include "scores.cuh"

enum EnvelopeKind { ENVELOPES, ARC_SCORES, PAIR_CHANCES };

// The layout is TASK in compiled/envelopes.py; the meanings are in requests/envelopes.py.
struct EnvelopeTask {
  Index kind, out;
  Index first, count;  // of its Arc or Pair records
  Index side, x, y;    // the new table's window
  Index waves, groups;
  Index at_back, first_point, second_point;  // of a spectrum, with each machine's origin in the basis
  Index guide, guide_x, guide_y;
  Index first_date, dates, excess;
};

struct EnvelopeBatch {
  const EnvelopeTask* tasks;
  const int* records;
  const float* taps;    // or the factors of pairs
  const float* first;   // the parents, or one end's spectra
  const float* second;  // the basis, the guides, or the other end's spectra
  double* out;
};

DEVICE TableWindow window_of(const EnvelopeTask& task) { return {(int)task.side, (int)task.x, (int)task.y}; }

DEVICE void run_envelope(Block& block, const EnvelopeBatch& batch, const EnvelopeTask& task, float* out) {
  const TableWindow window = window_of(task);
  const int side = window.side, waves = (int)task.waves;
  float *table = take_table(block, side), *spare = take_table(block, side);
  if (exhausted(block)) return;
  const Arc* arcs = reinterpret_cast<const Arc*>(batch.records) + task.first;
  envelope(block, table, spare, window, batch.first, arcs, (int)task.count, batch.taps);
  if (exhausted(block)) return;
  FOR_LANES(pack, side * side / FLOATS) store(out, pack, load<Floats>(table, pack));
  if (waves == 0) return;
  law_of(block, spare, table, side);
  if (exhausted(block)) return;
  const float* first_origin = batch.second + task.first_point * 2 * waves;
  const float* second_origin = batch.second + task.second_point * 2 * waves;
  spectrum_of(block, out + side * side, spare, side, task.at_back != 0, first_origin, second_origin, waves);
}

DEVICE void run_arc_scores(Block& block, const EnvelopeBatch& batch, const EnvelopeTask& task, float* out) {
  const TableWindow window = window_of(task);
  const int side = window.side, dates = (int)task.dates;
  float* table = take_table(block, side);
  if (exhausted(block)) return;
  const TableWindow guide_window{side, (int)task.guide_x, (int)task.guide_y};
  const Guide guide = make_guide(block, batch.second + task.guide * side * side, guide_window, table);
  const TableWindow scored_window = task.excess ? excess_window(window, guide, (int)task.first_date) : window;
  float* scored = task.excess ? take_table(block, scored_window.side) : table;
  const Arc* arcs = reinterpret_cast<const Arc*>(batch.records) + task.first;
  for (int index = 0; index < task.count && !exhausted(block); ++index) {
    follow_arc(block, table, window, batch.first, arcs[index], batch.taps);
    if (exhausted(block)) return;
    if (task.excess) sum_later_dates(scored, scored_window.side, table, side);
    for (int date = 0; date < dates; ++date) {
      const float score = score_at(block, scored, scored_window, guide, (int)task.first_date + date);
      if (lane() == 0) out[index * dates + date] = score;
    }
  }
}

DEVICE_CALL void run_pair_chances(Block& block, const EnvelopeBatch& batch, const EnvelopeTask& task, float* out) {
  const int waves = (int)task.waves, size = 4 * waves * waves;
  float* coefficients = take_array<float>(block, 6 * waves);
  if (exhausted(block)) return;
  const Pair* pairs = reinterpret_cast<const Pair*>(batch.records) + task.first;
  for (int index = 0; index < task.count; ++index) {
    const Pair pair = pairs[index];
    multiply_factors(coefficients, batch.taps, (int)task.groups, pair, waves);
    const float *first = batch.first + (Index)pair.first * size, *second = batch.second + (Index)pair.second * size;
    const float chance = pair_chance(first, second, coefficients, waves);
    if (lane() == 0) out[index] = chance;
  }
  block.work += task.count * 2 * size;
}

template <EnvelopeKind KIND> DEVICE void run_envelope_task(const EnvelopeBatch& batch, Index index, Stack global) {
  [[maybe_unused]] const FlushingTinyNumbers flushing;  // which can only lower a table
  const EnvelopeTask& task = batch.tasks[index];
  Block block{};
  publish(block.setting.get(), {/*times*/ nullptr, /*pmf*/ nullptr, /*pmf32*/ nullptr, global.base,
                                /*shared*/ nullptr, /*padded*/ nullptr, global.size, /*shared_size*/ 0});
  double* out = batch.out + task.out;
  float* answer = reinterpret_cast<float*>(out + 1);
  if constexpr (KIND == ENVELOPES) run_envelope(block, batch, task, answer);
  if constexpr (KIND == ARC_SCORES) run_arc_scores(block, batch, task, answer);
  if constexpr (KIND == PAIR_CHANCES) run_pair_chances(block, batch, task, answer);
  if (lane() == 0) out[0] = exhausted(block) ? -(double)block.wanted : (double)block.work;
  barrier();
}
