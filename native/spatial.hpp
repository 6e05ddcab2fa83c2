// Vectors and matrices in three dimensions.
#pragma once

#include <cmath>
#include <vector>

// Compiled twice, so that one binary runs everywhere and still uses wide vectors where they exist.
#if defined(__x86_64__) && defined(__GLIBC__) && __GNUC__ >= 12
#define PRIOC_HOT __attribute__((target_clones("arch=x86-64-v3", "default")))
#else
#define PRIOC_HOT
#endif

namespace prioc {

using Numbers = std::vector<double>;

struct Vec {
  double x = 0, y = 0, z = 0;
  double operator[](int i) const { return i == 0 ? x : i == 1 ? y : z; }
};

inline Vec vec(const double* values, int stride = 1) { return {values[0], values[stride], values[2 * stride]}; }
inline void put(Vec v, double* to, int stride = 1) { to[0] = v.x, to[stride] = v.y, to[2 * stride] = v.z; }
inline Vec operator+(Vec a, Vec b) { return {a.x + b.x, a.y + b.y, a.z + b.z}; }
inline Vec operator-(Vec a, Vec b) { return {a.x - b.x, a.y - b.y, a.z - b.z}; }
inline Vec operator*(double s, Vec a) { return {s * a.x, s * a.y, s * a.z}; }
inline void operator+=(Vec& a, Vec b) { a = a + b; }
inline double dot(Vec a, Vec b) { return a.x * b.x + a.y * b.y + a.z * b.z; }
inline double norm(Vec a) { return std::sqrt(dot(a, a)); }
inline Vec cross(Vec a, Vec b) { return {a.y * b.z - a.z * b.y, a.z * b.x - a.x * b.z, a.x * b.y - a.y * b.x}; }

// By its columns.
struct Mat {
  Vec x, y, z;
};

inline Mat diagonal(Vec d) { return {{d.x, 0, 0}, {0, d.y, 0}, {0, 0, d.z}}; }
inline Mat diagonal(double d) { return diagonal({d, d, d}); }
inline Mat outer(Vec a, Vec b) { return {b.x * a, b.y * a, b.z * a}; }
inline Mat skew(Vec a) { return {{0, a.z, -a.y}, {-a.z, 0, a.x}, {a.y, -a.x, 0}}; }
inline Mat transposed(const Mat& m) { return {{m.x.x, m.y.x, m.z.x}, {m.x.y, m.y.y, m.z.y}, {m.x.z, m.y.z, m.z.z}}; }
inline Vec operator*(const Mat& m, Vec v) { return v.x * m.x + v.y * m.y + v.z * m.z; }
// The row v times m, which is the transpose of m times the column v.
inline Vec operator*(Vec v, const Mat& m) { return {dot(v, m.x), dot(v, m.y), dot(v, m.z)}; }
inline Mat operator*(const Mat& a, const Mat& b) { return {a * b.x, a * b.y, a * b.z}; }
inline Mat operator*(double s, const Mat& m) { return {s * m.x, s * m.y, s * m.z}; }
inline Mat operator+(const Mat& a, const Mat& b) { return {a.x + b.x, a.y + b.y, a.z + b.z}; }
inline Mat operator-(const Mat& a, const Mat& b) { return {a.x - b.x, a.y - b.y, a.z - b.z}; }

struct Pose {
  Mat rotation = diagonal(1.0);
  Vec origin;
};

// From a homogeneous matrix, stored by rows.
inline Pose pose(const double* m) { return {{vec(m, 4), vec(m + 1, 4), vec(m + 2, 4)}, vec(m + 3, 4)}; }
inline Pose operator*(const Pose& a, const Pose& b) {
  return {a.rotation * b.rotation, a.rotation * b.origin + a.origin};
}

// A twist, or a wrench, about the root link's origin.
struct Spatial {
  Vec angular, linear;
};

inline Spatial operator+(const Spatial& a, const Spatial& b) { return {a.angular + b.angular, a.linear + b.linear}; }
inline Spatial operator*(double s, const Spatial& a) { return {s * a.angular, s * a.linear}; }
inline double dot(const Spatial& a, const Spatial& b) { return dot(a.angular, b.angular) + dot(a.linear, b.linear); }

}  // namespace prioc
