// Vectors and matrices in three dimensions, of plain numbers or of lanes.
#pragma once

#include <algorithm>
#include <cmath>

#include "core/model/lanes.hpp"

namespace prioc {

template <class T>
struct VecOf {
  using V = VecOf;
  T x = 0, y = 0, z = 0;

  template <class U>
  PRIOC_INLINE static V of(const VecOf<U>& v) {
    return {v.x, v.y, v.z};
  }
  PRIOC_INLINE T operator[](int i) const { return i == 0 ? x : i == 1 ? y : z; }
  PRIOC_INLINE void operator+=(const V& other) { *this = *this + other; }
  PRIOC_INLINE friend V operator+(const V& a, const V& b) { return {a.x + b.x, a.y + b.y, a.z + b.z}; }
  PRIOC_INLINE friend V operator-(const V& a, const V& b) { return {a.x - b.x, a.y - b.y, a.z - b.z}; }
  PRIOC_INLINE friend V operator*(const T& s, const V& a) { return {s * a.x, s * a.y, s * a.z}; }
  PRIOC_INLINE friend T dot(const V& a, const V& b) { return a.x * b.x + a.y * b.y + a.z * b.z; }
  PRIOC_INLINE friend V cross(const V& a, const V& b) {
    return {a.y * b.z - a.z * b.y, a.z * b.x - a.x * b.z, a.x * b.y - a.y * b.x};
  }
};

// By its columns.
template <class T>
struct MatOf {
  using M = MatOf;
  using V = VecOf<T>;
  V x, y, z;

  template <class U>
  PRIOC_INLINE static M of(const MatOf<U>& m) {
    return {V::of(m.x), V::of(m.y), V::of(m.z)};
  }
  PRIOC_INLINE static M scaling(const T& s) { return {{s, 0, 0}, {0, s, 0}, {0, 0, s}}; }
  PRIOC_INLINE friend M transposed(const M& m) {
    return {{m.x.x, m.y.x, m.z.x}, {m.x.y, m.y.y, m.z.y}, {m.x.z, m.y.z, m.z.z}};
  }
  PRIOC_INLINE friend V operator*(const M& m, const V& v) { return v.x * m.x + v.y * m.y + v.z * m.z; }
  // The row v times m, which is the transpose of m times the column v.
  PRIOC_INLINE friend V operator*(const V& v, const M& m) { return {dot(v, m.x), dot(v, m.y), dot(v, m.z)}; }
  PRIOC_INLINE friend M operator*(const M& a, const M& b) { return {a * b.x, a * b.y, a * b.z}; }
  PRIOC_INLINE friend M operator*(const T& s, const M& m) { return {s * m.x, s * m.y, s * m.z}; }
  PRIOC_INLINE friend M operator+(const M& a, const M& b) { return {a.x + b.x, a.y + b.y, a.z + b.z}; }
  PRIOC_INLINE friend M operator-(const M& a, const M& b) { return {a.x - b.x, a.y - b.y, a.z - b.z}; }
};

template <class T>
PRIOC_INLINE MatOf<T> outer(const VecOf<T>& a, const VecOf<T>& b) {
  return {b.x * a, b.y * a, b.z * a};
}

template <class T>
PRIOC_INLINE MatOf<T> skew(const VecOf<T>& a) {
  return {{0, a.z, 0 - a.y}, {0 - a.z, 0, a.x}, {a.y, 0 - a.x, 0}};
}

template <class T>
struct PoseOf {
  MatOf<T> rotation = MatOf<T>::scaling(1);
  VecOf<T> origin;

  template <class U>
  PRIOC_INLINE static PoseOf of(const PoseOf<U>& pose) {
    return {MatOf<T>::of(pose.rotation), VecOf<T>::of(pose.origin)};
  }
  PRIOC_INLINE friend PoseOf operator*(const PoseOf& a, const PoseOf& b) {
    return {a.rotation * b.rotation, a.rotation * b.origin + a.origin};
  }
  // A point in this pose's own frame.
  PRIOC_INLINE VecOf<T> local(const VecOf<T>& point) const { return (point - origin) * rotation; }
};

// A twist, or a wrench, about the root link's origin.
template <class T>
struct SpatialOf {
  using S = SpatialOf;
  VecOf<T> angular, linear;

  PRIOC_INLINE friend S operator+(const S& a, const S& b) { return {a.angular + b.angular, a.linear + b.linear}; }
  PRIOC_INLINE friend S operator*(const T& s, const S& a) { return {s * a.angular, s * a.linear}; }
  PRIOC_INLINE friend T dot(const S& a, const S& b) { return dot(a.angular, b.angular) + dot(a.linear, b.linear); }
};

using Vec = VecOf<double>;
using Mat = MatOf<double>;
using Pose = PoseOf<double>;

inline Vec vec(const double* values, int stride = 1) { return {values[0], values[stride], values[2 * stride]}; }
inline void put(Vec v, double* to, int stride = 1) { to[0] = v.x, to[stride] = v.y, to[2 * stride] = v.z; }
inline double norm(Vec a) { return std::sqrt(dot(a, a)); }
inline Mat diagonal(Vec d) { return {{d.x, 0, 0}, {0, d.y, 0}, {0, 0, d.z}}; }

// The least box along the axes that holds some points.
struct Extent {
  Vec low{HUGE_VAL, HUGE_VAL, HUGE_VAL}, high = -1 * low;

  void include(Vec point) {
    low = {std::min(low.x, point.x), std::min(low.y, point.y), std::min(low.z, point.z)};
    high = {std::max(high.x, point.x), std::max(high.y, point.y), std::max(high.z, point.z)};
  }
  Vec center() const { return 0.5 * (low + high); }
  Vec half() const { return 0.5 * (high - low); }
};

template <class Wide>
Vec lane_of(const VecOf<Wide>& v, int lane) {
  return {v.x.raw[lane], v.y.raw[lane], v.z.raw[lane]};
}

template <class Wide>
Pose lane_of(const PoseOf<Wide>& pose, int lane) {
  const auto& [x, y, z] = pose.rotation;
  return {{lane_of(x, lane), lane_of(y, lane), lane_of(z, lane)}, lane_of(pose.origin, lane)};
}

template <class Wide>
void set_lane(VecOf<Wide>& to, int lane, const Vec& v) {
  to.x.raw[lane] = v.x, to.y.raw[lane] = v.y, to.z.raw[lane] = v.z;
}

// From a homogeneous matrix, stored by rows.
inline Pose pose(const double* m) { return {{vec(m, 4), vec(m + 1, 4), vec(m + 2, 4)}, vec(m + 3, 4)}; }

}  // namespace prioc
