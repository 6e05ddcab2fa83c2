// A stack of task levels, with all the memory that following it takes. It serves one controller.
//
// Near the present posture a level's error is J e + r, with e the joint error and r a small remainder. J, r and the
// pseudoinverses change slowly. Each step applies this map to the fresh error, and renews one level's part of it.
#pragma once

#include "core/control/stiffening.hpp"
#include "core/residuals/residual.hpp"

namespace prioc::control {

// The four parts of the feedback of core/control/law.hpp, one in each lane.
struct Feedback {
  Lanes of(double error, double rate) const {
    return Lanes::Raw{3 * speed * (speed * error + rate), 2 * speed * error, speed * speed * speed * error,
                      speed * speed * error};
  }
  // What S multiplies: ė + P₂ for the first part, and P₄ for the third.
  Lanes to_stiffen(double error, double rate) const {
    return Lanes::Raw{rate + 2 * speed * error, 0, speed * speed * error, 0};
  }

  double speed;  // the bandwidth ω
};

class Levels {
 public:
  static constexpr int wanted = 0, actual = 1;  // the lanes of the two postures that a map is made for

  // Highest priority first. Each has at least one row.
  Levels(int joints, const std::vector<SharedResidual>& residuals)
      : joints_(joints),
        renewal_(joints, most_rows(residuals)),
        sharing_(renewal_),
        lacks_(most_rows(residuals)),
        goal_(lacks_.size()),
        to_stiffen_(lacks_.size()) {
    for (const SharedResidual& one : residuals) {
      const int rows = one->size();
      const Map map{Numbers(rows * joints), Numbers(rows * joints), Numbers(rows * rows), Numbers(rows), Numbers(rows)};
      levels_.push_back({one, rows, map, map, SymmetricSystem(rows), LaneVector(rows), map.inverse});
    }
  }
  virtual ~Levels() = default;

  int size() const { return static_cast<int>(levels_.size()); }
  // Of the map in use.
  const Numbers& jacobian(int index) const { return levels_[index].map.jacobian; }

  // Adds a level to the next map; they come in order, after those `above`, if any. `speed` is the reference's. Returns
  // false where a measure is undefined.
  bool renew(int index, Batch& batch, const Numbers& speed, double damping, Stiffening& stiffening,
             const Resolver* above) {
    Level& level = levels_[index];
    Residual& residual = *level.residual;
    Map& map = level.next;
    batch.visit(Order::jacobian, [&](int) { residual.evaluate(batch); });
    const auto lack = [](const Lanes& both) { return both.raw[wanted] - both.raw[actual]; };
    double sum = 0;
    for (int row = 0; row < level.rows; ++row) {
      double *slope = &map.jacobian[row * joints_], error = lack(residual.value[row]), rate = 0;
      for (int joint = 0; joint < joints_; ++joint) {
        slope[joint] = residual.jacobian[row][joint].raw[actual];
        error -= slope[joint] * lack(batch.packs[0]->state[joint]);
        rate += lack(residual.jacobian[row][joint]) * speed[joint];
      }
      sum += (map.remainder[row] = error) + (map.rate_remainder[row] = rate);
    }
    if (index == 0) above ? renewal_.continue_from(*above) : renewal_.restart();
    if (!std::isfinite(sum) ||
        !renewal_.resolve(map.jacobian.data(), level.rows, damping, level.gram, map.inverse.data()))
      return false;
    stiffening.find_for_level(renewal_, level.rows, level.gram, map.stiffening.data());
    return true;
  }

  // Once all levels are renewed.
  void adopt() {
    for (Level& level : levels_) std::swap(level.map, level.next);
  }

  // Changes the joints' `motion` so that a level gets its feedback, given their errors and the rates of those.
  // It gets this `share` of its stiffening.
  void feed(int index, const Feedback& feedback, double share, const Numbers& errors, const Numbers& rates,
            LaneVector& motion) {
    const int rows = levels_[index].rows;
    const Map& map = levels_[index].map;
    for (int row = 0; row < rows; ++row) {
      const double error = dot(&map.jacobian[row * joints_], errors.data(), joints_) + map.remainder[row];
      const double rate = dot(&map.jacobian[row * joints_], rates.data(), joints_) + map.rate_remainder[row];
      goal_[row] = feedback.of(error, rate), to_stiffen_[row] = feedback.to_stiffen(error, rate);
    }
    for (int row = 0; row < rows; ++row)
      for (int other = 0; other < rows; ++other)
        goal_[row] += share * map.stiffening[row * rows + other] * to_stiffen_[other];
    approach(goal_.data(), map.jacobian.data(), map.inverse.data(), rows, motion);
    for (int row = 0; row < rows; ++row) {
      Lanes& fed = levels_[index].fed[row] = 0.0;
      for (int joint = 0; joint < joints_; ++joint) fed += map.jacobian[row * joints_ + joint] * motion[joint];
    }
  }

  // Damping lets a little of each level's motion leak into those above it. This gives one back what it was fed.
  void restore(int index, LaneVector& motion) {
    Level& level = levels_[index];
    approach(level.fed.data(), level.map.jacobian.data(), level.map.inverse.data(), level.rows, motion);
  }

  // For a change of the acceleration, which the caller begins and `spare` ends.
  Resolver& sharing() { return sharing_; }

  // Takes from that change what it does to each level: in their order, and then back up for what damping has left.
  void spare(Numbers& change, double damping) {
    const auto relieve = [&](Level& level) {
      std::fill(lacks_.begin(), lacks_.end(), 0.0);
      approach(lacks_.data(), level.map.jacobian.data(), level.sharing_inverse.data(), level.rows, change);
    };
    for (Level& level : levels_) {
      if (!sharing_.resolve(level.map.jacobian.data(), level.rows, damping, level.gram, level.sharing_inverse.data()))
        return;
      relieve(level);
    }
    std::for_each(levels_.rbegin(), levels_.rend(), relieve);
  }

 private:
  struct Map {
    Numbers jacobian, inverse, stiffening, remainder, rate_remainder;
  };

  struct Level {
    SharedResidual residual;
    int rows;
    Map map, next;
    SymmetricSystem gram;
    LaneVector fed;
    Numbers sharing_inverse;
  };

  static int most_rows(const std::vector<SharedResidual>& residuals) {
    int most = 1;
    for (const SharedResidual& one : residuals) most = std::max(most, one->size());
    return most;
  }

  const int joints_;
  std::vector<Level> levels_;
  Resolver renewal_, sharing_;
  Numbers lacks_;
  LaneVector goal_, to_stiffen_;
};

using SharedLevels = std::shared_ptr<Levels>;

}  // namespace prioc::control
