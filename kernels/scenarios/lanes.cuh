// Scenarios side by side. All arithmetic on times is max and add on unsigned integers, alike for every scenario.
//
// A sample stores its times as 16-bit integers where every sum fits, and as 32-bit ones otherwise; the host decides
// that from a bound on all paths. A Value holds one number for each of WIDTH scenarios: a vector register on a CPU,
// and a plain register on a GPU, with two 16-bit scenarios where it has instructions for that, and otherwise one.
// A "slice" is the WIDTH scenarios of one Value, and a block's lanes share out the slices.
#pragma once
#include "../common/portable.cuh"

constexpr int MAX_MACHINES = 20;  // as in _support/limits.py
// A sample is laid out as [tile][job][machine][scenario in the tile], so a warp or a vector reads neighbours.
constexpr int TILE = 32;  // as in _backends/compiled/sample_pool.py

#ifdef VECTOR_BYTES

// A core bounds this many nodes together, so that they read each stretch of a long sample while it is in its cache.
constexpr int NODES_TOGETHER = 8;

template <class Time> struct Lanes {
  static constexpr int WIDTH = VECTOR_BYTES / sizeof(Time);
  using Value = Vector<Time>;

  MEMBER Value load(const Time* from) {
    Value value;
    memcpy(&value, from, sizeof value);
    return value;
  }
  MEMBER Value splat(unsigned number) { return Value{} + (Time)number; }
  MEMBER unsigned element(const Value& value, int index) { return value[index]; }
  MEMBER void set(Value& value, int index, unsigned number) { value[index] = (Time)number; }
};

#else

// The blocks of a GPU run side by side, and share a cache as it is.
constexpr int NODES_TOGETHER = 1;

template <class Time> struct Lanes {
  static constexpr int WIDTH = 1;
  using Value = unsigned;

  MEMBER Value load(const Time* from) { return *from; }
  MEMBER Value splat(unsigned number) { return number; }
  MEMBER unsigned element(const Value& value, int) { return value; }
  MEMBER void set(Value& value, int, unsigned number) { value = number; }
};

// From sm_90 on, the larger of each half takes one instruction. Before that it takes five, and packing does not pay.
#if defined(__CUDA_ARCH__) && __CUDA_ARCH__ >= 900

// Two 16-bit numbers, the first in the low half.
struct Pair {
  unsigned bits;
};

// No sum that counts overflows, so nothing is carried from one half into the other.
DEVICE Pair operator+(Pair a, Pair b) { return {a.bits + b.bits}; }
DEVICE void operator+=(Pair& a, Pair b) { a.bits += b.bits; }
DEVICE Pair operator-(Pair a, Pair b) { return {__vsub2(a.bits, b.bits)}; }
DEVICE Pair operator>(Pair a, Pair b) { return {__vcmpgtu2(a.bits, b.bits)}; }
DEVICE Pair operator<(Pair a, Pair b) { return b > a; }
DEVICE Pair where(Pair mask, Pair a, Pair b) { return {(mask.bits & a.bits) | (~mask.bits & b.bits)}; }
DEVICE Pair least(Pair a, Pair b) { return {__vminu2(a.bits, b.bits)}; }
DEVICE Pair most(Pair a, Pair b) { return {__vmaxu2(a.bits, b.bits)}; }
using ::least, ::most, ::where;

template <> struct Lanes<unsigned short> {
  static constexpr int WIDTH = 2;
  using Value = Pair;

  MEMBER Value load(const unsigned short* from) { return *reinterpret_cast<const Pair*>(from); }
  MEMBER Value splat(unsigned number) { return {(number & 0xffff) * 0x10001}; }
  MEMBER unsigned element(const Value& value, int index) { return value.bits >> 16 * index & 0xffff; }
  MEMBER void set(Value& value, int index, unsigned number) {
    value.bits = (value.bits & ~(0xffffu << 16 * index)) | number << 16 * index;
  }
};

#endif

#endif

template <class Time> using Value = typename Lanes<Time>::Value;

// The largest number that a lane can hold.
template <class Time> constexpr unsigned LANE_MAX = (Time)~0u;

// The sum of a Value's elements.
template <class Time> DEVICE double sum_of(const Value<Time>& value) {
  constexpr int WIDTH = Lanes<Time>::WIDTH;
  if constexpr (sizeof(Time) == 2) {
    unsigned sum = 0;
    for (int index = 0; index < WIDTH; ++index) sum += Lanes<Time>::element(value, index);
    return sum;
  } else {
    Index sum = 0;
    for (int index = 0; index < WIDTH; ++index) sum += Lanes<Time>::element(value, index);
    return (double)sum;
  }
}
