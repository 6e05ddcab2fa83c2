// The twin of prioc_ros/planning/default/descent.py, one posture at a time.
#pragma once

#include "core/residuals/term.hpp"
#include "core/solver/box_step.hpp"

namespace prioc {

class Descent {
 public:
  Descent(SharedTree tree, std::vector<SharedTerm> terms, Numbers lower, Numbers upper, Numbers home)
      : joints(tree->size),
        term_count(static_cast<int>(terms.size())),
        tree_(std::move(tree)),
        terms_(std::move(terms)),
        lower_(std::move(lower)),
        upper_(std::move(upper)),
        home_(std::move(home)),
        kinematics_(*tree_),
        box_(joints),
        gradient_(joints),
        below_(joints),
        above_(joints),
        trial_(joints),
        bent_(joints),
        gauss_(joints),
        exact_(joints),
        residuals_(terms_.size()),
        expected_(terms_.size()) {
    kinematics_.move_to(home_.data());
  }

  PRIOC_HOT void lengths(const double* posture, double* found) {
    move_to(posture);
    for (const SharedTerm& term : terms_) {
      term->evaluate(kinematics_, 0);
      *found++ = std::sqrt(term->squared_length());
    }
  }

  PRIOC_HOT void run(double* posture, const double* weights, double pull, double precision, int iterations) {
    constexpr double first_damping = 1e-2, least_damping = 1e-9, greatest_damping = 1e14;
    posture_ = posture, weights_ = weights, pull_ = pull;
    for (int joint = 0; joint < joints; ++joint)
      posture[joint] = std::clamp(posture[joint], lower_[joint], upper_[joint]);
    double damping = first_damping;
    bool stale = true;
    has_stepped_ = false;
    for (int iteration = 0; iteration < iterations; ++iteration) {
      if (stale) linearize();
      const double predicted = box_.find(exact_, gauss_, gradient_, damping, below_, above_);
      const double gain = try_step(predicted), expected = std::abs(predicted), used = damping;
      stale = gain > 0;
      if (stale) std::copy(trial_.begin(), trial_.end(), posture), predict(box_.step), has_stepped_ = true;
      if (gain > 0.6 * expected) {
        damping = std::max(used / 6, least_damping);
      } else if (!(gain > 0.1 * expected)) {
        const double reach = dot(box_.step, box_.step);
        damping = std::max(4 * used, expected / std::max(reach, 1e-300));
      }
      if (expected * std::max(1.0, used / first_damping) < precision * (last_length_ + 1e-6)) break;
      if (expected < noise_ || used > greatest_damping) break;
    }
  }

  // The rows, not the postures.
  std::vector<int> best_distinct(const double* postures, const double* lengths, int batch, const double* weights,
                                 size_t count) const {
    std::vector<std::pair<double, int>> order;
    for (int row = 0; row < batch; ++row) {
      double cost = 0, distance = 0;
      for (int term = 0; term < term_count; ++term)
        cost += weights[term] * std::pow(lengths[row * term_count + term], 2);
      for (int joint = 0; joint < joints; ++joint)
        distance += std::pow(postures[row * joints + joint] - home_[joint], 2);
      order.push_back({std::fmin(std::sqrt(cost) + 1e-3 * std::sqrt(distance), HUGE_VAL), row});
    }
    std::sort(order.begin(), order.end());
    std::vector<int> rows;
    for (auto one = order.begin(); one != order.end() && rows.size() < count; ++one) {
      const auto is_alike = [&](const auto& other) {
        const double *own = lengths + one->second * term_count, *theirs = lengths + other.second * term_count;
        for (int term = 0; term < term_count; ++term)
          if (weights[term] > 0 && !(std::abs(own[term] - theirs[term]) < std::min(5e-4, 0.03 * theirs[term] + 5e-5)))
            return false;
        return true;
      };
      if (std::none_of(order.begin(), one, is_alike)) rows.push_back(one->second);
    }
    return rows;
  }

  const int joints, term_count;

 protected:
  // A step that is taken was the last one tried, as a rule.
  void move_to(const double* posture) {
    if (!std::equal(posture, posture + joints, kinematics_.positions.begin())) kinematics_.move_to(posture);
  }

