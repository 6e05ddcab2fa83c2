// Four numbers that one instruction works on at once, and the loops that are built from them.
#pragma once

#include <cmath>
#include <vector>

#define PRIOC_INLINE __attribute__((always_inline)) inline

namespace prioc {

using Numbers = std::vector<double>;

struct Lanes {
  static constexpr int count = 4;
  static constexpr double rounder = 0x1.8p52;  // a sum with it is rounded to a whole number
  typedef double Raw __attribute__((vector_size(8 * count), aligned(8)));
  typedef decltype(Raw() < Raw()) Mask __attribute__((aligned(8)));

  PRIOC_INLINE Lanes(double each = 0) : raw{each, each, each, each} {}
  PRIOC_INLINE Lanes(const Raw& values) : raw(values) {}

  // The loaded value goes through no reference, which Clang would take to be aligned.
  PRIOC_INLINE static Lanes load(const double* from) {
    Lanes loaded;
    loaded.raw = *reinterpret_cast<const Raw*>(from);
    return loaded;
  }

  PRIOC_INLINE void store(double* to) const { *reinterpret_cast<Raw*>(to) = raw; }
  PRIOC_INLINE double sum() const { return (raw[0] + raw[2]) + (raw[1] + raw[3]); }

  PRIOC_INLINE friend Lanes operator+(const Lanes& a, const Lanes& b) { return a.raw + b.raw; }
  PRIOC_INLINE friend Lanes operator-(const Lanes& a, const Lanes& b) { return a.raw - b.raw; }
  PRIOC_INLINE friend Lanes operator*(const Lanes& a, const Lanes& b) { return a.raw * b.raw; }
  PRIOC_INLINE friend Lanes operator/(const Lanes& a, const Lanes& b) { return a.raw / b.raw; }
  PRIOC_INLINE friend Mask operator<(const Lanes& a, const Lanes& b) { return a.raw < b.raw; }
  PRIOC_INLINE friend Mask operator>(const Lanes& a, const Lanes& b) { return a.raw > b.raw; }
  PRIOC_INLINE void operator+=(const Lanes& other) { raw += other.raw; }
  PRIOC_INLINE void operator-=(const Lanes& other) { raw -= other.raw; }

  Raw raw;
};

using Mask = Lanes::Mask;

PRIOC_INLINE bool any(const Mask& mask) { return (mask[0] | mask[1]) | (mask[2] | mask[3]); }
PRIOC_INLINE Lanes where(const Mask& mask, const Lanes& a, const Lanes& b) { return mask ? a.raw : b.raw; }
PRIOC_INLINE Lanes max(const Lanes& a, const Lanes& b) { return where(a > b, a, b); }
PRIOC_INLINE Lanes min(const Lanes& a, const Lanes& b) { return where(a < b, a, b); }
PRIOC_INLINE Lanes abs(const Lanes& a) { return max(a, 0.0 - a); }
PRIOC_INLINE Lanes sqrt(const Lanes& a) {
  return Lanes::Raw{std::sqrt(a.raw[0]), std::sqrt(a.raw[1]), std::sqrt(a.raw[2]), std::sqrt(a.raw[3])};
}

// To a few units in the last place: the series of a quarter of the angle, then two doublings.
template <class Wide>
PRIOC_INLINE void sine_and_cosine(const Wide& angle, Wide& sine, Wide& cosine) {
  constexpr double turn = 6.283185307179586, turn_rest = 2.4492935982947064e-16, rounder = Wide::rounder;
  const Wide turns = (angle * (1 / turn) + rounder) - rounder;
  const Wide quarter = 0.25 * (angle - turns * turn - turns * turn_rest), square = quarter * quarter;
  Wide odd = 1 / 355687428096000.0, even = 1 / 20922789888000.0;
  double odd_factor = 1 / 355687428096000.0, even_factor = 1 / 20922789888000.0;
#pragma GCC unroll 8
  for (int power = 16; power > 0; power -= 2) {
    odd_factor *= -(power + 1) * power, even_factor *= -power * (power - 1);
    odd = odd * square + (power == 2 ? 1.0 : odd_factor), even = even * square + (power == 2 ? 1.0 : even_factor);
  }
  odd = odd * quarter;
  const Wide half_sine = 2.0 * odd * even, half_cosine = 1.0 - 2.0 * odd * odd;
  sine = 2.0 * half_sine * half_cosine, cosine = (half_cosine - half_sine) * (half_cosine + half_sine);
}

inline double dot(const double* a, const double* b, int size) {
  Lanes sums;
  int at = 0;
  for (; at + Lanes::count <= size; at += Lanes::count) sums += Lanes::load(a + at) * Lanes::load(b + at);
  double sum = sums.sum();
  for (; at < size; ++at) sum += a[at] * b[at];
  return sum;
}

inline double dot(const Numbers& a, const Numbers& b) { return dot(a.data(), b.data(), static_cast<int>(a.size())); }

inline void add(double* __restrict to, double factor, const double* __restrict values, int size) {
  int at = 0;
  for (; at + Lanes::count <= size; at += Lanes::count)
    (Lanes::load(to + at) + factor * Lanes::load(values + at)).store(to + at);
  for (; at < size; ++at) to[at] += factor * values[at];
}

inline void add(Numbers& to, double factor, const Numbers& values) {
  add(to.data(), factor, values.data(), static_cast<int>(to.size()));
}

PRIOC_INLINE double larger(double a, double b) { return a > b ? a : b; }

// Twelve numbers: a stretch of a matrix's row that is summed in registers.
struct Chunk {
  static constexpr int size = 3 * Lanes::count;

  PRIOC_INLINE static Chunk load(const double* from) {
    return {Lanes::load(from), Lanes::load(from + 4), Lanes::load(from + 8)};
  }
  PRIOC_INLINE void store(double* to) const { first.store(to), second.store(to + 4), third.store(to + 8); }

  PRIOC_INLINE void add(double factor, const double* row) {
    first += factor * Lanes::load(row), second += factor * Lanes::load(row + 4), third += factor * Lanes::load(row + 8);
  }

  Lanes first, second, third;
};

}  // namespace prioc
