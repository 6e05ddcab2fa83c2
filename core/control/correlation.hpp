// How well the commands, under each of some delays, match the effort that was seen to act. Efforts are means over
// blocks, differenced twice, so that errors of the model drop out.
#pragma once

#include <Eigen/Core>

namespace prioc {

class Correlation {
 public:
  using Joints = Eigen::Map<const Eigen::VectorXd>;

  // Each block shrinks the sums so far by the factor `memory`.
  Correlation(const Eigen::VectorXd& delays, int joints, double memory)
      : size(joints), sums(Eigen::MatrixX2d::Zero(delays.size() + 1, 2)), delays_(delays), memory_(memory) {
    commands_ = impulses_.setZero(size, history);
    mean_ = change_ = impulse_.setZero(size, sums.rows());
  }

  void record(double time, Joints command) {
    if (count_ == history) {
      count_ /= 2;
      std::copy_n(times_ + count_, count_, times_);
      for (auto* table : {&commands_, &impulses_}) table->leftCols(count_) = table->rightCols(count_);
    }
    if (count_) find_impulse(count_ - 1, time, impulses_.col(count_));
    times_[count_] = time;
    commands_.col(count_++) = command;
  }

  // Begins a block at the latest command.
  void open() {
    for (int at = 0; count_ && at < delays_.size(); ++at) {
      const double time = times_[count_ - 1] - delays_[at];
      find_impulse(std::upper_bound(times_ + 1, times_ + count_, time) - times_ - 1, time, impulse_.col(at));
    }
  }

  // Ends a block of this `length` in seconds, and begins the next. Joints are `counted` with 1, or not with 0.
  void close(double length, Joints observed, Joints counted) {
    Eigen::MatrixXd mean = impulse_;
    open();
    mean = (impulse_ - mean) / length;
    mean.rightCols<1>() = observed;
    const Eigen::MatrixXd bend = counted.asDiagonal() * (mean - mean_ - change_);
    change_ = mean - mean_;
    mean_.swap(mean);
    sums.col(0) = memory_ * sums.col(0) + bend.transpose().lazyProduct(bend.rightCols<1>());
    sums.col(1) = memory_ * sums.col(1) + bend.colwise().squaredNorm().transpose();
  }

  const int size;
  // Of each effort's products with the observed one, and of its squares: a row for each delay, and the observed last.
  Eigen::MatrixX2d sums;

 private:
  static constexpr int history = 2048;  // commands; half of them cover 0.1 s at 10 kHz

  // The integral of the commands up to a time at which `entry` was the latest.
  void find_impulse(Eigen::Index entry, double time, Eigen::MatrixXd::ColXpr impulse) const {
    impulse = impulses_.col(entry) + (time - times_[entry]) * commands_.col(entry);
  }

  const Eigen::VectorXd delays_;
  const double memory_;
  int count_ = 0;
  double times_[history];
  Eigen::MatrixXd commands_, impulses_, impulse_, mean_, change_;
};

}  // namespace prioc
