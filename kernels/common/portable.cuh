// All that differs between a GPU and a CPU. No standard header is used: NVRTC has none.
//
// A team of lanes answers one task. On a GPU a team is a row of the block: one warp, or the whole block of several.
// Only a team of several warps ever waits at a block barrier. On a CPU a team is one lane, with vector registers.
//
// Every function is called by all lanes of the team with the same arguments, and returns the same value to all.
// It ends with a barrier after its last access to memory that the team shares, so that calls can follow one another.
#pragma once

#ifdef __CUDACC__

#define DEVICE __device__ __forceinline__
// A real call would put whatever it takes by reference in local memory.
#define DEVICE_CALL DEVICE
#define DEVICE_FLAT DEVICE
#define DEVICE_LEAF __device__ __noinline__  // a real call everywhere; it takes its arguments by value
#define MEMBER static __device__ inline
#define METHOD DEVICE
#define UNROLLED _Pragma("unroll")
#define FULLY_UNROLLED UNROLLED
#define PACK_UNROLLED UNROLLED
#define NOT_UNROLLED _Pragma("unroll 1")
#define VECTOR_LOOP _Pragma("unroll 4")
#define LANE_LOOP NOT_UNROLLED  // its stride is not known, so unrolling would cost a division and registers
#define PREFETCH(address)  // other warps run while one waits

constexpr int MAX_LANES = 128;  // in a block
constexpr int MAX_WARPS = 8;    // more than that takes, since the emulated device may have narrower warps
constexpr int MAX_TEAMS = 4;    // in a block
constexpr int WARP = 32;
constexpr unsigned WHOLE_WARP = 0xffffffff;

DEVICE int lane() { return threadIdx.x; }
DEVICE int lanes() { return blockDim.x; }
DEVICE int warp_lane() { return threadIdx.x % WARP; }

DEVICE void barrier() {
  if (lanes() == WARP) __syncwarp(WHOLE_WARP);
  else __syncthreads();
}

// Exchanges within a warp. They do not order memory, so they never stand in for a barrier.
template <class T> DEVICE T from_lane(T value, int source) { return __shfl_sync(WHOLE_WARP, value, source); }
template <class T> DEVICE T from_lane_below(T value, int steps) { return __shfl_up_sync(WHOLE_WARP, value, steps); }
template <class T> DEVICE T from_partner(T value, int bit) { return __shfl_xor_sync(WHOLE_WARP, value, bit); }

// The first lane of the warp in which the condition holds, or -1.
DEVICE int first_lane_where(bool condition) { return __ffs(__ballot_sync(WHOLE_WARP, condition)) - 1; }

// One T for the whole team, in shared memory, so that it takes no registers. A kernel may have only one of each T.
template <class T> struct PerTeam {
  METHOD T* get() const {
    __shared__ T by_team[MAX_TEAMS];
    return by_team + threadIdx.y;
  }
};

// CuPy compiles with -ftz=true, and tiny numbers cost a GPU nothing either way.
struct FlushingTinyNumbers {};

#else

#define DEVICE static inline
#define MEMBER static inline
#define METHOD
#define LANE_LOOP
#if defined(__GNUC__) || defined(__clang__)
#define DEVICE_CALL static __attribute__((noinline))
#define DEVICE_LEAF DEVICE_CALL
#define DEVICE_FLAT static __attribute__((noinline, flatten))  // all that it calls is compiled into it
#define UNROLLED _Pragma("GCC unroll 4")
#define FULLY_UNROLLED _Pragma("GCC unroll 8")
#define PACK_UNROLLED _Pragma("GCC unroll 16")  // for each number of a vector
#define NOT_UNROLLED _Pragma("GCC unroll 1")
#define VECTOR_LOOP NOT_UNROLLED  // a short one, which GCC turns into vectors only if it is still a loop
#define PREFETCH(address) __builtin_prefetch(address, 0, 2)
#else
#define DEVICE_CALL static
#define DEVICE_LEAF static
#define DEVICE_FLAT static
#define UNROLLED
#define FULLY_UNROLLED
#define PACK_UNROLLED
#define NOT_UNROLLED
#define VECTOR_LOOP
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

