// A short cut for prioc_ros/problem/check.py. It can only clear a trajectory: in any doubt, that module looks closer.
#pragma once

#include "core/model/batch_dynamics.hpp"
#include "core/model/quintics.hpp"

namespace prioc {

// The constants of that module.
struct EffortRules {
  double agreement, spacing, travel, unseen;
  int halvings;
};

class Screening {
 public:
  Screening(const Tree& tree, const Quintics& motion) : motion_(motion), joints_(motion.joints), dynamics_(tree) {}

  bool starts_and_rests(const double* start, double rounding) const {
    const int last = (motion_.points - 1) * joints_;
    bool kept = true;
    for (int joint = 0; joint < joints_; ++joint) {
      int at = joint;
      for (const double* column : {motion_.positions, motion_.velocities, motion_.accelerations})
        kept &= std::abs(column[joint] - start[at]) <= rounding, at += joints_;
      kept &= motion_.velocities[last + joint] == 0 && motion_.accelerations[last + joint] == 0;
    }
    return kept;
  }

  // By the Bernstein coefficients of each piece. `rates` are the limits of the three derivatives.
  PRIOC_HOT bool keeps_limits(const double* lower, const double* upper, const double* const* rates, double rounding) {
    bool kept = true;
    for (int point = 0; point + 1 < motion_.points; ++point) {
      const double step = motion_.times[point + 1] - motion_.times[point];
      for (int joint = 0; joint < joints_; ++joint) {
        swings_ |= std::abs(motion_.powers(point, joint)[5]) > 1e-6 * step * step;
        motion_.bound(point, joint, [&](int order, double value) {
          if (order)
            kept &= std::abs(value) <= (1 + rounding) * rates[order - 1][joint];
          else
            kept &= (value >= lower[joint] - rounding) & (value <= upper[joint] + rounding);
        });
      }
    }
    return kept;
  }

  // Only after `keeps_limits`.
  bool keeps_efforts(const double* claimed, const double* limit, const EffortRules& rules) {
    Numbers states;
    for (int point = 0; point < motion_.points; ++point)
      for (const double* column : {motion_.positions, motion_.velocities, motion_.accelerations})
        states.insert(states.end(), column + point * joints_, column + (point + 1) * joints_);
    times_.assign(motion_.times, motion_.times + motion_.points);
    if (!add_efforts(states, limit)) return false;
    for (size_t at = 0; at < efforts_.size(); ++at)
      if (!(std::abs(claimed[at] - efforts_[at]) <= rules.agreement * (1 + std::abs(efforts_[at])))) return false;
    std::vector<std::pair<int, int>> open, split;
    for (int point = 1; point < motion_.points; ++point) open.push_back({point - 1, point});
    const int coarse = coarse_halvings(rules);
    for (int halving = 0; halving < coarse + rules.halvings && !open.empty(); ++halving, open.swap(split)) {
      int middle = static_cast<int>(times_.size());
      states.resize(open.size() * 3 * joints_), split.clear();
      for (size_t at = 0; at < open.size(); ++at)
        motion_.sample(times_.emplace_back((times_[open[at].first] + times_[open[at].second]) / 2),
                       &states[at * 3 * joints_]);
      if (!add_efforts(states, limit)) return false;
      const double share = 1 - rules.unseen / std::pow(8, halving - coarse);
      for (const auto& [left, right] : open) {
        if (halving < coarse || could_pass(left, middle, right, share, limit))
          split.insert(split.end(), {{left, middle}, {middle, right}});
        ++middle;
      }
    }
    return true;
  }

 private:
  int coarse_halvings(const EffortRules& rules) const {
    double longest = 0;
    for (int point = 0; point + 1 < motion_.points; ++point) {
      const double step = times_[point + 1] - times_[point], *speeds = motion_.velocities + point * joints_;
      double fastest = 0;
      for (int joint = 0; joint < joints_; ++joint)
        fastest = std::max(fastest, std::abs(speeds[joint]) + std::abs(speeds[joints_ + joint]));
      longest = std::max({longest, step / rules.spacing, std::min(fastest * step / 2 / rules.travel, 1e3)});
    }
    return std::max(swings_ ? 2.0 : 0.0, std::ceil(std::log2(std::max(longest - 1e-9, 1.0))));
  }

  bool add_efforts(const Numbers& states, const double* limit) {
    const size_t before = efforts_.size();
    efforts_.resize(before + states.size() / 3);
    dynamics_.efforts(states.data(), static_cast<int>(states.size()) / (3 * joints_), &efforts_[before]);
    bool kept = true;
    for (size_t row = before; row < efforts_.size(); row += joints_)
      for (int joint = 0; joint < joints_; ++joint) kept &= std::abs(efforts_[row + joint]) <= limit[joint];
    return kept;
  }

  bool could_pass(int left, int middle, int right, double share, const double* limit) const {
    for (int joint = 0; joint < joints_; ++joint) {
      const double a = efforts_[left * joints_ + joint], b = efforts_[middle * joints_ + joint],
                   c = efforts_[right * joints_ + joint];
      const double peak = std::max({std::abs(a), std::abs(b), std::abs(c)});
      if (peak + std::abs(b - (a + c) / 2) + std::abs(c - a) / 4 > share * limit[joint]) return true;
    }
    return false;
  }

  const Quintics& motion_;
  int joints_;
  BatchDynamics dynamics_;
  Numbers times_, efforts_;
  bool swings_ = false;
};

}  // namespace prioc
