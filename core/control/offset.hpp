// By how much the reference of a floating base has given way. core/control/yielding.hpp chooses its acceleration.
#pragma once

#include "core/model/lanes.hpp"

namespace prioc::control {

class Offset {
 public:
  explicit Offset(int joints) : position(joints), speed(joints), acceleration(joints), late_speed_(joints) {}

  void clear() {
    is_on = false;
    for (Numbers* each : {&position, &speed, &acceleration, &late_speed_}) std::fill(each->begin(), each->end(), 0.0);
  }

  // The last command has acted for so long, and measurements show it after the `delay`.
  void advance(double elapsed, double delay) {
    if (!is_on) return;
    double largest = 0;
    for (size_t joint = 0; joint < position.size(); ++joint) {
      position[joint] += elapsed * (speed[joint] += elapsed * acceleration[joint]);
      late_speed_[joint] += (delay > 0 ? elapsed / (delay + elapsed) : 1) * (speed[joint] - late_speed_[joint]);
      const double coming = horizon * (std::abs(speed[joint]) + horizon * std::abs(acceleration[joint]));
      largest = larger(largest, std::abs(position[joint]) + coming);
    }
    if (largest < negligible) clear();
  }

  // Write a planned state with the offset: as it is now, and as a measurement shows it.
  void shift(const double* planned, double* state) const { shift(planned, speed, 0, state); }
  void shift_late(const double* planned, double delay, double* state) const {
    shift(planned, late_speed_, delay, state);
  }

  double top_speed() const {
    double top = 0;
    for (const double each : speed) top = larger(top, std::abs(each));
    return top;
  }

  bool is_on = false;
  Numbers position, speed, acceleration;

 private:
  static constexpr double negligible = 2e-4, horizon = 0.1;  // rad or m within so many seconds: the law takes that over

  void shift(const double* planned, const Numbers& rate, double delay, double* state) const {
    const int size = static_cast<int>(position.size());
    std::copy_n(planned, 3 * size, state);
    add(state, 1, position.data(), size), add(state, -delay, rate.data(), size),
        add(state + size, 1, rate.data(), size);
  }

  Numbers late_speed_;
};

}  // namespace prioc::control
