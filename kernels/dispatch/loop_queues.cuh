// The queues of a loop, for few jobs and for many. Each simulation asks for a stage of its own, and a job is put back
// for its next operation. It stays in its place from `take` until `put` or `remove`.
//
// A job's tag is its position << POSITION_SHIFT | its operations done << STAGE_BITS | the stage that it waits for.
// Once it has left the loop, that is a stage after the last, and its arrival there is when it left.
#pragma once
#include "queue.cuh"

constexpr int POSITION_SHIFT = STAGE_BITS + 7;

// Up to this many jobs, looking at all of them in every step is quicker than a tree.
constexpr int MOST_IN_A_SHORT_QUEUE = 224;

// The simulations side by side, as in the rows that it is given.
struct ShortQueue {
  Row arrivals, tags;
  int spare;

  METHOD Ints arrival_at(int position, Ints stage) const {
    return where((tags[position] & splat(STAGE_MASK)) == stage, arrivals[position], splat(NO_TIME));
  }

  METHOD Ints first_arrival(int stage) const { return census(stage, Ints{}, 0).next_arrival; }

  // The job that is taken has arrived, so the second of all arrivals stands for those that are left.
  METHOD Ints take(Ints stage, Ints limit, Ints& tag) const {
    Ints first = splat(NO_TIME), second = splat(NO_TIME);
    tag = splat(spare << POSITION_SHIFT);
    NOT_UNROLLED for (int start = 0; start < spare; start += BLOCK) {
      const ShortQueue block{arrivals.from(start), tags.from(start), BLOCK};
      Ints found[2] = {splat(NO_TIME), splat(NO_TIME)};  // in halves, which a core works on side by side
      FULLY_UNROLLED for (int i = BLOCK - 1; i >= 0; --i) {
        const Ints arrival = block.arrival_at(i, stage);
        found[i % 2] = where(arrival < limit, block.tags[i], found[i % 2]);
        second = least(second, most(first, arrival));
        first = least(first, arrival);
      }
      tag = least(tag, least(found[0], found[1]));
    }
    return where(first < limit, second, first);
  }

  METHOD void remove(Ints position) const {
    NOT_UNROLLED for (int i = 0; i < WIDTH; ++i) element(arrivals[element(position, i)], i) = NO_TIME;
  }

  METHOD void put(const Ints& tag, const Ints& arrival) const {
    PACK_UNROLLED for (int i = 0; i < WIDTH; ++i) {
      const int own = element(tag, i), position = own >> POSITION_SHIFT;
      element(arrivals[position], i) = element(arrival, i);
      element(tags[position], i) = own;
    }
  }

  METHOD Census census(int stage, Ints limit, int) const {
    Census found;
    NOT_UNROLLED for (int position = 0; position < spare; ++position)
      found.count(arrival_at(position, splat(stage)), limit);
    return found;
  }
};

constexpr int LEAF = 32;  // positions in a leaf
constexpr int FAN = 16;   // leaves on a branch, and the most branches: there are at most 5,000 jobs

DEVICE int arrival_for(int stage, int arrival, int tag) { return (tag & STAGE_MASK) == stage ? arrival : NO_TIME; }

// The first of FAN arrivals that is under the limit. With none, it is the first.
DEVICE int first_under(const int* arrivals, int limit) {
  int first = FAN;
  VECTOR_LOOP for (int i = 0; i < FAN; ++i) first = least(first, arrivals[i] < limit ? i : FAN);
  return first % FAN;
}

// Replaces one of FAN arrivals, and returns the least.
DEVICE int least_after_change(int* arrivals, int index, int arrival) {
  int first = NO_TIME;
  VECTOR_LOOP for (int i = 0; i < FAN; ++i) {
    arrivals[i] = i == index ? arrival : arrivals[i];
    first = least(first, arrivals[i]);
  }
  return first;
}

// A tree for each simulation, whose leaves and branches know their first arrival at each stage. In a long list the
// simulations drift apart, so here a vector holds the parts of one node.
struct LongQueue {
  int* trees;  // the slice's, one after another
  int spare, stages;

  METHOD int positions() const { return (spare / LEAF + 1) * LEAF; }
  METHOD int leaves() const { return (spare / LEAF / FAN + 1) * FAN; }
  METHOD int size() const { return 2 * positions() + (stages + 1) * (leaves() + FAN); }

  METHOD int* arrivals(int simulation) const { return trees + simulation * size(); }
  METHOD int* tags(int simulation) const { return arrivals(simulation) + positions(); }
  METHOD int* branch_arrivals(int simulation, int stage) const {
    return tags(simulation) + positions() + stage * (leaves() + FAN);
  }
  METHOD int* leaf_arrivals(int simulation, int stage) const { return branch_arrivals(simulation, stage) + FAN; }

