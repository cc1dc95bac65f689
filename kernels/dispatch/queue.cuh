// The jobs that a section has yet to start, by their position on the list, each with the moment at which it arrives.
//   take: the first position that waits for a given stage and has arrived before a given limit
// Positions lie in blocks, and blocks in groups. Each block and group knows its first arrival at each stage, so a search
// opens only those in which some simulation of the slice finds its job. They mostly find them close together, and
// comparing a block's few rows is quicker than fetching a number for each simulation from a place of its own.
//
// In a LOOP each simulation asks for a stage of its own, and a job comes back with its next operation.
#pragma once
#include "plant.cuh"

constexpr int BLOCK_BITS = 3, BLOCK = 1 << BLOCK_BITS;  // positions in a block
constexpr int GROUP_BITS = 4, GROUP = 1 << GROUP_BITS;  // blocks in a group

// A position that is no job's. A simulation that takes no part in a step writes there.
DEVICE int spare_position(int jobs) { return (jobs + BLOCK - 1) / BLOCK * BLOCK; }

// In pairs, so that no comparison waits for more than two others.
DEVICE Ints least_of(const Ints (&block)[BLOCK]) {
  return least(least(least(block[0], block[1]), least(block[2], block[3])),
               least(least(block[4], block[5]), least(block[6], block[7])));
}

// The limit that admits the jobs that have arrived by `now`. It is 0, which admits none, for no moment.
DEVICE Ints limit_for(Ints now) { return where(takes_part(now), now + splat(1), Ints{}); }

// A job's tag is its position in its block << TIME_BITS | its time.
constexpr int TIME_BITS = 26, TIME_MASK = (1 << TIME_BITS) - 1, SIGN = -2147483647 - 1;
// In a loop it is position << POSITION_SHIFT | operations done << STAGE_BITS | next stage.
constexpr int POSITION_SHIFT = STAGE_BITS + 7;

// The job that a search found, or the spare position.
struct Taken {
  Ints position;
  Ints tag;
};

// The jobs that wait at some moment.
struct Census {
  Ints waiting;       // counted only as far as is asked
  Ints next_arrival;  // after that moment; it holds where the count stayed short
};

