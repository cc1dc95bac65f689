// Filling a sample with times. A time depends only on the seed, the stream, the scenario's number and the cell.
//   drawn:  the random word is Threefry-2x32-20(key = seed, counter = (number, stream x 2^24 + source / 2))[source % 2],
//           and Walker's alias table turns it into a time
//   listed: the time is choice (number / stride) % size of the cell
//   gated:  a drawn time becomes zero unless the high ALIAS_BITS of its gate's word are under the gate's threshold
// One block for a run of scenarios; lanes take neighbouring scenarios.
#pragma once
#include "task.cuh"

using Words = Value<unsigned>;
constexpr int WORDS = Lanes<unsigned>::WIDTH;
// Thresholds of the alias tables are in units of 2^-30, as ALIAS_BITS in requests/scenarios.py.
constexpr int ALIAS_BITS = 30;
// A draw takes about as long as this many add-max steps. It only shares out a batch's time.
constexpr double DRAW_WORK = 100;

// The task's settings. The cells follow them, then the gates if there are any, and then the entries.
struct DrawSettings {
  int listed, gated, stream;
  unsigned key[2];
};

struct LawCell {
  int low;    // added to the entries' offsets
  int start;  // the first of its entries
  int size;
  int pick;  // its source if drawn, its stride if listed
};

struct Gate {
  int pick;  // its source, or negative if the cell has no gate
  int threshold;
};

struct AliasEntry {
  int threshold;
  int offsets[2];  // the column's own, and its alias's
};

// Salmon, Moraes, Dror and Shaw (2011), "Parallel random numbers: as easy as 1, 2, 3".
DEVICE void threefry(const unsigned* key, Words& first, Words& second) {
  const unsigned keys[3] = {key[0], key[1], key[0] ^ key[1] ^ 0x1BD11BDAu};
  const int rotations[2][4] = {{13, 15, 26, 6}, {17, 29, 16, 24}};
  first += keys[0];
  second += keys[1];
  FULLY_UNROLLED for (int group = 0; group < 5; ++group) {
    FULLY_UNROLLED for (int round = 0; round < 4; ++round) {
      const int bits = rotations[group % 2][round];
      first += second;
      second = (second << bits | second >> (32 - bits)) ^ first;
    }
    first += keys[(group + 1) % 3];
    second += keys[(group + 2) % 3] + (unsigned)(group + 1);
  }
}

// The word's high part, scaled to the table, picks a column. The rest of it picks that column's entry or its alias.
DEVICE unsigned aliased_offset(const AliasEntry* entries, int size, unsigned word) {
  const unsigned long long scaled = (unsigned long long)word * (unsigned)size;
  const AliasEntry& entry = entries[scaled >> 32];
  const int fraction = (int)((unsigned)scaled >> (32 - ALIAS_BITS));
  return entry.offsets[fraction >= entry.threshold];
}

// The random words of some neighbouring scenarios. Sources come in pairs, so the last pair is kept.
struct RandomWords {
  const DrawSettings& settings;
  const unsigned* numbers;
  int pair_drawn;
  Words words[2];

  METHOD const unsigned* of_source(int source) {
    if (source / 2 != pair_drawn) {
      pair_drawn = source / 2;
      words[0] = Lanes<unsigned>::load(numbers);
      words[1] = Lanes<unsigned>::splat((unsigned)settings.stream << 24 | pair_drawn);
      threefry(settings.key, words[0], words[1]);
    }
    return reinterpret_cast<const unsigned*>(&words[source % 2]);
  }
};

template <class Time> DEVICE double run_draw(const ScenarioBatch& batch, const ScenarioTask& task) {
  const Sample<Time> sample = sample_of<Time>(batch, task);
  const DrawSettings* stored = reinterpret_cast<const DrawSettings*>(batch.ints + task.settings);
  const DrawSettings settings = *stored;
  const LawCell* cells = reinterpret_cast<const LawCell*>(stored + 1);
  const Gate* gates = reinterpret_cast<const Gate*>(cells + sample.cells);
  const AliasEntry* all_entries = reinterpret_cast<const AliasEntry*>(gates + (settings.gated ? sample.cells : 0));
  const unsigned* all_numbers = reinterpret_cast<const unsigned*>(batch.ints + task.rows);

  FOR_LANES(slice, (int)task.count / WORDS) {
    const int scenario = (int)task.first + slice * WORDS;
    const unsigned* numbers = all_numbers + scenario;
    Time* times = scenario_at(sample, scenario);
    RandomWords for_times{settings, numbers, -1, {}}, for_gates = for_times;
    for (int index = 0; index < sample.cells; ++index, times += TILE) {
      const LawCell cell = cells[index];
      const AliasEntry* entries = all_entries + cell.start;
      if (cell.size == 1) {
        const Time fixed = (Time)(cell.low + entries[0].offsets[0]);
        for (int i = 0; i < WORDS; ++i) times[i] = fixed;
      } else if (settings.listed) {
        for (int i = 0; i < WORDS; ++i)
          times[i] = (Time)(cell.low + entries[numbers[i] / cell.pick % cell.size].offsets[0]);
      } else {
        const unsigned* word = for_times.of_source(cell.pick);
        for (int i = 0; i < WORDS; ++i) times[i] = (Time)(cell.low + aliased_offset(entries, cell.size, word[i]));
      }
      if (settings.gated && gates[index].pick >= 0) {
        const Gate gate = gates[index];
        const unsigned* word = for_gates.of_source(gate.pick);
        for (int i = 0; i < WORDS; ++i) times[i] = (int)(word[i] >> (32 - ALIAS_BITS)) < gate.threshold ? times[i] : 0;
      }
    }
  }
  return DRAW_WORK * task.count * sample.cells;
}

// out[cell][scenario] = the time, for the task's scenarios.
template <class Time> DEVICE double run_times(const ScenarioBatch& batch, const ScenarioTask& task, double* out) {
  const Sample<Time> sample = sample_of<Time>(batch, task);
  for (Index cell = 0; cell < sample.cells; ++cell) {
    FOR_LANES(index, (int)task.count) {
      const int scenario = least((int)task.first + index, sample.scenarios - 1);
      out[cell * task.count + index] = scenario_at(sample, scenario)[cell * TILE];
    }
  }
  return (double)task.count * sample.cells;
}