  METHOD void copy_from(Row given_arrivals, Row given_tags) const {
    NOT_UNROLLED for (int index = 0; index < WIDTH * size(); ++index) trees[index] = NO_TIME;
    NOT_UNROLLED for (int position = 0; position < spare; ++position)
      put(given_tags[position], given_arrivals[position]);
  }

  METHOD void copy_arrivals_to(Row row) const {
    NOT_UNROLLED for (int position = 0; position < spare; ++position)
      for (int i = 0; i < WIDTH; ++i) element(row[position], i) = arrivals(i)[position];
  }

  METHOD Ints first_arrival(int stage) const {
    Ints first{};
    NOT_UNROLLED for (int i = 0; i < WIDTH; ++i) {
      element(first, i) = NO_TIME;
      VECTOR_LOOP for (int at = 0; at < FAN; ++at)
        element(first, i) = least(element(first, i), branch_arrivals(i, stage)[at]);
    }
    return first;
  }

  // All simulations go down a level and then up one together, so that a core has other work while it waits.
  METHOD Ints take(Ints stage, Ints limit, Ints& tag) const {
    int leaf[WIDTH];
    Ints left{};
    NOT_UNROLLED for (int i = 0; i < WIDTH; ++i)
      leaf[i] = FAN * first_under(branch_arrivals(i, element(stage, i)), element(limit, i));
    NOT_UNROLLED for (int i = 0; i < WIDTH; ++i)
      leaf[i] += first_under(leaf_arrivals(i, element(stage, i)) + leaf[i], element(limit, i));
    NOT_UNROLLED for (int i = 0; i < WIDTH; ++i) {
      const int *own = arrivals(i) + leaf[i] * LEAF, *own_tags = tags(i) + leaf[i] * LEAF;
      const int wanted = element(stage, i), before = element(limit, i);
      int found = spare << POSITION_SHIFT;
      VECTOR_LOOP for (int at = 0; at < LEAF; ++at)
        found = least(found, where(arrival_for(wanted, own[at], own_tags[at]) < before, own_tags[at], NO_TIME));
      element(tag, i) = found;
    }
    NOT_UNROLLED for (int i = 0; i < WIDTH; ++i) {
      const int *own = arrivals(i) + leaf[i] * LEAF, *own_tags = tags(i) + leaf[i] * LEAF;
      const int wanted = element(stage, i), found = element(tag, i);
      int first = NO_TIME;
      VECTOR_LOOP for (int at = 0; at < LEAF; ++at)
        first = least(first, where(own_tags[at] == found, NO_TIME, arrival_for(wanted, own[at], own_tags[at])));
      element(left, i) = first;
    }
    NOT_UNROLLED for (int i = 0; i < WIDTH; ++i) {
      int* branch = leaf_arrivals(i, element(stage, i)) + leaf[i] / FAN * FAN;
      element(left, i) = least_after_change(branch, leaf[i] % FAN, element(left, i));
    }
    NOT_UNROLLED for (int i = 0; i < WIDTH; ++i)
      element(left, i) = least_after_change(branch_arrivals(i, element(stage, i)), leaf[i] / FAN, element(left, i));
    return left;
  }

  METHOD void remove(Ints position) const {
    NOT_UNROLLED for (int i = 0; i < WIDTH; ++i) arrivals(i)[element(position, i)] = NO_TIME;
  }

  METHOD void put(const Ints& tag, const Ints& arrival) const {
    NOT_UNROLLED for (int i = 0; i < WIDTH; ++i) {
      const int own = element(tag, i), moment = element(arrival, i);
      const unsigned position = own >> POSITION_SHIFT;
      arrivals(i)[position] = moment;
      tags(i)[position] = own;
      int& in_leaf = leaf_arrivals(i, own & STAGE_MASK)[position / LEAF];
      int& in_branch = branch_arrivals(i, own & STAGE_MASK)[position / LEAF / FAN];
      in_leaf = least(in_leaf, moment);
      in_branch = least(in_branch, moment);
    }
  }

  METHOD Census census(int stage, Ints limit, int enough) const {
    Census found;
    NOT_UNROLLED for (int i = 0; i < WIDTH; ++i) {
      const int before = element(limit, i);
      int waiting = 0, next = NO_TIME;
      for (int leaf = 0; before && waiting < enough && leaf < leaves(); ++leaf) {
        const int in_branch = branch_arrivals(i, stage)[leaf / FAN], in_leaf = leaf_arrivals(i, stage)[leaf];
        if (in_leaf >= before) {
          next = least(next, in_branch >= before ? in_branch : in_leaf);
          if (in_branch >= before) leaf += FAN - 1;
          continue;
        }
        VECTOR_LOOP for (int at = 0; at < LEAF; ++at) {
          const int arrival = arrival_for(stage, arrivals(i)[leaf * LEAF + at], tags(i)[leaf * LEAF + at]);
          waiting += arrival < before;
          next = least(next, arrival < before ? NO_TIME : arrival);
        }
      }
      element(found.waiting, i) = waiting;
      element(found.next_arrival, i) = next;
    }
    return found;
  }
};