template <bool LOOP> struct Queue {
  // In a loop, keeping the blocks' first arrivals costs more than looking at all of this many blocks.
  static constexpr int MOST_UNSUMMARISED = 8;

  Row arrivals, tags;                  // by position
  Row block_arrivals, group_arrivals;  // by block or group, then by stage
  int blocks, loop_stages;

  METHOD int stages() const { return LOOP ? loop_stages : 1; }
  // In a loop, jobs that have left it wait for one more stage, which nobody asks for.
  METHOD int stride() const { return LOOP ? loop_stages + 1 : 1; }
  METHOD int groups() const { return (blocks + GROUP - 1) / GROUP; }
  METHOD int end_of(int group) const { return least(blocks, (group + 1) * GROUP); }
  METHOD bool has_blocks() const { return !LOOP || blocks > MOST_UNSUMMARISED; }
  METHOD bool has_groups() const { return blocks > GROUP; }

  METHOD Ints arrival_at(int position, Ints stage) const {
    if constexpr (!LOOP) return arrivals[position];
    else return where((tags[position] & splat(STAGE_MASK)) == stage, arrivals[position], splat(NO_TIME));
  }

  METHOD Ints first_arrival(Row firsts, int index, Ints stage) const {
    if constexpr (!LOOP) return firsts[index];
    else return picked_among(firsts.from(index * stride()), stages(), stage);
  }

  // Finds the first arrivals of all blocks and groups at this stage, and returns the first of all.
  METHOD Ints summarise(int stage) const {
    Ints first = splat(NO_TIME);
    NOT_UNROLLED for (int group = 0; group * GROUP < blocks; ++group) {
      Ints in_group = splat(NO_TIME);
      const int end = end_of(group);
      NOT_UNROLLED for (int block = group * GROUP; block < end; ++block) {
        Ints in_block = splat(NO_TIME);
        FULLY_UNROLLED for (int i = 0; i < BLOCK; ++i)
          in_block = least(in_block, arrival_at(block * BLOCK + i, splat(stage)));
        block_arrivals[block * stride() + stage] = in_block;
        in_group = least(in_group, in_block);
      }
      group_arrivals[group * stride() + stage] = in_group;
      first = least(first, in_group);
    }
    return first;
  }

  // Each `take` takes a job out of its part of the queue, and returns the first arrival that is left there. Any moment
  // under the limit may stand for an arrival under it, since a stage's later limits are no lower.
  METHOD Ints take_from_block(int block, Ints limit, Taken& taken) const {
    const Row own = arrivals.from(block * BLOCK), own_tags = tags.from(block * BLOCK);
    // The key of a job that has arrived is negative, and the first on the list has the least. Only an empty place
    // can have a key of 0.
    Ints arrival[BLOCK], keys[BLOCK];
    FULLY_UNROLLED for (int i = 0; i < BLOCK; ++i) {
      arrival[i] = own[i];
      keys[i] = ((arrival[i] - limit) & splat(SIGN)) | own_tags[i];
    }
    const Ints key = least(least_of(keys), Ints{});
    taken.tag = least(taken.tag, key);
    const Ints position = splat(block * BLOCK) + ((key >> TIME_BITS) & splat(BLOCK - 1));
    taken.position = where(key < Ints{}, position, taken.position);
    FULLY_UNROLLED for (int i = 0; i < BLOCK; ++i)
      own[i] = arrival[i] = where(keys[i] == key, splat(NO_TIME), arrival[i]);
    return least_of(arrival);
  }

  // The job stays in its place until `put` or `remove`. If there is one, the second arrival stands for what is left.
  METHOD Ints take_in_loop(int first_block, int end_block, Ints stage, Ints limit, Taken& taken) const {
    Ints first = splat(NO_TIME), second = splat(NO_TIME);
    NOT_UNROLLED for (int block = end_block - 1; block >= first_block; --block) {
      Queue own = *this;  // from this block on, so that its rows are at fixed distances
      own.arrivals = arrivals.from(block * BLOCK), own.tags = tags.from(block * BLOCK);
      Ints found[2] = {splat(NO_TIME), splat(NO_TIME)};  // in halves, which a core works on side by side
      FULLY_UNROLLED for (int i = BLOCK - 1; i >= 0; --i) {
        const Ints arrival = own.arrival_at(i, stage);
        found[i % 2] = where(arrival < limit, own.tags[i], found[i % 2]);
        second = least(second, most(first, arrival));
        first = least(first, arrival);
      }
      taken.tag = least(taken.tag, least(found[0], found[1]));
    }
    return where(first < limit, second, first);
  }

  // Goes through groups, or the blocks of one.
  template <bool GROUPS> METHOD Ints take_from(int first, int end, Ints stage, Ints limit, Taken& taken) const {
    const Row firsts = GROUPS ? group_arrivals : block_arrivals;
    Ints earlier = splat(NO_TIME), in_skipped = splat(NO_TIME), in_opened = splat(NO_TIME);
    NOT_UNROLLED for (int index = first; index < end; ++index) {
      Ints arrival = first_arrival(firsts, index, stage);
      const Ints own_limit = where(earlier < limit, Ints{}, limit);
      earlier = least(earlier, arrival);
      if (any_less(arrival, own_limit)) {
        if constexpr (GROUPS) arrival = take_from<false>(index * GROUP, end_of(index), stage, own_limit, taken);
        else if constexpr (LOOP) arrival = take_in_loop(index, index + 1, stage, own_limit, taken);
        else arrival = take_from_block(index, own_limit, taken);
        if constexpr (LOOP) put_among(firsts.from(index * stride()), stages(), stage, arrival);
        else firsts[index] = arrival;
        in_opened = least(in_opened, arrival);
      } else {
        in_skipped = least(in_skipped, arrival);
      }
    }
    return least(in_skipped, in_opened);
  }

  METHOD Ints take(Ints stage, Ints limit, Taken& taken) const {
    const int spare = blocks * BLOCK;
    taken = {splat(spare), splat(LOOP ? spare << POSITION_SHIFT : 0)};
    Ints left;
    if (has_groups()) left = take_from<true>(0, groups(), stage, limit, taken);
    else if (has_blocks()) left = take_from<false>(0, blocks, stage, limit, taken);
    else left = take_in_loop(0, blocks, stage, limit, taken);
    if constexpr (LOOP) taken.position = taken.tag >> POSITION_SHIFT;
    return left;
  }

  METHOD void remove(Ints position) const {
    NOT_UNROLLED for (int i = 0; i < WIDTH; ++i) element(arrivals[element(position, i)], i) = NO_TIME;
  }

  // Puts a job back, with the tag of its next operation.
  METHOD void put(const Ints& tag, const Ints& arrival) const {
    PACK_UNROLLED for (int i = 0; i < WIDTH; ++i) {
      const int own = element(tag, i), position = own >> POSITION_SHIFT;
      element(arrivals[position], i) = element(arrival, i);
      element(tags[position], i) = own;
    }
    const auto lower = [&](Row firsts, int shift) {
      PACK_UNROLLED for (int i = 0; i < WIDTH; ++i) {
        const int own = element(tag, i);
        int& first = element(firsts[(own >> shift) * stride() + (own & STAGE_MASK)], i);
        first = least(first, element(arrival, i));
      }
    };
    if (has_blocks()) lower(block_arrivals, POSITION_SHIFT + BLOCK_BITS);
    if (has_groups()) lower(group_arrivals, POSITION_SHIFT + BLOCK_BITS + GROUP_BITS);
  }

  // Counts the jobs that arrive at the stage before the limit, until there are `enough`.
  METHOD Census census(int stage, Ints limit, int enough) const {
    Census found{Ints{}, splat(NO_TIME)};
    const auto is_skipped = [&](Row firsts, int index) {
      const Ints first = firsts[index * stride() + stage];
      if (any_less(first, limit)) return false;
      found.next_arrival = least(found.next_arrival, first);
      return true;
    };
    NOT_UNROLLED for (int group = 0; group * GROUP < blocks; ++group) {
      if (has_groups() && is_skipped(group_arrivals, group)) continue;
      const int end = end_of(group);
      NOT_UNROLLED for (int block = group * GROUP; block < end; ++block) {
        if (has_blocks() && is_skipped(block_arrivals, block)) continue;
        FULLY_UNROLLED for (int i = 0; i < BLOCK; ++i) {
          const Ints arrival = arrival_at(block * BLOCK + i, splat(stage));
          found.waiting = where(arrival < limit, found.waiting + splat(1), found.waiting);
          found.next_arrival = least(found.next_arrival, where(arrival < limit, splat(NO_TIME), arrival));
        }
        limit = where(found.waiting < splat(enough), limit, Ints{});
      }
    }
    return found;
  }
};
