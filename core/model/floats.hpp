// Sixteen rough numbers that are worked on at once: one register of AVX-512, two of AVX2, or four of NEON.
//
// GCC takes a comparison of vectors that are wider than the processor's apart, so these go by their sign bits.
#pragma once

#include "core/model/lanes.hpp"

// A function that is compiled for each width, with all that it calls. The processor's widest is chosen on loading.
#if defined(__x86_64__) && defined(__GLIBC__) && !defined(__clang__)
#define PRIOC_WIDEST __attribute__((target_clones("avx512f", "default"), flatten))
#else
#define PRIOC_WIDEST
#endif

namespace prioc {

struct Floats {
  static constexpr int count = 16;
  static constexpr double rounder = 0x1.8p23;  // as that of `Lanes`
  typedef float Raw __attribute__((vector_size(4 * count), aligned(4)));
  typedef int Bits __attribute__((vector_size(4 * count), aligned(4)));

  // Any spelling with vectors is taken apart for the narrowest processor, and the widest then sets lane after lane.
  PRIOC_INLINE Floats(double each = 0) {
    float lanes[count];
    for (float& lane : lanes) lane = static_cast<float>(each);
    __builtin_memcpy(&raw, lanes, sizeof raw);
  }
  PRIOC_INLINE Floats(const Raw& values) : raw(values) {}
  // GCC makes a trivial copy of narrower moves, and the wide load after it then stalls.
  PRIOC_INLINE Floats(const Floats& other) : raw(other.raw) {}
  PRIOC_INLINE Floats& operator=(const Floats& other) { return raw = other.raw, *this; }

  PRIOC_INLINE friend Floats operator+(const Floats& a, const Floats& b) { return a.raw + b.raw; }
  PRIOC_INLINE friend Floats operator-(const Floats& a, const Floats& b) { return a.raw - b.raw; }
  PRIOC_INLINE friend Floats operator*(const Floats& a, const Floats& b) { return a.raw * b.raw; }
  PRIOC_INLINE friend Floats abs(const Floats& a) { return (Raw)((Bits)a.raw & 0x7fffffff); }
  PRIOC_INLINE friend Floats positive_part(const Floats& a) { return (Raw)((Bits)a.raw & ~((Bits)a.raw >> 31)); }

  // One bit for each lane that is below zero.
  PRIOC_INLINE friend unsigned negative_lanes(const Floats& a) {
#ifdef __AVX__
    typedef float Half __attribute__((vector_size(2 * count)));
    Half halves[2];
    __builtin_memcpy(halves, &a.raw, sizeof halves);
    return __builtin_ia32_movmskps256(halves[0]) | __builtin_ia32_movmskps256(halves[1]) << count / 2;
#else
    const Bits own = ((Bits)a.raw >> 31) & Bits{0x1,   0x2,   0x4,   0x8,   0x10,   0x20,   0x40,   0x80,
                                                0x100, 0x200, 0x400, 0x800, 0x1000, 0x2000, 0x4000, 0x8000};
    typedef int Quarter __attribute__((vector_size(count), aligned(4)));
    Quarter parts[4];
    __builtin_memcpy(parts, &own, sizeof own);
    const Quarter all = (parts[0] | parts[1]) | (parts[2] | parts[3]);
    return (all[0] | all[2]) | (all[1] | all[3]);
#endif
  }

  // The lower of the two in each lane.
  PRIOC_INLINE friend Floats min(const Floats& a, const Floats& b) {
    const Bits is_a = (Bits)(a.raw - b.raw) >> 31;
    return (Raw)(((Bits)a.raw & is_a) | ((Bits)b.raw & ~is_a));
  }

  Raw raw;
};

// The place of the lowest bit that is set.
inline int first_lane(unsigned lanes) { return __builtin_ctz(lanes); }

}  // namespace prioc
