// The queue of a stage that no job comes back to.
//
// Positions lie in blocks, and blocks in groups. Each block and group knows its first arrival, so a search opens only
// those in which some simulation of the slice finds its job. They mostly find them in one or two blocks, and comparing
// those rows is quicker than fetching a number for each simulation from a place of its own.
#pragma once
#include "queue.cuh"

constexpr int GROUP = 16;  // blocks in a group

// A job's tag is its position in its block << TIME_BITS | its time.
constexpr int TIME_BITS = 26, TIME_MASK = (1 << TIME_BITS) - 1;
constexpr int SIGN = -2147483647 - 1;

// The job that a search found, or the spare position with no time.
struct Taken {
  Ints position;
  Ints key;

  METHOD Ints time() const { return key & splat(TIME_MASK); }
};

// In pairs, so that no comparison waits for more than two others.
DEVICE Ints least_of(const Ints (&block)[BLOCK]) {
  return least(least(least(block[0], block[1]), least(block[2], block[3])),
               least(least(block[4], block[5]), least(block[6], block[7])));
}

struct StageQueue {
  Row arrivals, tags;  // by position; a job that is not in the queue arrives at NO_TIME
  Row block_arrivals, group_arrivals;
  int blocks;

  METHOD int end_of(int group) const { return least(blocks, (group + 1) * GROUP); }
  // One group needs no search of its own, but a GPU is spared a second copy of the code.
  METHOD bool has_groups() const { return WIDTH == 1 || blocks > GROUP; }

  // Finds the first arrivals of all blocks and groups, and returns the first of all.
  METHOD Ints summarise() const {
    Ints first = splat(NO_TIME);
    NOT_UNROLLED for (int group = 0; group * GROUP < blocks; ++group) {
      const int end = end_of(group);
      Ints in_group = splat(NO_TIME);
      NOT_UNROLLED for (int block = group * GROUP; block < end; ++block) {
        Ints in_block = splat(NO_TIME);
        FULLY_UNROLLED for (int i = 0; i < BLOCK; ++i) in_block = least(in_block, arrivals[block * BLOCK + i]);
        block_arrivals[block] = in_block;
        in_group = least(in_group, in_block);
      }
      group_arrivals[group] = in_group;
      first = least(first, in_group);
    }
    return first;
  }

  METHOD Ints take(Ints limit, Taken& taken) const {
    taken = {splat(blocks * BLOCK), Ints{}};
    if (has_groups()) return take_from<true>(0, (blocks + GROUP - 1) / GROUP, limit, taken);
    return take_from<false>(0, blocks, limit, taken);
  }

  // Goes through some groups, or some blocks.
  template <bool GROUPS> METHOD Ints take_from(int first, int end, Ints limit, Taken& taken) const {
    const Row firsts = GROUPS ? group_arrivals : block_arrivals;
    Ints earlier = splat(NO_TIME), in_skipped = splat(NO_TIME), in_opened = splat(NO_TIME);
    NOT_UNROLLED for (int index = first; index < end; ++index) {
      const Ints arrival = firsts[index], own_limit = where(earlier < limit, Ints{}, limit);
      earlier = least(earlier, arrival);
      if (!any_less(arrival, own_limit)) {
        in_skipped = least(in_skipped, arrival);
        continue;
      }
      Ints left;
      if constexpr (GROUPS) left = take_from<false>(index * GROUP, end_of(index), own_limit, taken);
      else left = take_from_block(index, own_limit, taken);
      firsts[index] = left;
      in_opened = least(in_opened, left);
    }
    return least(in_skipped, in_opened);
  }

  // A job's key is its tag, and negative if it has arrived. So the least key is that of the job to take.
  METHOD Ints take_from_block(int block, Ints limit, Taken& taken) const {
    const Row own = arrivals.from(block * BLOCK), own_tags = tags.from(block * BLOCK);
    Ints arrival[BLOCK], keys[BLOCK];
    FULLY_UNROLLED for (int i = 0; i < BLOCK; ++i) {
      arrival[i] = own[i];
      keys[i] = ((arrival[i] - limit) & splat(SIGN)) | own_tags[i];
    }
    const Ints key = least(least_of(keys), Ints{});  // only a job without a time has a key of 0, and it is not here
    const Ints position = splat(block * BLOCK) + ((key >> TIME_BITS) & splat(BLOCK - 1));
    taken = {where(key < Ints{}, position, taken.position), least(taken.key, key)};
    FULLY_UNROLLED for (int i = 0; i < BLOCK; ++i)
      own[i] = arrival[i] = where(keys[i] == key, splat(NO_TIME), arrival[i]);
    return least_of(arrival);
  }

  METHOD Census census(int, Ints limit, int enough) const {
    Census found;
    const auto is_skipped = [&](Ints first) {
      if (any_less(first, limit)) return false;
      found.next_arrival = least(found.next_arrival, first);
      return true;
    };
    NOT_UNROLLED for (int group = 0; group * GROUP < blocks; ++group) {
      if (has_groups() && is_skipped(group_arrivals[group])) continue;
      const int end = end_of(group);
      NOT_UNROLLED for (int block = group * GROUP; block < end; ++block) {
        if (is_skipped(block_arrivals[block])) continue;
        FULLY_UNROLLED for (int i = 0; i < BLOCK; ++i) found.count(arrivals[block * BLOCK + i], limit);
        limit = where(found.waiting < splat(enough), limit, Ints{});
      }
    }
    return found;
  }
};
