// All that differs between a GPU and a CPU. On a GPU a block has many lanes and a Pack is one double.
// On a CPU a block is one lane and a Pack is one vector register. No standard header is used: NVRTC has none.
//
// Every function is called by all lanes of the block with the same arguments, and returns the same value to all.
// It ends with a barrier after its last access to memory that the block shares, so that calls can follow one another.
#pragma once

#ifdef __CUDACC__

#define DEVICE __device__ inline
#define DEVICE_CALL __device__ __noinline__
#define DEVICE_FLAT DEVICE
#define MEMBER static __device__ inline
#define UNROLLED _Pragma("unroll")
#define FULLY_UNROLLED UNROLLED
#define PREFETCH(address)  // other warps run while one waits

constexpr int MAX_LANES = 256;
constexpr int PACK = 1;        // doubles in a Pack
constexpr int TILE_PACKS = 1;  // Packs side by side in a lane's tile; with one, neighbouring lanes coalesce
using Pack = double;

DEVICE int lane() { return threadIdx.x; }
DEVICE int lanes() { return blockDim.x; }
DEVICE void barrier() { __syncthreads(); }

// The sum of one value per lane, added in a fixed order so that every lane gets the same bits.
DEVICE_CALL double block_sum(double value) {
  constexpr int GROUPS = 16;
  __shared__ double by_lane[MAX_LANES];
  __shared__ double by_group[GROUPS];
  by_lane[lane()] = value;
  barrier();
  for (int group = lane(); group < GROUPS; group += lanes()) {
    double sum = 0;
    for (int other = group; other < lanes(); other += GROUPS) sum += by_lane[other];
    by_group[group] = sum;
  }
  barrier();
  double total = 0;
  for (int group = 0; group < GROUPS; ++group) total += by_group[group];
  return total;
}

#else

#define DEVICE static inline
#define MEMBER static inline
#if defined(__GNUC__) || defined(__clang__)
#define DEVICE_CALL static __attribute__((noinline))
#define DEVICE_FLAT static __attribute__((noinline, flatten))  // all that it calls is compiled into it
#define UNROLLED _Pragma("GCC unroll 4")
#define FULLY_UNROLLED _Pragma("GCC unroll 8")
#define PREFETCH(address) __builtin_prefetch(address, 0, 2)
#else
#define DEVICE_CALL static
#define DEVICE_FLAT static
#define UNROLLED
#define FULLY_UNROLLED
#define PREFETCH(address)
#endif

// A Vector<T> is one register of T. For MSVC, native/vectors.h has defined it as a class.
#if !defined(VECTOR_BYTES) && (defined(__GNUC__) || defined(__clang__))
#if defined(__AVX512F__)
#define VECTOR_BYTES 64
#elif defined(__AVX2__)
#define VECTOR_BYTES 32
#else
#define VECTOR_BYTES 16
#endif
template <class T> struct VectorOf {
  typedef T Type __attribute__((vector_size(VECTOR_BYTES)));
};
template <class T> using Vector = typename VectorOf<T>::Type;
#endif

#ifdef VECTOR_BYTES
constexpr int PACK = VECTOR_BYTES / 8, TILE_PACKS = VECTOR_BYTES == 64 ? 4 : 2;
using Pack = Vector<double>;
#else
constexpr int PACK = 1, TILE_PACKS = 2;
using Pack = double;
#endif

DEVICE constexpr int lane() { return 0; }
DEVICE constexpr int lanes() { return 1; }
DEVICE void barrier() {}
DEVICE double block_sum(double value) { return value; }

#endif

// The block-stride loop.
#define FOR_LANES(index, count) for (int index = lane(), index##_end = (count); index < index##_end; index += lanes())

using Index = long long;  // for offsets into arrays that can pass 2^31 elements

// Stands for infinity in answers, which NVRTC cannot name without a header. The same as NEVER in protocol.py.
constexpr double NEVER = 1e300;

// Vectors are chosen between only by these three, since MSVC's have no conditional operator.
template <class Mask, class T> DEVICE T where(Mask mask, T a, T b) { return mask ? a : b; }
template <class T> DEVICE T least(T a, T b) { return a < b ? a : b; }
template <class T> DEVICE T most(T a, T b) { return a > b ? a : b; }
template <class T> DEVICE T clamped(T value, T low, T high) { return least(most(value, low), high); }

// Cell number `index` from `start`, where a Cell is a Pack or a double. A Pack need not be aligned.
template <class Cell> DEVICE Cell load(const double* start, int index) {
  if constexpr (sizeof(Cell) == sizeof(double)) {
    return start[index];
  } else {
    Cell cell;
    memcpy(&cell, start + index * PACK, sizeof cell);
    return cell;
  }
}

template <class Cell> DEVICE void store(double* start, int index, Cell cell) {
  if constexpr (sizeof(Cell) == sizeof(double)) start[index] = cell;
  else memcpy(start + index * PACK, &cell, sizeof cell);
}

// The first `count` doubles of a Pack, with zeros after them. `count` is at least 1.
template <class Cell> DEVICE Cell first_of(Cell cell, int count) {
  if constexpr (sizeof(Cell) == sizeof(double)) {
    return cell;
  } else {
    Cell at;
    for (int i = 0; i < PACK; ++i) at[i] = i;
    return where(at < (double)count, cell, Cell{});
  }
}

template <class Cell> DEVICE double total_of(Cell cell) {
  if constexpr (sizeof(Cell) == sizeof(double)) {
    return cell;
  } else {
    double total = 0;
    for (int i = 0; i < PACK; ++i) total += cell[i];
    return total;
  }
}
