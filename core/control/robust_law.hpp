// The twin of robust_law.py and integral.py in prioc_ros/control/, which give the formulas and explain the constants.
#pragma once

#include <array>

#include "core/control/hierarchy.hpp"
#include "core/model/dynamics.hpp"

namespace prioc {

class RobustLaw {
 public:
  struct Gains {
    Numbers task_bandwidths{1.0};
    double posture_bandwidth = 1, pseudoinverse_damping = 1, integral_share = 0, rotor_inertia = 0;
  };
  struct State {
    const double *position, *velocity, *acceleration;
  };
  struct Times {
    double period, elapsed, delay, loop_delay;  // the gains suit the last
  };

  RobustLaw(SharedTree tree, Numbers limit, Numbers lower, Numbers upper)
      : size(tree->size),
        map(*tree),
        tree_(tree),
        dynamics_(*tree),
        limit_(limit),
        lower_(lower),
        upper_(upper),
        speed_(size),
        error_(size),
        rate_(size),
        state_(3 * size),
        matrices_(3 * size * size),
        mass_(size, size),
        feedback_(size) {}

  // `integral` has α and β for each joint, and is brought up to date.
  Numbers effort(const double* position, const double* velocity, State reference, State ahead, Times times,
                 bool hurried, double* integral) {
    for (int joint = 0; joint < size; ++joint) {
      speed_[joint] = reference.velocity[joint] - times.period / 2 * reference.acceleration[joint];
      error_[joint] = reference.position[joint] - position[joint];
      rate_[joint] = speed_[joint] - velocity[joint];
    }
    const double stages = std::clamp(std::nearbyint(times.elapsed / stage_time), 1.0, levels.size() + 1.0);
    for (int stage = 0; stage < stages && !hurried; ++stage)
      map.advance(levels, reference.position, position, speed_, static_cast<int>(gains.task_bandwidths.size()),
                  gains.pseudoinverse_damping);
    find_feedback(times.loop_delay);

    double* acceleration = &state_[2 * size];
    for (int joint = 0; joint < size; ++joint) {
      state_[joint] = ahead.position[joint] - error_[joint] - times.delay * rate_[joint];
      state_[size + joint] = ahead.velocity[joint] - rate_[joint];
      acceleration[joint] = ahead.acceleration[joint] + feedback_[joint][0];
    }
    Numbers effort(size);
    dynamics_.efforts(state_.data(), effort.data());
    find_mass(position);
    bool saturated = false;
    for (int joint = 0; joint < size; ++joint) {
      effort[joint] += rotor(joint) * acceleration[joint] + learnt(joint, integral) +
                       tree_->damping[joint] * (rate_[joint] + feedback_[joint][1]);
      saturated |= std::abs(effort[joint]) > limit_[joint];
    }
    if (saturated) return saturate(effort, limit_, mass_, map.jacobians, gains.pseudoinverse_damping);
    grow(integral, times.elapsed, position, reference.position);
    return effort;
  }

  const int size;
  Gains gains;
  std::vector<SharedResidual> levels;
  FeedbackMap map;

 private:
  static constexpr double stage_time = 0.001, fallback_error = 0.5, delay_budget = 0.24;
  static constexpr double leak_rate = 20, at_stop = 1e-4, growth_ratio = 15;
  using Row = std::array<double, 4>;

  // The factors of an error in U₁ to U₄. That of its rate, in U₁, is 1.5 times the second.
  static Row factors(double bandwidth, double delay) {
    const double speed = 1 / std::hypot(1 / bandwidth, delay / delay_budget);
    return {3 * speed * speed, 2 * speed, speed * speed * speed, speed * speed};
  }

  static void add(Row& feedback, const Row& factors, double error, double rate) {
    for (int part = 0; part < 4; ++part) feedback[part] += factors[part] * error;
    feedback[0] += 1.5 * factors[1] * rate;
  }

  void find_feedback(double delay) {
    const Row posture = factors(gains.posture_bandwidth, delay);
    double largest = 0;
    for (int joint = 0; joint < size; ++joint) {
      add(feedback_[joint] = {}, posture, error_[joint], rate_[joint]);
      largest = std::max(largest, std::abs(error_[joint]));
    }
    const double say = 1 / (1 + std::pow(largest / fallback_error, 4));
    for (int group = 0; group < map.groups(); ++group) {
      Row excess = factors(gains.task_bandwidths[std::min<size_t>(group, gains.task_bandwidths.size() - 1)], delay);
      for (int part = 0; part < 4; ++part) excess[part] = say * (excess[part] - posture[part]);
      for (int joint = 0; joint < size; ++joint)
        add(feedback_[joint], excess, map.apply(joint, group, error_, 0), map.apply(joint, group, rate_, 1));
    }
  }

  double rotor(int joint) const { return tree_->prismatic[joint] ? 0 : gains.rotor_inertia; }

  void find_mass(const double* position) {
    std::copy_n(position, size, state_.begin());
    dynamics_.derivatives(state_.data(), matrices_.data());
    std::copy_n(&matrices_[2 * size * size], size * size, mass_[0]);
    for (int joint = 0; joint < size; ++joint) mass_[joint][joint] += rotor(joint);
  }

  double learnt(int joint, const double* integral) const {
    double effort = tree_->damping[joint] * integral[2 * joint + 1];
    for (int other = 0; other < size; ++other) effort += mass_[joint][other] * integral[2 * other];
    return effort;
  }

  void grow(double* integral, double elapsed, const double* position, const double* wanted) {
    if (gains.integral_share == 0) return void(std::fill_n(integral, 2 * size, 0.0));
    for (int joint = 0; joint < size; ++joint)
      for (int part = 0; part < 2; ++part) integral[2 * joint + part] += elapsed * feedback_[joint][2 + part];
    Matrix excess(size, 1);
    bool any = false;
    for (int joint = 0; joint < size; ++joint) {
      const double effort = learnt(joint, integral), bound = gains.integral_share * limit_[joint];
      const double low = lower_[joint] + at_stop, high = upper_[joint] - at_stop;
      const bool pressing =
          effort < 0 ? position[joint] < low && wanted[joint] > low : position[joint] > high && wanted[joint] < high;
      excess[joint][0] = std::clamp(effort, -bound, bound) * (pressing ? std::exp(-leak_rate * elapsed) : 1) - effort;
      any |= excess[joint][0] != 0;
    }
    if (!any) return;
    Matrix both = mass_;
    for (double& value : both.values) value *= growth_ratio;
    for (int joint = 0; joint < size; ++joint) both[joint][joint] += tree_->damping[joint];
    const Matrix ratio = solved(std::move(both), std::move(excess));
    for (int joint = 0; joint < size; ++joint)
      integral[2 * joint] += growth_ratio * ratio[joint][0], integral[2 * joint + 1] += ratio[joint][0];
  }

  const SharedTree tree_;
  Dynamics dynamics_;
  const Numbers limit_, lower_, upper_;
  Numbers speed_, error_, rate_, state_, matrices_;
  Matrix mass_;
  std::vector<Row> feedback_;
};

}  // namespace prioc