  void linearize() {
    move_to(posture_);
    gauss_.clear(), exact_.clear();
    for (int joint = 0; joint < joints; ++joint) {
      gradient_[joint] = pull_ * (posture_[joint] - home_[joint]);
      gauss_[joint][joint] = pull_;
      below_[joint] = lower_[joint] - posture_[joint], above_[joint] = upper_[joint] - posture_[joint];
    }
    noise_ = 0;
    for (int index = 0; index < term_count; ++index) {
      if (!(weights_[index] > 0)) continue;
      Term& term = *terms_[index];
      term.linearize(kinematics_, 0);
      term.add_pull(weights_[index], term.residual.data(), gradient_.data());
      term.add_hessians(kinematics_, weights_[index], (has_stepped_ ? expected_[index] : term.residual).data(), gauss_,
                        exact_);
      residuals_[index] = term.residual;
      last_length_ = std::sqrt(term.squared_length());
      for (double part : term.residual) noise_ += 1e-15 * weights_[index] * std::abs(part);
    }
    add(exact_.values, 1, gauss_.values);
  }

  // Leaves the better of the straight and the bent step in the trial, and returns its gain.
  double try_step(double predicted) {
    for (int joint = 0; joint < joints; ++joint) trial_[joint] = posture_[joint] + box_.step[joint];
    const double straight = gain(trial_);
    if (!(straight < 0.5 * predicted)) return straight;
    defect(box_.step, bent_);
    box_.factor.solve(bent_.data());
    for (int joint = 0; joint < joints; ++joint) bent_[joint] = trial_[joint] - bent_[joint];
    const double corrected = gain(bent_);
    if (corrected > straight) trial_.swap(bent_);
    return std::max(straight, corrected);
  }

  // The residuals after a step, by their linear model.
  void predict(const Numbers& step) {
    for (int index = 0; index < term_count; ++index) {
      if (!(weights_[index] > 0)) continue;
      const Term& term = *terms_[index];
      expected_[index].resize(term.size);
      for (int row = 0; row < term.size; ++row)
        expected_[index][row] = residuals_[index][row] + dot(step.data(), term.jacobian() + row * joints, joints);
    }
  }

  // The gradient that comes from the latest residuals differing from that.
  void defect(const Numbers& step, Numbers& force) {
    predict(step);
    std::fill(force.begin(), force.end(), 0.0);
    for (int index = 0; index < term_count; ++index) {
      if (!(weights_[index] > 0)) continue;
      Term& term = *terms_[index];
      add(term.residual, -1, expected_[index]);
      term.add_pull(weights_[index], term.residual.data(), force.data());
    }
  }

  // Snaps the posture into the bounds, and returns how much less it costs than the current one.
  double gain(Numbers& posture) {
    double twice = 0;
    for (int joint = 0; joint < joints; ++joint) {
      double& position = posture[joint];
      if (position < lower_[joint] + 1e-13)
        position = lower_[joint];
      else if (position > upper_[joint] - 1e-13)
        position = upper_[joint];
      twice += pull_ * (posture_[joint] - position) * (posture_[joint] + position - 2 * home_[joint]);
    }
    move_to(posture.data());
    for (int index = 0; index < term_count; ++index) {
      if (!(weights_[index] > 0)) continue;
      Term& term = *terms_[index];
      term.evaluate(kinematics_, 0);
      for (int row = 0; row < term.size; ++row) {
        const double before = residuals_[index][row], after = term.residual[row];
        twice += weights_[index] * (before - after) * (before + after);
      }
    }
    return twice / 2;
  }

  SharedTree tree_;
  std::vector<SharedTerm> terms_;
  Numbers lower_, upper_, home_;
  Kinematics kinematics_;
  BoxStep box_;
  Numbers gradient_, below_, above_, trial_, bent_;
  Square gauss_, exact_;
  std::vector<Numbers> residuals_, expected_;
  bool has_stepped_ = false;
  const double *posture_ = nullptr, *weights_ = nullptr;
  double pull_ = 0, noise_ = 0, last_length_ = 0;
};

}  // namespace prioc
