// Whether the joints can follow a trajectory, at every instant. This knows nothing of how it was made.
#pragma once

#include <map>

#include "core/model/batch_dynamics.hpp"
#include "core/model/quintics.hpp"

namespace prioc {

// The worst breach of one rule by one joint.
struct Violation {
  enum Rule { start, rest, position_limit, velocity_limit, acceleration_limit, jerk_limit, dynamics, effort_limit };
  int rule, joint;
  double time, value, limit, excess;
};

class TrajectoryCheck {
 public:
  struct Limits {
    const double *lower, *upper, *rates[3], *effort;  // the rates are the velocity, the acceleration and the jerk
  };

  // `start` is the position, the velocity and the acceleration. `efforts` are those that the trajectory claims.
  static std::vector<Violation> of(const Tree& tree, const Quintics& motion, const double* efforts,
                                   const std::array<const double*, 3>& start, const Limits& limits) {
    TrajectoryCheck check(tree, motion, limits);
    check.check_ends(start);
    check.check_motion();
    check.check_dynamics(efforts);
    check.check_efforts();
    std::vector<Violation> found;
    for (const auto& entry : check.worst_) found.push_back(entry.second);
    return found;
  }

 private:
  static constexpr double rounding = 1e-9;   // allowed past a position limit, and as a share of any other
  static constexpr double agreement = 1e-6;  // relative, between a claimed effort and the inverse dynamics
  // Effort is first sampled on intervals of at most so many seconds, and so many radians or metres of any joint.
  static constexpr double spacing = 0.02, travel = 0.5;
  static constexpr double most_cuts = 1e3;  // of one piece for its travel, so that an absurd speed ends
  static constexpr double swing = 1e-6;     // rad/s² that a fifth power adds: less is a cubic with rounding
  static constexpr double unseen = 0.1;     // the share of its limit that effort may swing between three samples
  static constexpr int fine_halvings = 7;   // after these, what is unseen is under a millionth of the limit

  TrajectoryCheck(const Tree& tree, const Quintics& motion, const Limits& limits)
      : motion_(motion), limits_(limits), joints_(motion.joints), dynamics_(tree) {}

  // An excess that is no number counts as a breach.
  void note(int rule, int joint, double time, double value, double limit, double excess) {
    if (!(excess <= 0)) keep({rule, joint, time, value, limit, excess});
  }

  __attribute__((noinline)) void keep(const Violation& found) {
    Violation& worst = worst_[{found.rule, found.joint}];
    if (!(found.excess <= worst.excess)) worst = found;
  }

  // A joint is reported for the lowest derivative that is wrong.
  void check_ends(const std::array<const double*, 3>& start) {
    const double* columns[] = {motion_.positions, motion_.velocities, motion_.accelerations};
    const int end = motion_.points - 1;
    for (int order = 0; order < 3; ++order)
      for (int joint = 0; joint < joints_; ++joint) {
        const double first = columns[order][joint], last = columns[order][end * joints_ + joint];
        note(Violation::start, joint, 0, first, start[order][joint], std::abs(first - start[order][joint]) > rounding);
        note(Violation::rest, joint, motion_.times[end], last, 0, order > 0 && last != 0);
      }
  }

  // Exact: a piece is cleared by its Bernstein coefficients, or else by its turning points.
  void check_motion() {
    for (int point = 0; point + 1 < motion_.points; ++point)
      for (int joint = 0; joint < joints_; ++joint) {
        const Quintic piece = motion_.piece(point, joint);
        swings_ |= std::abs(piece.powers[5]) * piece.rate * piece.rate > swing;
        bool cleared = true;
        piece.bound([&](int order, double value) { cleared &= excess(order, joint, value) <= 0; });
        for (int order = 0; order < 4 && !cleared; ++order)
          for (const double share : piece.turning_points(order)) {
            const double value = piece.at(share, order), time = motion_.times[point] + share / piece.rate;
            const double stop = value < limits_.lower[joint] ? limits_.lower[joint] : limits_.upper[joint];
            const double limit = order ? std::copysign(limits_.rates[order - 1][joint], value) : stop;
            note(Violation::position_limit + order, joint, time, value, limit, excess(order, joint, value));
          }
      }
  }

