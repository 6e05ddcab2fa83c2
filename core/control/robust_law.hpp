// The default control law: the paper's hierarchy, with a posture level, an integral and a lead against delay.
// With e and ė the errors of the joints or of a level, ω its bandwidth, and ⁺ meaning later by the delay:
//
//   P = [3ω²e + 3ωė,  2ωe,  ω³e,  ω²e]        U = the levels' P, resolved in order over the posture's
//   τ = RNEA(q_r⁺ - e⁺, v_r⁺ - ė, a_r⁺ + U₁) + D (v_r⁺ + U₂) + M α + D β,      α = ∫U₃,  β = ∫U₄
//
// U₁ and U₃ are a PID through the mass M; U₂ and U₄ are a PI through the damping D, which rules light joints. The
// hierarchy is linear, so U is the posture's P plus, for each level, what its gains have over the posture's.
// An integral kept as a torque would fling ways of moving that lose their inertia, as where two joints line up.
#pragma once

#include "core/control/linearized_hierarchy.hpp"
#include "core/model/dynamics.hpp"

namespace prioc {

class RobustLaw {
 public:
  using Joints = Eigen::Map<const VectorXd>;
  struct Gains {
    Numbers task_bandwidths{1.0};
    double posture_bandwidth = 1, pseudoinverse_damping = 1, integral_share = 0, rotor_inertia = 0;
  };
  struct State {
    Joints position, velocity, acceleration;
  };
  struct Times {
    double period, elapsed, delay, loop_delay;  // the law leads by `delay`, and its gains suit `loop_delay`
  };

  RobustLaw(SharedTree tree, Joints limit, Joints lower, Joints upper)
      : size(tree->size),
        map(*tree),
        integral(Eigen::MatrixX2d::Zero(size, 2)),
        tree_(tree),
        dynamics_(*tree),
        limit_(limit),
        lower_(lower),
        upper_(upper),
        damping_(tree->damping.data(), size),
        state_(VectorXd::Zero(3 * size)),
        derivatives_(MatrixXd::Zero(size, 3 * size)) {}

  // `reference` is at the state's time, and `ahead` later by the delay. A `hurried` step leaves the map as it is.
  VectorXd effort(Joints position, Joints velocity, State reference, State ahead, Times times, bool hurried) {
    // A robot that is stepped reports its mean speed over the last period.
    speed_ = reference.velocity - times.period / 2 * reference.acceleration;
    error_ = reference.position - position;
    rate_ = speed_ - velocity;
    const double stages = std::clamp(std::nearbyint(times.elapsed / stage_time), 1.0, levels.size() + 1.0);
    for (int stage = 0; stage < stages && !hurried; ++stage)
      map.advance(levels, reference.position.data(), position.data(), speed_, gains.task_bandwidths.size(),
                  gains.pseudoinverse_damping);
    find_feedback(times.loop_delay);

    state_.head(size) = ahead.position - error_ - times.delay * rate_;
    state_.segment(size, size) = ahead.velocity - rate_;
    state_.tail(size) = ahead.acceleration + feedback_.col(0);
    VectorXd effort(size);
    dynamics_.efforts(state_.data(), effort.data());
    for (int joint = 0; joint < size; ++joint) effort[joint] += rotor(joint) * state_[2 * size + joint];
    // The damping is compensated at the reference's speed: at the measured one, delay would undamp the joint.
    effort += damping_.cwiseProduct(rate_ + feedback_.col(1)) + learnt_effort(position);
    if ((effort.array().abs() > limit_.array()).any() && effort.allFinite())
      return saturate(effort, limit_, mass_, map.jacobians, gains.pseudoinverse_damping);
    integrate(times.elapsed, position, reference.position);
    return effort;
  }

  // M α + D β: what makes up for all that the model lacks.
  VectorXd learnt_effort(Joints position) { return find_mass(position), learnt(); }

  void learn(Joints position, Joints effort) {
    find_mass(position), integral.col(0) += mass_.ldlt().solve(VectorXd(effort));
  }

