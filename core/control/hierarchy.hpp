// The twins of hierarchy.py, saturation.py and feedback_map.py in prioc_ros/control/.
#pragma once

#include "core/control/matrix.hpp"
#include "core/residuals/residual.hpp"

namespace prioc {

struct Resolver {
  void add(const Matrix& jacobian, Matrix goal) {
    const Matrix projected = jacobian * null_space;
    const Matrix inverse = null_space * damped_pseudoinverse(projected, damping);
    goal.add_product(-1, jacobian, motion);
    motion.add_product(1, inverse, goal);
    null_space.add_product(-1, inverse, projected);
  }

  Matrix motion, null_space;
  double damping = 0;
};

inline Numbers saturate(const Numbers& effort, const Numbers& limit, const Matrix& mass,
                        const std::vector<Matrix>& jacobians, double damping) {
  constexpr int rounds = 3;
  const int size = mass.rows;
  Numbers shared = effort;
  std::vector<int> stuck;
  const auto clipped = [&](int joint) { return std::clamp(shared[joint], -limit[joint], limit[joint]); };
  for (int round = 0; round < rounds; ++round) {
    bool past = false;
    for (int joint = 0; joint < size; ++joint)
      if (std::abs(shared[joint] - clipped(joint)) > 1e-9) {
        past = true;
        if (std::find(stuck.begin(), stuck.end(), joint) == stuck.end()) stuck.push_back(joint);
      }
    const int count = static_cast<int>(stuck.size());
    if (!past || count == size) break;
    Matrix rows(count, size), lack(count, 1);
    for (int row = 0; row < count; ++row) {
      std::copy_n(mass[stuck[row]], size, rows[row]);
      lack[row][0] = clipped(stuck[row]) - effort[stuck[row]];
    }
    const Matrix inverse = damped_pseudoinverse(rows, 0);
    Resolver resolver{inverse * lack, Matrix::identity(size), damping};
    resolver.null_space.add_product(-1, inverse, rows);
    for (const Matrix& jacobian : jacobians) resolver.add(jacobian, Matrix(jacobian.rows, 1));
    for (int joint = 0; joint < size; ++joint)
      shared[joint] = effort[joint] + dot(mass[joint], resolver.motion[0], size);
  }
  for (int joint = 0; joint < size; ++joint) shared[joint] = clipped(joint);
  return shared;
}

class FeedbackMap {
 public:
  explicit FeedbackMap(const Tree& tree) : size_(tree.size), postures_(tree.size), batch_(tree) {}

  // One stage: the kinematics, or one level. Each level is one measure.
  void advance(const std::vector<SharedResidual>& levels, const double* reference, const double* position,
               const Numbers& speed, int bandwidths, double damping) {
    if (gathered_.size() == levels_.size()) {
      levels_ = levels, speed_ = speed;
      gathered_.clear();
      for (int joint = 0; joint < size_; ++joint)
        postures_.state[joint] = Lanes::Raw{reference[joint], position[joint], 0, 0};
      postures_.live = Mask{-1, -1, 0, 0};
      const int groups = std::min(static_cast<int>(levels.size()), bandwidths);
      resolver_ = {Matrix(size_, groups * (size_ + 2)), Matrix::identity(size_), damping};
    } else {
      add_level();
    }
    if (gathered_.size() < levels_.size()) return;
    map_ = resolver_.motion, jacobians = gathered_;
    if (!std::isfinite(std::accumulate(map_.values.begin(), map_.values.end(), 0.0))) map_ = {}, jacobians.clear();
  }

  void clear() { map_ = {}, levels_.clear(), gathered_.clear(), jacobians.clear(); }

  int groups() const { return map_.columns / (size_ + 2); }

  // A joint's share of the errors (`part` 0) or of their rates (1), for the levels that have this bandwidth.
  double apply(int joint, int group, const Numbers& errors, int part) const {
    const double* row = map_[joint] + group * (size_ + 2);
    return dot(row, errors.data(), size_) + row[size_ + part];
  }

  std::vector<Matrix> jacobians;

 private:
  void add_level() {
    const int index = static_cast<int>(gathered_.size()), width = resolver_.motion.columns;
    Residual& measure = *levels_[index];
    batch_.packs = {&postures_};
    batch_.visit(Order::jacobian, [&](int) { measure.evaluate(batch_); });
    const auto lack = [](const Lanes& both) { return both.raw[wanted] - both.raw[actual]; };
    Matrix& jacobian = gathered_.emplace_back(measure.size(), size_);
    Matrix goal(measure.size(), width);
    for (int row = 0; row < measure.size(); ++row) {
      double* own = goal[row] + std::min(index * (size_ + 2), width - (size_ + 2));
      own[size_] = lack(measure.value[row]);
      for (int joint = 0; joint < size_; ++joint) {
        own[joint] = jacobian[row][joint] = measure.jacobian[row][joint].raw[actual];
        own[size_] -= own[joint] * lack(postures_.state[joint]);
        own[size_ + 1] += lack(measure.jacobian[row][joint]) * speed_[joint];
      }
    }
    resolver_.add(jacobian, std::move(goal));
  }

  const int size_;
  static constexpr int wanted = 0, actual = 1;  // the lanes of the two postures
  Pack postures_;
  Batch batch_;
  std::vector<SharedResidual> levels_;
  Numbers speed_;
  Resolver resolver_;
  std::vector<Matrix> gathered_;
  Matrix map_;
};

}  // namespace prioc
