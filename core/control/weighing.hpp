// Tells the integral α of a floating base what the legs hide from it.
//
// Of a force that the model lacks, only the part shows that could move the robot on its contacts. The rest goes into
// them unseen, and on straight legs that is most of an extra weight. The contacts would then bear other loads than the
// controller believes. So the hidden part of α is drawn to that of the extra weight which best explains the part that
// shows. With P the projection on the motions that the contacts allow, in the measure of M, and u the base rising:
//
//   α → P α + κ (u - P u)        κ = αᵀ M P u / uᵀ M P u
#pragma once

#include <utility>

#include "core/control/hierarchy.hpp"
#include "core/model/spatial.hpp"

namespace prioc::control {

class Weighing {
 public:
  explicit Weighing(int joints) : size_(joints), system_(joints), weight_(joints), rising_(joints), shown_(joints) {}

  bool is_due(double elapsed) { return (waited_ += elapsed) >= interval; }

  // `grounded` is the mass matrix with contacts so heavy that they hardly move.
  void correct(const double* mass, const double* grounded, const Vec& up, Numbers& alpha) {
    const double share = std::min(rate * std::exchange(waited_, 0), 1.0);
    if (!system_.factor([&](int i, int j) { return grounded[i * size_ + j]; })) return;
    for (int joint = 0; joint < size_; ++joint) {
      rising_[joint] = weight_[joint] = dot(vec(mass + joint * size_), up);
      shown_[joint] = dot(mass + joint * size_, alpha.data(), size_);
    }
    system_.solve(rising_.data()), system_.solve(shown_.data());
    const double extra = dot(shown_, weight_) / (dot(rising_, weight_) + least_shown * mass[0]);
    add(shown_, -extra, rising_), put(vec(shown_.data()) + extra * up, shown_.data());
    add(shown_, -1, alpha), add(alpha, share, shown_);
  }

 private:
  static constexpr double interval = 0.02;     // s
  static constexpr double rate = 0.7;          // 1/s: slow, or a push would pass for a weight
  static constexpr double least_shown = 0.01;  // share of the weight

  const int size_;
  double waited_ = 0;
  SymmetricSystem system_;
  Numbers weight_, rising_, shown_;
};

}  // namespace prioc::control
