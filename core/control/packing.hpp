// Models, gains and levels as flat lists of numbers, in which they can reach another process.
// prioc_ros/control/packing.py writes them in the same order.
#pragma once

#include "core/control/controller.hpp"

namespace prioc::control {

// It throws std::invalid_argument where the numbers are not what was asked for.
class Reader {
 public:
  Reader(const double* numbers, size_t count) : next_(numbers), end_(numbers + count) {}

  const double* take(size_t count);
  double number() { return *take(1); }
  bool flag() { return number() != 0; }
  int integer(int least, int most);
  int count() { return integer(0, static_cast<int>(end_ - next_)); }
  Numbers numbers(size_t count);
  // These begin with their length.
  Indices indices(int size);
  std::string text();

 private:
  const double *next_, *end_;
};

std::unique_ptr<Model> read_model(Reader& from);
Gains read_gains(Reader& from);
Settings read_settings(Reader& from, int joints);
std::unique_ptr<Controller> read_controller(Reader& from);
SharedMotion read_motion(Reader& from, int joints);
// Null if there are none.
SharedLevels read_levels(Reader& from, const Tree& tree);
SharedStance read_stance(Reader& from, const Tree& tree);
Odometry read_odometry(Reader& from);

void write(Numbers& to, const std::string& text);
void write(Numbers& to, const Controller::Status& status, const JointSpace& joints);

}  // namespace prioc::control