  double excess(int order, int joint, double value) const {
    if (order) return std::abs(value) - (1 + rounding) * limits_.rates[order - 1][joint];
    return larger(limits_.lower[joint] - value, value - limits_.upper[joint]) - rounding;
  }

  void check_dynamics(const double* claimed) {
    for (int point = 0; point < motion_.points; ++point)
      for (const double* column : {motion_.positions, motion_.velocities, motion_.accelerations})
        states_.insert(states_.end(), column + point * joints_, column + (point + 1) * joints_);
    times_.assign(motion_.times, motion_.times + motion_.points);
    add_efforts(0);
    for (int point = 0, at = 0; point < motion_.points; ++point)
      for (int joint = 0; joint < joints_; ++joint, ++at)
        note(Violation::dynamics, joint, times_[point], claimed[at], efforts_[at],
             std::abs(claimed[at] - efforts_[at]) - agreement * (1 + std::abs(efforts_[at])));
  }

  // Effort is no polynomial, so each interval is halved until its bulge cannot carry it to the limit.
  void check_efforts() {
    std::vector<std::pair<size_t, size_t>> open, split;
    for (int point = 1; point < motion_.points; ++point) open.push_back({point - 1, point});
    const int coarse = coarse_halvings();
    for (int halving = 0; halving < coarse + fine_halvings && !open.empty(); ++halving, open.swap(split)) {
      size_t middle = times_.size();
      states_.resize(open.size() * 3 * joints_);
      for (size_t at = 0; at < open.size(); ++at) {
        times_.push_back((times_[open[at].first] + times_[open[at].second]) / 2);
        motion_.sample(times_.back(), &states_[at * 3 * joints_], joints_);
      }
      add_efforts(middle);
      // A cubic has no bulge in the middle, and may even have equal ends. What it hides shrinks eightfold a halving.
      const double share = 1 - unseen / std::pow(8, halving - coarse);
      split.clear();
      for (const auto& [left, right] : open) {
        if (halving < coarse || could_pass(left, middle, right, share))
          split.insert(split.end(), {{left, middle}, {middle, right}});
        ++middle;
      }
    }
  }

  int coarse_halvings() const {
    // Three samples miss an acceleration that swings both ways within one interval, as a true quintic's can.
    double cuts = swings_ ? 4 : 1;
    for (int point = 0; point + 1 < motion_.points; ++point) {
      const double step = times_[point + 1] - times_[point], *speeds = motion_.velocities + point * joints_;
      double fastest = 0;
      for (int joint = 0; joint < joints_; ++joint)
        fastest = larger(fastest, (std::abs(speeds[joint]) + std::abs(speeds[joints_ + joint])) / 2);
      cuts = std::max({cuts, step / spacing - rounding, std::min(fastest * step / travel, most_cuts)});
    }
    return static_cast<int>(std::ceil(std::log2(cuts)));
  }

  // Those of `states_`, whose times begin at `first`.
  void add_efforts(size_t first) {
    efforts_.resize(times_.size() * joints_);
    dynamics_.efforts(states_.data(), static_cast<int>(times_.size() - first), &efforts_[first * joints_]);
    for (size_t row = first; row < times_.size(); ++row)
      for (int joint = 0; joint < joints_; ++joint) {
        const double effort = efforts_[row * joints_ + joint], limit = limits_.effort[joint];
        note(Violation::effort_limit, joint, times_[row], effort, std::copysign(limit, effort),
             std::abs(effort) - (1 + rounding) * limit);
      }
  }

  // A parabola rises above its three samples by less than its bulge and a quarter of its rise.
  bool could_pass(size_t left, size_t middle, size_t right, double share) const {
    for (int joint = 0; joint < joints_; ++joint) {
      const double a = efforts_[left * joints_ + joint], b = efforts_[middle * joints_ + joint],
                   c = efforts_[right * joints_ + joint];
      const double peak = std::max({std::abs(a), std::abs(b), std::abs(c)});
      if (peak + std::abs(b - (a + c) / 2) + std::abs(c - a) / 4 > share * limits_.effort[joint]) return true;
    }
    return false;
  }

  const Quintics& motion_;
  const Limits& limits_;
  const int joints_;
  BatchDynamics dynamics_;
  Numbers times_, states_, efforts_;
  std::map<std::pair<int, int>, Violation> worst_;  // by rule and joint
  bool swings_ = false;
};

}  // namespace prioc
