// The twin of Trajectory.sample and of bounds.py, in prioc_ros/problem/.
#pragma once

#include <algorithm>
#include <array>

namespace prioc {

// A view of a trajectory's arrays.
struct Quintics {
  int points, joints;
  const double *times, *positions, *velocities, *accelerations;

  // One joint's motion from this point to the next, by rising powers of the share of that time.
  std::array<double, 6> powers(int point, int joint) const {
    const int at = point * joints + joint, next = at + joints;
    const double step = times[point + 1] - times[point], velocity = velocities[at], acceleration = accelerations[at];
    const double p = positions[next] - positions[at] - step * (velocity + step * acceleration / 2);
    const double v = (velocities[next] - velocity - step * acceleration) * step,
                 a = (accelerations[next] - acceleration) * step * step;
    return {positions[at],          velocity * step,    acceleration * step * step / 2,
            10 * p - 4 * v + a / 2, 7 * v - 15 * p - a, 6 * p - 3 * v + a / 2};
  }

  // Calls `use` with the order of the position and of three derivatives, and with each Bernstein coefficient of that.
  template <class Use>
  void bound(int point, int joint, Use use) const {
    const auto c = powers(point, joint);
    // Without the first power, whose rounding would swamp the differences.
    double hull[] = {0,
                     c[1] / 5,
                     (4 * c[1] + c[2]) / 10,
                     (6 * c[1] + 3 * c[2] + c[3]) / 10,
                     (4 * c[1] + 3 * c[2] + 2 * c[3] + c[4]) / 5,
                     c[1] + c[2] + c[3] + c[4] + c[5]};
    for (double part : hull) use(0, c[0] + part);
    const double rate = 1 / (times[point + 1] - times[point]);
    for (int degree = 5; degree > 2; --degree)
      for (int at = 0; at < degree; ++at) use(6 - degree, hull[at] = degree * rate * (hull[at + 1] - hull[at]));
  }

  // The position, the velocity and the acceleration, one after the other.
  void sample(double asked, double* state) const {
    const double time = std::clamp(asked, times[0], times[points - 1]);
    const int point = static_cast<int>(std::upper_bound(times + 1, times + points - 1, time) - times) - 1;
    const double step = times[point + 1] - times[point], s = (time - times[point]) / step;
    for (int joint = 0; joint < joints; ++joint) {
      const auto c = powers(point, joint);
      const double velocity = velocities[point * joints + joint], acceleration = accelerations[point * joints + joint];
      state[joint] = c[0] + s * (c[1] + s * (c[2] + s * (c[3] + s * (c[4] + s * c[5]))));
      state[joints + joint] = velocity + s * (2 * c[2] + s * (3 * c[3] + s * (4 * c[4] + s * 5 * c[5]))) / step;
      state[2 * joints + joint] = acceleration + s * (6 * c[3] + s * (12 * c[4] + s * 20 * c[5])) / (step * step);
    }
    if (asked < times[0] || asked > times[points - 1]) std::fill_n(state + joints, 2 * joints, 0.0);
  }
};

}  // namespace prioc
