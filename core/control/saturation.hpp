// The effort within bounds that changes the levels' accelerations least, in their order.
#pragma once

#include "core/control/levels.hpp"

namespace prioc::control {

// The efforts that can be given now: within the motors' limits, and within one step's change of the last ones.
struct Bounds {
  double clip(int joint, double effort) const { return std::min(std::max(effort, lower[joint]), upper[joint]); }

  Numbers lower, upper;
};

// The row of the mass matrix of each joint that is at a bound becomes a level above all tasks: that row times δa is the
// effort which the joint lacks. The other joints then make up for it, which may bring more of them to a bound.
class Saturation {
 public:
  explicit Saturation(int joints)
      : size_(joints), wanted_(joints), lacks_(joints), change_(joints), inverse_(joints), stuck_(joints) {}

  // In place. Returns whether any joint was past a bound.
  bool share(double* effort, const Bounds& bounds, const double* mass, Levels& levels, double damping) {
    std::copy_n(effort, size_, wanted_.begin());
    std::fill(stuck_.begin(), stuck_.end(), false);
    int round = 0;
    for (; round < rounds && find_stuck(effort, bounds); ++round) {
      Resolver& resolver = levels.sharing();
      resolver.restart();
      std::fill(change_.begin(), change_.end(), 0.0);
      for (int joint = 0; joint < size_; ++joint) {
        double lack = lacks_[joint];
        if (stuck_[joint] && resolver.resolve(mass + joint * size_, 1, 0, gram_, inverse_.data()))
          approach(&lack, mass + joint * size_, inverse_.data(), 1, change_);
      }
      levels.spare(change_, damping);
      for (int joint = 0; joint < size_; ++joint)
        effort[joint] = wanted_[joint] + dot(mass + joint * size_, change_.data(), size_);
    }
    for (int joint = 0; joint < size_; ++joint) effort[joint] = bounds.clip(joint, effort[joint]);
    return round > 0;
  }

 private:
  static constexpr int rounds = 3;          // bounds the time of a step; what is left after them is clipped
  static constexpr double rounding = 1e-9;  // N m or N by which a joint that was brought to its bound may pass it

  // Whether there are new ones.
  bool find_stuck(const double* effort, const Bounds& bounds) {
    bool found = false;
    for (int joint = 0; joint < size_; ++joint) {
      const double clipped = bounds.clip(joint, effort[joint]);
      if (stuck_[joint] || !(std::abs(effort[joint] - clipped) > rounding)) continue;
      found = stuck_[joint] = true;
      lacks_[joint] = clipped - wanted_[joint];
    }
    return found;
  }

  const int size_;
  Numbers wanted_, lacks_, change_, inverse_;
  std::vector<bool> stuck_;
  SymmetricSystem gram_{1};
};

}  // namespace prioc::control