#ifdef GPUVAR_VECTOR_CLASS
using vectors::interleaved;
#elif defined(VECTOR_BYTES)
// a[i], b[i], a[i + 1], b[i + 1], ... from the first half of each (HALF 0) or the second.
template <int HALF, class T> DEVICE Vector<T> interleaved(Vector<T> a, Vector<T> b) {
  constexpr int SIZE = VECTOR_BYTES / sizeof(T);
#if defined(__GNUC__) && !defined(__clang__)
  decltype(a < b) sources;
  PACK_UNROLLED for (int i = 0; i < SIZE; ++i) sources[i] = HALF * SIZE / 2 + i / 2 + i % 2 * SIZE;
  return __builtin_shuffle(a, b, sources);
#else
  Vector<T> mixed{};
  for (int i = 0; i < SIZE; ++i) mixed[i] = i % 2 ? (T)b[HALF * SIZE / 2 + i / 2] : (T)a[HALF * SIZE / 2 + i / 2];
  return mixed;
#endif
}
#endif

constexpr int WARP = 1;

DEVICE constexpr int lane() { return 0; }
DEVICE constexpr int lanes() { return 1; }
DEVICE constexpr int warp_lane() { return 0; }
DEVICE void barrier() {}
template <class T> DEVICE T from_lane(T value, int) { return value; }
template <class T> DEVICE T from_lane_below(T value, int) { return value; }
template <class T> DEVICE T from_partner(T value, int) { return value; }
DEVICE int first_lane_where(bool condition) { return condition ? 0 : -1; }

template <class T> struct PerTeam {
  mutable T value;
  T* get() const { return &value; }
};

// While one of these lives, denormal numbers count as zero. An x86 core takes a hundred cycles for each otherwise.
#ifdef GPUVAR_VECTOR_CLASS
using vectors::FlushingTinyNumbers;
#elif (defined(__GNUC__) || defined(__clang__)) && defined(__SSE2__)
struct FlushingTinyNumbers {
  static constexpr unsigned FLUSH_RESULTS_AND_INPUTS = 0x8040;
  const unsigned before = __builtin_ia32_stmxcsr();
  FlushingTinyNumbers() { __builtin_ia32_ldmxcsr(before | FLUSH_RESULTS_AND_INPUTS); }
  ~FlushingTinyNumbers() { __builtin_ia32_ldmxcsr(before); }
};
#else
struct FlushingTinyNumbers {};
#endif

#endif

// For vectors of ints: whether any a[i] < b[i], and table[index[i]] for each i.
#ifdef GPUVAR_VECTOR_CLASS
using vectors::any_less;
using vectors::gathered;
#elif defined(VECTOR_BYTES)
DEVICE bool any_less(Vector<int> a, Vector<int> b) {
#if defined(__AVX512F__)
  constexpr int LESS = 1;
  return __builtin_ia32_cmpd512_mask(a, b, LESS, 0xffff);
#elif defined(__AVX2__)
  return __builtin_ia32_movmskps256((Vector<float>)(a < b));
#elif defined(__SSE2__)
  return __builtin_ia32_movmskps((Vector<float>)(a < b));
#else
  const Vector<long long> halves = (Vector<long long>)(a < b);
  return halves[0] | halves[1];
#endif
}

DEVICE Vector<int> gathered(const int* table, Vector<int> index) {
#if defined(__AVX512F__)
  return __builtin_ia32_gathersiv16si(Vector<int>{}, table, index, 0xffff, sizeof(int));
#elif defined(__AVX2__)
  return Vector<int>{table[index[0]], table[index[1]], table[index[2]], table[index[3]],
                     table[index[4]], table[index[5]], table[index[6]], table[index[7]]};
#else
  return Vector<int>{table[index[0]], table[index[1]], table[index[2]], table[index[3]]};
#endif
}
#else
DEVICE bool any_less(int a, int b) { return a < b; }
DEVICE int gathered(const int* table, int index) { return table[index]; }
#endif

// The team-stride loop.
#define FOR_LANES(index, count) \
  LANE_LOOP for (int index = lane(), index##_end = (count); index < index##_end; index += lanes())

using Index = long long;  // for offsets into arrays that can pass 2^31 elements

// Stands for infinity in answers, which NVRTC cannot name without a header. The same as NEVER in protocol.py.
constexpr double NEVER = 1e300;

// Vectors are chosen between only by these three, since MSVC's have no conditional operator.
template <class Mask, class T> DEVICE T where(Mask mask, T a, T b) { return mask ? a : b; }
template <class T> DEVICE T least(T a, T b) { return a < b ? a : b; }
template <class T> DEVICE T most(T a, T b) { return a > b ? a : b; }
template <class T> DEVICE T clamped(T value, T low, T high) { return least(most(value, low), high); }
