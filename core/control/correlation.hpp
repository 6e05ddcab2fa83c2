// The twin of prioc_ros/control/correlation.py.
#pragma once

#include <utility>

#include "core/control/matrix.hpp"

namespace prioc {

class Correlation {
 public:
  Correlation(Numbers delays, int joints, double memory)
      : size(joints),
        products(delays.size() + 1),
        squares(products),
        delays_(std::move(delays)),
        memory_(memory),
        count_(static_cast<int>(delays_.size())),
        impulse_(count_, size),
        mean_(count_ + 1, size),
        change_(mean_) {}

  void record(double time, const double* command) {
    if (times_.size() == history)
      for (Numbers* table : {&times_, &commands_, &impulses_})
        table->erase(table->begin(), table->begin() + table->size() / 2);
    const int last = static_cast<int>(times_.size()) - 1;
    for (int joint = 0; joint < size; ++joint) impulses_.push_back(last < 0 ? 0.0 : impulse(last, joint, time));
    times_.push_back(time);
    commands_.insert(commands_.end(), command, command + size);
  }

  // Ends a block at the latest command. The first one has no `observed` effort.
  void close(double length, const double* observed, const double* counted) {
    if (times_.empty()) return;
    for (int row = 0; row < count_; ++row) {
      const double time = times_.back() - delays_[row];
      const int entry = std::max<int>(std::upper_bound(times_.begin(), times_.end(), time) - times_.begin() - 1, 0);
      for (int joint = 0; joint < size; ++joint) {
        const double before = std::exchange(impulse_[row][joint], impulse(entry, joint, time));
        if (observed) bends_.push_back(bend(row, joint, (impulse_[row][joint] - before) / length) * counted[joint]);
      }
    }
    if (!observed) return;
    for (int joint = 0; joint < size; ++joint) bends_.push_back(bend(count_, joint, observed[joint]) * counted[joint]);
    for (int row = 0; row <= count_; ++row) {
      products[row] = memory_ * products[row] + dot(&bends_[row * size], &bends_[count_ * size], size);
      squares[row] = memory_ * squares[row] + dot(&bends_[row * size], &bends_[row * size], size);
    }
    bends_.clear();
  }

  const int size;
  Numbers products, squares;

 private:
  static constexpr size_t history = 2048;

  double impulse(int entry, int joint, double time) const {
    return impulses_[entry * size + joint] + (time - times_[entry]) * commands_[entry * size + joint];
  }

  double bend(int row, int joint, double mean) {
    const double change = mean - std::exchange(mean_[row][joint], mean);
    return change - std::exchange(change_[row][joint], change);
  }

  const Numbers delays_;
  const double memory_;
  const int count_;
  Numbers times_, commands_, impulses_, bends_;
  Matrix impulse_, mean_, change_;
};

}  // namespace prioc
