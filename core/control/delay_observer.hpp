// The delay of the loop, from how the robot answers its commands. Stamps cannot show the way from the command to the
// motor, nor any delay when the clock comes as late as the states.
//
// The inverse dynamics of the measured motion give the effort that acted, as a mean over blocks of 10 ms. The delay is
// the shift of the commands that correlates best with it. Both are differenced twice first, so that errors of the
// model, which vary slowly, drop out. While the robot rests or is pushed, the last estimate stands.
#pragma once

#include "core/control/measurement.hpp"
#include "core/control/model.hpp"

namespace prioc::control {

class DelayObserver {
 public:
  explicit DelayObserver(int joints);

  // Notes the command for a state that is later than the one before.
  void record(const Measurement& state, const double* command, Model& model);
  // Forgets the history, but not the estimate.
  void restart();

  double delay() const { return best_ * spacing; }
  double doubt = 0.008;  // s of delay that cannot be ruled out yet, because the robot has hardly moved

 private:
  static constexpr int candidates = 81;  // delays, from 0 on; the observed effort is kept as one more
  static constexpr double spacing = 0.001;
  static constexpr int history = 2048;  // commands; half of them cover 0.1 s at 10 kHz

  void remember(double time, const double* command);
  void find_impulse(int entry, double time, double* impulse) const;
  void observe(const Measurement& state, Model& model);
  void correlate(double length);
  void estimate();

  const int size_;
  int count_ = 0, blocks_ = 0, best_ = 0;
  Numbers times_, commands_, impulses_;       // of each command; its impulse is the integral of all before it
  Numbers block_impulses_, means_, changes_;  // for each candidate, as of the last block
  Numbers products_, squares_;  // for each candidate: of its bends with the observed ones, and with itself
  Numbers state_, mean_, bend_, observed_bend_;
  std::vector<int> clear_blocks_;
  Measurement opened_;
};

}  // namespace prioc::control
