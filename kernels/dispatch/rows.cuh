// Simulations side by side. An Ints holds one number for each of WIDTH simulations: a vector register on a CPU, and a
// plain register on a GPU. A "slice" is the simulations of one Ints. They share their branches, so the code chooses
// with `where`, and a simulation that takes no part in a step has NO_TIME for its moment.
#pragma once
#include "../common/packs.cuh"
#include "../scenarios/task.cuh"

using Ints = PackOf<int>;
constexpr int WIDTH = PACK_OF<int>;

// Later than every moment and every closed period, and low enough to add a time and a changeover to.
constexpr int NO_TIME = 1 << 30;
// Ends are held to this, so that nothing can overflow even in a plant that breaks its own horizon.
constexpr int LAST_MOMENT = NO_TIME - 1;

DEVICE Ints splat(int number) { return Ints{} + number; }
DEVICE int element(const Ints& value, int index) { return reinterpret_cast<const int*>(&value)[index]; }
DEVICE int& element(Ints& value, int index) { return reinterpret_cast<int*>(&value)[index]; }
DEVICE auto takes_part(Ints moment) { return moment < splat(NO_TIME); }
DEVICE bool any_takes_part(Ints moment) { return any_less(moment, splat(NO_TIME)); }

// 0, 1, 2, ...
DEVICE Ints counting() {
  Ints numbers{};
  PACK_UNROLLED for (int i = 0; i < WIDTH; ++i) element(numbers, i) = i;
  return numbers;
}

// An array in scratch that is one lane's own. The lanes' arrays are interleaved, so that a warp reads neighbours.
template <class Item> struct RowOf {
  Item* first;

  METHOD Item& operator[](int index) const { return first[index * lanes()]; }
  METHOD RowOf from(int index) const { return {first + index * lanes()}; }
};

using Row = RowOf<Ints>;

template <class Item = Ints> DEVICE RowOf<Item> allocate_row(Arena& arena, int count) {
  Item* items = allocate<Item>(arena, (Index)count * lanes());
  return {ran_out(arena) ? items : items + lane()};
}

DEVICE void fill(Row row, int count, int number) {
  NOT_UNROLLED for (int index = 0; index < count; ++index) row[index] = splat(number);
}

// Each simulation's number at its own index.
DEVICE Ints picked(Row row, Ints index) {
  return gathered(reinterpret_cast<const int*>(row.first), index * splat(WIDTH * lanes()) + counting());
}
