// Near the present posture a level's error is J e + r, with e the joint error and r a small remainder. What the
// hierarchy makes of these errors is therefore affine in e, and that map changes slowly. Each step applies the map to
// the fresh error, and does one stage of renewing it, so its time hardly depends on the number of levels.
#pragma once

#include "core/control/hierarchy.hpp"
#include "core/residuals/residual.hpp"

namespace prioc {

class FeedbackMap {
 public:
  explicit FeedbackMap(const Tree& tree) : size_(tree.size), width_(size_ + 2), postures_(size_), batch_(tree) {}

  // One stage: taking the postures, or one level. `speed` is the reference's. The levels form `groups` by their
  // bandwidths, and the last group has all further ones.
  void advance(const std::vector<SharedResidual>& levels, const double* reference, const double* position,
               const VectorXd& speed, size_t groups, double damping) {
    if (gathered_.size() == levels_.size()) {
      levels_ = levels, speed_ = speed;
      gathered_.clear();
      for (int joint = 0; joint < size_; ++joint)
        postures_.state[joint] = Lanes::Raw{reference[joint], position[joint], 0, 0};
      postures_.live = Mask{-1, -1, 0, 0};
      resolver_.restart(size_, std::min(levels.size(), groups) * width_);
    } else {
      add_level(*levels_[gathered_.size()], damping);
    }
    if (gathered_.size() < levels_.size()) return;
    map_ = resolver_.motion, jacobians = gathered_;
    // Where a measure is undefined, the posture tracks alone.
    if (!std::isfinite(map_.sum())) clear();
  }

  void clear() { map_.resize(0, 0), levels_.clear(), gathered_.clear(), jacobians.clear(); }

  int groups() const { return static_cast<int>(map_.cols()) / width_; }

  // The joint motion for one group's errors (`order` 0) or their rates (1), given those of the joints.
  VectorXd apply(int group, const VectorXd& joints, int order) const {
    return map_.middleCols(group * width_, size_) * joints + map_.col(group * width_ + size_ + order);
  }

  std::vector<Jacobian> jacobians;  // of the levels that the map is for

 private:
  // The goal's columns are J, the remainder of the error, and that of its rate.
  void add_level(Residual& level, double damping) {
    batch_.packs = {&postures_};
    batch_.visit(Order::jacobian, [&](int) { level.evaluate(batch_); });
    const auto lack = [](const Lanes& both) { return both.raw[wanted] - both.raw[actual]; };
    MatrixXd goal = MatrixXd::Zero(level.size(), resolver_.motion.cols());
    auto own = goal.middleCols(std::min<Eigen::Index>(gathered_.size() * width_, goal.cols() - width_), width_);
    for (int row = 0; row < level.size(); ++row) {
      own(row, size_) = lack(level.value[row]);
      for (int joint = 0; joint < size_; ++joint) {
        own(row, joint) = level.jacobian[row][joint].raw[actual];
        own(row, size_) -= own(row, joint) * lack(postures_.state[joint]);
        own(row, size_ + 1) += lack(level.jacobian[row][joint]) * speed_[joint];
      }
    }
    gathered_.emplace_back(own.leftCols(size_));
    resolver_.add(gathered_.back(), std::move(goal), damping);
  }

  static constexpr int wanted = 0, actual = 1;  // the lanes of the two postures
  const int size_, width_;
  Pack postures_;
  Batch batch_;
  std::vector<SharedResidual> levels_;
  VectorXd speed_;
  Resolver resolver_;
  std::vector<Jacobian> gathered_;
  MatrixXd map_;
};

}  // namespace prioc
