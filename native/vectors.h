// Vector<T> for x86-64 compilers without GCC's vector extensions, which above all is MSVC.
//
// It is one register of T, as wide as the instructions that this copy of the kernels is compiled for, and has those
// operations of the extension's types that the kernels use. `least`, `most` and `where` stand in for the conditional
// operator, which a class cannot have. Include <immintrin.h> first, outside any namespace.
#pragma once

namespace vectors {

#if defined(__AVX512F__)
#define VECTOR_BYTES 64
using Doubles = __m512d;
using Floats = __m512;
using Integers = __m512i;
#define INTRINSIC(name) _mm512_##name
#define WHOLE(name) _mm512_##name##_si512
#elif defined(__AVX2__)
#define VECTOR_BYTES 32
using Doubles = __m256d;
using Floats = __m256;
using Integers = __m256i;
#define INTRINSIC(name) _mm256_##name
#define WHOLE(name) _mm256_##name##_si256
#else
#define VECTOR_BYTES 16
using Doubles = __m128d;
using Floats = __m128;
using Integers = __m128i;
#define INTRINSIC(name) _mm_##name
#define WHOLE(name) _mm_##name##_si128
#endif

// A call would pass its vectors through memory.
#ifdef _MSC_VER
#define IN_REGISTERS __forceinline
#else
#define IN_REGISTERS inline
#endif

// The instructions for one type of element. A Mask is a bit for each element with AVX-512, and otherwise a register.
template <class T> struct Instructions;

#define BINARY(name, expression) \
  static IN_REGISTERS Register name(Register a, Register b) { return expression; }

#if VECTOR_BYTES == 64
#define COMPARISONS(type, kind)                                                                         \
  static IN_REGISTERS auto less(Register a, Register b) { return _mm512_cmplt_##kind##_mask(a, b); }    \
  static IN_REGISTERS auto at_most(Register a, Register b) { return _mm512_cmple_##kind##_mask(a, b); } \
  template <class Mask> static IN_REGISTERS Mask both(Mask a, Mask b) { return a & b; }                 \
  template <class Mask> static IN_REGISTERS Register where(Mask mask, Register a, Register b) {         \
    return _mm512_mask_blend_##type(mask, b, a);                                                        \
  }
#elif VECTOR_BYTES == 32
#define COMPARISONS(type, kind)                        \
  BINARY(less, _mm256_cmp_##type(a, b, _CMP_LT_OQ))    \
  BINARY(at_most, _mm256_cmp_##type(a, b, _CMP_LE_OQ)) \
  BINARY(both, _mm256_and_##type(a, b))                \
  static IN_REGISTERS Register where(Register mask, Register a, Register b) { return _mm256_blendv_##type(b, a, mask); }
#else
#define COMPARISONS(type, kind)                                                \
  BINARY(less, _mm_cmplt_##type(a, b))                                         \
  BINARY(at_most, _mm_cmple_##type(a, b))                                      \
  BINARY(both, _mm_and_##type(a, b))                                           \
  static IN_REGISTERS Register where(Register mask, Register a, Register b) {  \
    return _mm_or_##type(_mm_and_##type(mask, a), _mm_andnot_##type(mask, b)); \
  }
#endif

#define REAL_INSTRUCTIONS(T, Native, type)                                                        \
  template <> struct Instructions<T> {                                                            \
    using Register = Native;                                                                      \
    static IN_REGISTERS Register splat(T number) { return INTRINSIC(set1_##type)(number); }       \
    static IN_REGISTERS Register load(const T* from) { return INTRINSIC(loadu_##type)(from); }    \
    static IN_REGISTERS void store(T* to, Register a) { INTRINSIC(storeu_##type)(to, a); }        \
    BINARY(add, INTRINSIC(add_##type)(a, b))                                                      \
    BINARY(subtract, INTRINSIC(sub_##type)(a, b))                                                 \
    BINARY(multiply, INTRINSIC(mul_##type)(a, b))                                                 \
    BINARY(least, INTRINSIC(min_##type)(a, b))                                                    \
    BINARY(most, INTRINSIC(max_##type)(a, b))                                                     \
    COMPARISONS(type, type)                                                                       \
  };

REAL_INSTRUCTIONS(double, Doubles, pd)
REAL_INSTRUCTIONS(float, Floats, ps)

// Before AVX-512 integers compare only as signed ones, so their top bits are flipped first.
#if VECTOR_BYTES == 64
#define UNSIGNED_COMPARISONS(T, bits) COMPARISONS(epi##bits, epu##bits)
#else
#define UNSIGNED_COMPARISONS(T, bits)                                          \
  static IN_REGISTERS Register less(Register a, Register b) {                  \
    const Register top = splat(1u << (bits - 1));                              \
    return INTRINSIC(cmpgt_epi##bits)(WHOLE(xor)(b, top), WHOLE(xor)(a, top)); \
  }                                                                            \
  static IN_REGISTERS Register where(Register mask, Register a, Register b) {  \
    return WHOLE(or)(WHOLE(and)(mask, a), WHOLE(andnot)(mask, b));             \
  }
#endif

// SSE2 has no unsigned minimum or maximum.
#if VECTOR_BYTES == 16
#define UNSIGNED_EXTREMES(bits) BINARY(least, where(less(a, b), a, b)) BINARY(most, where(less(b, a), a, b))
#else
#define UNSIGNED_EXTREMES(bits) \
  BINARY(least, INTRINSIC(min_epu##bits)(a, b)) BINARY(most, INTRINSIC(max_epu##bits)(a, b))
#endif

#define UNSIGNED_INSTRUCTIONS(T, bits)                                                                         \
  template <> struct Instructions<T> {                                                                         \
    using Register = Integers;                                                                                 \
    static IN_REGISTERS Register splat(T number) { return INTRINSIC(set1_epi##bits)(number); }                 \
    static IN_REGISTERS Register load(const T* from) { return WHOLE(loadu)((const Register*)from); }           \
    static IN_REGISTERS void store(T* to, Register a) { WHOLE(storeu)((Register*)to, a); }                     \
    static IN_REGISTERS Register left(Register a, int by) { return INTRINSIC(slli_epi##bits)(a, by); }         \
    static IN_REGISTERS Register right(Register a, int by) { return INTRINSIC(srli_epi##bits)(a, by); }        \
    BINARY(add, INTRINSIC(add_epi##bits)(a, b))                                                                \
    BINARY(subtract, INTRINSIC(sub_epi##bits)(a, b))                                                           \
    BINARY(either, WHOLE(or)(a, b))                                                                            \
    BINARY(differing, WHOLE(xor)(a, b))                                                                        \
    UNSIGNED_COMPARISONS(T, bits)                                                                              \
    UNSIGNED_EXTREMES(bits)                                                                                    \
  };

UNSIGNED_INSTRUCTIONS(unsigned short, 16)
UNSIGNED_INSTRUCTIONS(unsigned, 32)

// SSE2 has no minimum, maximum or product of 32-bit integers.
template <> struct Instructions<int> : Instructions<unsigned> {
  static IN_REGISTERS Register load(const int* from) { return WHOLE(loadu)((const Register*)from); }
  static IN_REGISTERS Register right(Register a, int by) { return INTRINSIC(srai_epi32)(a, by); }
  BINARY(common, WHOLE(and)(a, b))
#if VECTOR_BYTES == 64
  static IN_REGISTERS auto less(Register a, Register b) { return _mm512_cmplt_epi32_mask(a, b); }
  static IN_REGISTERS auto equal(Register a, Register b) { return _mm512_cmpeq_epi32_mask(a, b); }
  static IN_REGISTERS bool any(__mmask16 mask) { return mask != 0; }
#else
  BINARY(less, INTRINSIC(cmpgt_epi32)(b, a))
  BINARY(equal, INTRINSIC(cmpeq_epi32)(a, b))
  BINARY(both, WHOLE(and)(a, b))
  static IN_REGISTERS bool any(Register mask) { return INTRINSIC(movemask_epi8)(mask) != 0; }
#endif
#if VECTOR_BYTES == 16
  BINARY(least, where(less(a, b), a, b))
  BINARY(most, where(less(b, a), a, b))
  static IN_REGISTERS Register multiply(Register a, Register b) {
    const Register even = _mm_mul_epu32(a, b), odd = _mm_mul_epu32(_mm_srli_epi64(a, 32), _mm_srli_epi64(b, 32));
    return _mm_unpacklo_epi32(_mm_shuffle_epi32(even, 0x08), _mm_shuffle_epi32(odd, 0x08));
  }
#else
  BINARY(least, INTRINSIC(min_epi32)(a, b))
  BINARY(most, INTRINSIC(max_epi32)(a, b))
  BINARY(multiply, INTRINSIC(mullo_epi32)(a, b))
#endif
};

template <class T> struct Vector {
  using Do = Instructions<T>;
  using Register = typename Do::Register;
  struct Mask {
    decltype(Do::less(Register(), Register())) bits;
    friend IN_REGISTERS Mask operator&(const Mask& a, const Mask& b) { return {Do::both(a.bits, b.bits)}; }
  };

  Register bits;

  // `Vector{}` is zero, and a plain declaration costs nothing. A number beside a vector stands for all its elements.
  Vector() = default;
  IN_REGISTERS Vector(Register from) : bits(from) {}
  IN_REGISTERS Vector(T number) : bits(Do::splat(number)) {}

  IN_REGISTERS T& operator[](int index) { return reinterpret_cast<T*>(&bits)[index]; }
  IN_REGISTERS T operator[](int index) const { return reinterpret_cast<const T*>(&bits)[index]; }

  IN_REGISTERS Vector& operator+=(const Vector& other) { return *this = *this + other; }
  IN_REGISTERS Vector& operator-=(const Vector& other) { return *this = *this - other; }
  IN_REGISTERS Vector& operator*=(const Vector& other) { return *this = *this * other; }

  friend IN_REGISTERS Vector operator+(const Vector& a, const Vector& b) { return Do::add(a.bits, b.bits); }
  friend IN_REGISTERS Vector operator-(const Vector& a, const Vector& b) { return Do::subtract(a.bits, b.bits); }
  friend IN_REGISTERS Vector operator*(const Vector& a, const Vector& b) { return Do::multiply(a.bits, b.bits); }
  friend IN_REGISTERS Vector operator&(const Vector& a, const Vector& b) { return Do::common(a.bits, b.bits); }
  friend IN_REGISTERS Vector operator|(const Vector& a, const Vector& b) { return Do::either(a.bits, b.bits); }
  friend IN_REGISTERS Vector operator^(const Vector& a, const Vector& b) { return Do::differing(a.bits, b.bits); }
  friend IN_REGISTERS Vector operator<<(const Vector& a, int by) { return Do::left(a.bits, by); }
  friend IN_REGISTERS Vector operator>>(const Vector& a, int by) { return Do::right(a.bits, by); }
  friend IN_REGISTERS Mask operator==(const Vector& a, const Vector& b) { return {Do::equal(a.bits, b.bits)}; }
  friend IN_REGISTERS Mask operator<(const Vector& a, const Vector& b) { return {Do::less(a.bits, b.bits)}; }
  friend IN_REGISTERS Mask operator>(const Vector& a, const Vector& b) { return {Do::less(b.bits, a.bits)}; }
  friend IN_REGISTERS Mask operator<=(const Vector& a, const Vector& b) { return {Do::at_most(a.bits, b.bits)}; }
  friend IN_REGISTERS Mask operator>=(const Vector& a, const Vector& b) { return {Do::at_most(b.bits, a.bits)}; }

  // Being no templates, these win over the kernels' own.
  friend IN_REGISTERS Vector least(const Vector& a, const Vector& b) { return Do::least(a.bits, b.bits); }
  friend IN_REGISTERS Vector most(const Vector& a, const Vector& b) { return Do::most(a.bits, b.bits); }
  friend IN_REGISTERS Vector where(const Mask& mask, const Vector& a, const Vector& b) {
    return Do::where(mask.bits, a.bits, b.bits);
  }
};

// The elements of the first halves of `a` and `b` (HALF 0), or of their second halves, taken in turn.
#if VECTOR_BYTES == 64
template <int HALF> IN_REGISTERS Doubles interleave(Doubles a, Doubles b) {
  constexpr int A = 4 * HALF, B = A + 8;
  return _mm512_permutex2var_pd(a, _mm512_set_epi64(B + 3, A + 3, B + 2, A + 2, B + 1, A + 1, B, A), b);
}
template <int HALF> IN_REGISTERS Floats interleave(Floats a, Floats b) {
  constexpr int A = 8 * HALF, B = A + 16;
  const Integers sources = _mm512_set_epi32(B + 7, A + 7, B + 6, A + 6, B + 5, A + 5, B + 4, A + 4,  //
                                            B + 3, A + 3, B + 2, A + 2, B + 1, A + 1, B, A);
  return _mm512_permutex2var_ps(a, sources, b);
}
#elif VECTOR_BYTES == 32
// Unpacking works within each 16 bytes, so two of the four results are then put together.
template <int HALF> IN_REGISTERS Doubles interleave(Doubles a, Doubles b) {
  return _mm256_permute2f128_pd(_mm256_unpacklo_pd(a, b), _mm256_unpackhi_pd(a, b), HALF ? 0x31 : 0x20);
}
template <int HALF> IN_REGISTERS Floats interleave(Floats a, Floats b) {
  return _mm256_permute2f128_ps(_mm256_unpacklo_ps(a, b), _mm256_unpackhi_ps(a, b), HALF ? 0x31 : 0x20);
}
#else
template <int HALF> IN_REGISTERS Doubles interleave(Doubles a, Doubles b) {
  return HALF ? _mm_unpackhi_pd(a, b) : _mm_unpacklo_pd(a, b);
}
template <int HALF> IN_REGISTERS Floats interleave(Floats a, Floats b) {
  return HALF ? _mm_unpackhi_ps(a, b) : _mm_unpacklo_ps(a, b);
}
#endif

// These are as in kernels/common/portable.cuh, which takes them from here.
IN_REGISTERS bool any_less(const Vector<int>& a, const Vector<int>& b) { return Instructions<int>::any((a < b).bits); }

IN_REGISTERS Vector<int> gathered(const int* table, const Vector<int>& index) {
#if VECTOR_BYTES == 64
  return _mm512_i32gather_epi32(index.bits, table, sizeof(int));
#elif VECTOR_BYTES == 32
  return _mm256_i32gather_epi32(table, index.bits, sizeof(int));
#else
  return _mm_setr_epi32(table[index[0]], table[index[1]], table[index[2]], table[index[3]]);
#endif
}

template <int HALF, class T> IN_REGISTERS Vector<T> interleaved(const Vector<T>& a, const Vector<T>& b) {
  return interleave<HALF>(a.bits, b.bits);
}

struct FlushingTinyNumbers {
  static constexpr unsigned FLUSH_RESULTS_AND_INPUTS = 0x8040;
  const unsigned before = _mm_getcsr();
  FlushingTinyNumbers() { _mm_setcsr(before | FLUSH_RESULTS_AND_INPUTS); }
  ~FlushingTinyNumbers() { _mm_setcsr(before); }
};

}  // namespace vectors

using vectors::Vector;

#undef INTRINSIC
#undef WHOLE
#undef BINARY
#undef COMPARISONS
#undef REAL_INSTRUCTIONS
#undef UNSIGNED_COMPARISONS
#undef UNSIGNED_EXTREMES
#undef UNSIGNED_INSTRUCTIONS
