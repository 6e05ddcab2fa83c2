// A trajectory between its points: the quintic through their positions, velocities and accelerations.
#pragma once

#include <algorithm>
#include <array>
#include <vector>

namespace prioc {

// One joint's motion from one point to the next, as a polynomial in the share s of that time.
struct Quintic {
  std::array<double, 6> powers;  // of s, rising
  double rate;                   // ds/dt

  // A derivative by time; the position is order 0.
  double at(double share, int order) const {
    static constexpr double factorials[] = {1, 1, 2, 6, 24, 120};
    double value = 0;
    for (int power = 5; power >= order; --power)
      value = value * share + factorials[power] / factorials[power - order] * powers[power];
    for (int taken = 0; taken < order; ++taken) value *= rate;
    return value;
  }

  // Calls `use` with each order up to the jerk and each of its Bernstein coefficients, between which it stays.
  template <class Use>
  void bound(Use use) const {
    const auto& c = powers;
    // Without the constant, whose rounding would swamp the differences.
    double hull[] = {0,
                     c[1] / 5,
                     (4 * c[1] + c[2]) / 10,
                     (6 * c[1] + 3 * c[2] + c[3]) / 10,
                     (4 * c[1] + 3 * c[2] + 2 * c[3] + c[4]) / 5,
                     c[1] + c[2] + c[3] + c[4] + c[5]};
    for (double part : hull) use(0, c[0] + part);
    for (int degree = 5; degree > 2; --degree)
      for (int at = 0; at < degree; ++at) use(6 - degree, hull[at] = degree * rate * (hull[at + 1] - hull[at]));
  }

  // Rising shares between which a derivative is monotone. Between those of one order, it has one root at most.
  std::vector<double> turning_points(int order) const {
    if (order == 4) return {0, 1};
    std::vector<double> shares = turning_points(order + 1);
    for (size_t next = shares.size() - 1; next > 0; --next) {
      double low = shares[next - 1], high = shares[next];
      const bool falls = at(low, order + 1) < 0;
      if (falls == (at(high, order + 1) < 0)) continue;
      for (int bit = 0; bit < 40; ++bit)
        ((at((low + high) / 2, order + 1) < 0) == falls ? low : high) = (low + high) / 2;
      shares.insert(shares.begin() + next, low);
    }
    return shares;
  }
};

// A view of a trajectory's arrays, with one point a row.
struct Quintics {
  int points, joints;
  const double *times, *positions, *velocities, *accelerations;

  Quintic piece(int point, int joint) const {
    const int at = point * joints + joint, next = at + joints;
    const double step = times[point + 1] - times[point], velocity = velocities[at], acceleration = accelerations[at];
    // What the parabola of the first point leaves unexplained at the next.
    const double p = positions[next] - positions[at] - step * (velocity + step * acceleration / 2);
    const double v = (velocities[next] - velocity - step * acceleration) * step;
    const double a = (accelerations[next] - acceleration) * step * step;
    return {{positions[at], velocity * step, acceleration * step * step / 2, 10 * p - 4 * v + a / 2, 7 * v - 15 * p - a,
             6 * p - 3 * v + a / 2},
            1 / step};
  }

  // The position, the velocity and the acceleration, `stride` apart. Outside its times the motion rests.
  void sample(double asked, double* state, std::ptrdiff_t stride) const {
    const double time = std::clamp(asked, times[0], times[points - 1]);
    const int point = static_cast<int>(std::upper_bound(times + 1, times + points - 1, time) - times) - 1;
    const double share = (time - times[point]) / (times[point + 1] - times[point]);
    const bool rests = asked < times[0] || asked > times[points - 1];
    for (int joint = 0; joint < joints; ++joint) {
      const Quintic motion = piece(point, joint);
      state[joint] = motion.at(share, 0);
      state[stride + joint] = rests ? 0 : motion.at(share, 1);
      state[2 * stride + joint] = rests ? 0 : motion.at(share, 2);
    }
  }
};

}  // namespace prioc