  const int size;
  Gains gains;
  std::vector<SharedResidual> levels;
  FeedbackMap map;
  Eigen::MatrixX2d integral;  // α and β

 private:
  static constexpr double stage_time = 0.001;   // s for each stage of the map, so that slow loops renew it as often
  static constexpr double far_error = 0.5;      // rad at which levels have half their say: Jacobians mislead far off
  static constexpr double delay_budget = 0.24;  // bounds a bandwidth times the delay; the loop is unstable at 0.4
  static constexpr double leak_rate = 20;       // 1/s, of an integral that presses on a stop: quicker than it grows
  static constexpr double at_stop = 1e-4;       // rad or m from a limit, within which a joint rests on it
  static constexpr double growth_ratio = 15;    // 1/s, a typical bandwidth: α grows that many times as fast as β

  // The factors of an error in U₁ to U₄. That of its rate, in U₁, is 1.5 times the second.
  static Eigen::RowVector4d factors(double bandwidth, double delay) {
    const double speed = 1 / std::hypot(1 / bandwidth, delay / delay_budget);
    return {3 * speed * speed, 2 * speed, speed * speed * speed, speed * speed};
  }

  void find_feedback(double delay) {
    const auto add = [&](const Eigen::RowVector4d& factor, const VectorXd& error, const VectorXd& rate) {
      feedback_ += error.lazyProduct(factor);
      feedback_.col(0) += 1.5 * factor[1] * rate;
    };
    const Eigen::RowVector4d posture = factors(gains.posture_bandwidth, delay);
    feedback_.setZero(size, 4);
    add(posture, error_, rate_);
    const double say = 1 / (1 + std::pow(error_.cwiseAbs().maxCoeff() / far_error, 4));
    for (int group = 0; group < map.groups(); ++group) {
      const double bandwidth = gains.task_bandwidths[std::min<size_t>(group, gains.task_bandwidths.size() - 1)];
      add(say * (factors(bandwidth, delay) - posture), map.apply(group, error_, 0), map.apply(group, rate_, 1));
    }
  }

  double rotor(int joint) const { return tree_->prismatic[joint] ? 0 : gains.rotor_inertia; }

  void find_mass(Joints position) {
    state_.head(size) = position;
    dynamics_.derivatives(state_.data(), derivatives_.data());
    mass_ = derivatives_.rightCols(size);
    for (int joint = 0; joint < size; ++joint) mass_(joint, joint) += rotor(joint);
  }

  VectorXd learnt() const { return mass_ * integral.col(0) + damping_.cwiseProduct(integral.col(1)); }

  // Up to a share of the effort limits.
  void integrate(double elapsed, Joints position, Joints wanted) {
    if (gains.integral_share == 0) return void(integral.setZero());
    integral += elapsed * feedback_.rightCols<2>();
    VectorXd excess = learnt();
    for (int joint = 0; joint < size; ++joint) {
      const double effort = excess[joint], bound = gains.integral_share * limit_[joint];
      const double low = lower_[joint] + at_stop, high = upper_[joint] - at_stop;
      // A level can hold a joint against a stop that the plan is away from, and would wind up for ever.
      const bool pressing =
          effort < 0 ? position[joint] < low && wanted[joint] > low : position[joint] > high && wanted[joint] < high;
      excess[joint] -= std::clamp(effort, -bound, bound) * (pressing ? std::exp(-leak_rate * elapsed) : 1);
    }
    if (excess.isZero(0)) return;
    // Taken from α and β in the ratio in which they grow, or the two would wind up against each other.
    MatrixXd both = growth_ratio * mass_;
    both.diagonal() += damping_;
    excess = both.ldlt().solve(excess);
    integral -= excess.lazyProduct(Eigen::RowVector2d(growth_ratio, 1));
  }

  const SharedTree tree_;
  Dynamics dynamics_;
  const VectorXd limit_, lower_, upper_;
  const Joints damping_;
  VectorXd speed_, error_, rate_, state_;
  MatrixXd derivatives_, mass_;
  Eigen::MatrixX4d feedback_;
};

}  // namespace prioc
