// The twin of prioc_ros/planning/default/avoidance/{descent,walker}.py, one posture at a time.
#pragma once

#include "core/solver/descent.hpp"
#include "core/solver/projection.hpp"
#include "core/world/world.hpp"

namespace prioc {

class ClearDescent : public Descent {
 public:
  ClearDescent(const Descent& free, std::shared_ptr<World> proximity, Numbers aims)
      : Descent(free), proximity_(std::move(proximity)), aims_(std::move(aims)), metric_(joints) {}

  // Returns the largest shortfall at the end.
  double run(double* posture, const double* weights, double pull, double precision, int iterations, double allowed) {
    posture_ = posture, weights_ = weights, pull_ = pull;
    for (int joint = 0; joint < joints; ++joint)
      posture[joint] = std::clamp(posture[joint], lower_[joint], upper_[joint]);
    has_stepped_ = false, damping_ = 1e-2, price_ = 0, shortfall_ = std::numeric_limits<double>::infinity();
    forces_.assign(aims_.size(), 0.0), cuts_.clear();
    for (int iteration = 0, stalls = 0; iteration < iterations; ++iteration) {
      if (!plan()) break;
      const double before = shortfall_, used = damping_, reach = dot(step_, step_), expected = std::abs(predicted_);
      const double gained = advance(posture);
      if (gained > 0.6 * expected)
        damping_ = std::max(used / 6, 1e-6);
      else if (!(gained >= 0.1 * expected))
        damping_ = std::max(4 * used, expected / std::max(reach, 1e-300));
      stalls = shortfall_ > std::max(0.97 * before, deepest) ? stalls + 1 : 0;
      const bool settled = expected < precision * (last_length_ + 1e-6) || reach < 1e-16;
      if ((settled && shortfall_ <= allowed) || used > 1e12 || stalls > 3) break;
    }
    return shortfall_;
  }

 private:
  static constexpr double near = 0.04, deepest = 0.004, longest_step = 0.6;

  // The pairs within `reach` of their aims at the posture last moved to, as bounds on a step from there.
  std::vector<Inequality> contacts(double reach, std::vector<int>* pairs = nullptr) {
    std::vector<Inequality> found;
    const std::vector<Placed> placed = proximity_->place([this](int joint) { return kinematics_.world(joint); });
    for (int pair = 0; pair < proximity_->pair_count; ++pair) {
      const Gap gap = proximity_->gap(placed, pair, aims_[pair] + reach);
      if (!(gap.distance < aims_[pair] + reach)) continue;
      Numbers signs(joints), row(joints);
      for (int joint = proximity_->first(pair).joint; joint >= 0; joint = tree_->parents[joint]) signs[joint] += 1;
      for (int joint = proximity_->second(pair).joint; joint >= 0; joint = tree_->parents[joint]) signs[joint] -= 1;
      for (int joint = 0; joint < joints; ++joint)
        row[joint] = signs[joint] * dot(gap.normal, kinematics_.velocity(joint, gap.point, 1));
      found.push_back({std::move(row), aims_[pair] - gap.distance});
      if (pairs) pairs->push_back(pair);
      if (pairs && forces_[pair] > 0) subtract_curvature(pair, gap, signs);
    }
    return found;
  }

  void subtract_curvature(int pair, const Gap& gap, const Numbers& signs) {
    const Vec core = gap.point + proximity_->first(pair).radius * gap.normal;
    for (int joint = 0; joint < joints; ++joint) {
      const Vec turned = (forces_[pair] * signs[joint]) * cross(kinematics_.velocity(joint, core, 1), gap.normal);
      for (int carrier = joint; carrier >= 0 && signs[carrier] != 0; carrier = tree_->parents[carrier])
        exact_[carrier][joint] -= dot(kinematics_.twists[carrier].angular, turned);
    }
  }

  static double worst(const std::vector<Inequality>& inequalities) {
    double largest = 0;
    for (const Inequality& one : inequalities) largest = std::max(largest, one.bound);
    return largest;
  }

  void add_box(std::vector<Inequality>& inequalities) const {
    for (int joint = 0; joint < joints; ++joint)
      for (const double sign : {1.0, -1.0}) {
        inequalities.push_back({Numbers(joints), std::max(sign > 0 ? below_[joint] : -above_[joint], -longest_step)});
        inequalities.back().row[joint] = sign;
      }
  }

  void box_in(Numbers& step) const {
    double over = 1;
    for (double part : step) over = std::max(over, std::abs(part) / longest_step);
    for (int joint = 0; joint < joints; ++joint)
      step[joint] = std::clamp(step[joint] / over, below_[joint], above_[joint]);
  }

  // Finds the step. False if the numbers are past saving.
  bool plan() {
    linearize();
    std::vector<int> pairs;
    const std::vector<Inequality> own = contacts(near, &pairs);
    shortfall_ = worst(own);
    const Square* hessian = &exact_;
    for (; !metric_.factor(*hessian, damping_); hessian = &gauss_)
      if (hessian == &gauss_ && !((damping_ *= 4) < 1e300)) return false;
    std::vector<Inequality> all = own;
    for (const Inequality& cut : cuts_) all.push_back({cut.row, std::min(cut.bound, 0.0)});
    const size_t unboxed = all.size();
    add_box(all);
    Numbers free(joints);
    add(free, -1, gradient_);
    metric_.solve(free.data());
    for (const double share : {1.0, 0.25, 0.05, 0.0}) {
      for (size_t index = 0; index < own.size(); ++index)
        all[index].bound = own[index].bound * (own[index].bound > 0 ? share : 1);
      excused_ = (1 - share) * shortfall_;
      if (Projection(metric_, all).apply(step_ = free)) break;
    }
    box_in(step_);
    double pressure = 0;
    for (size_t index = 0; index < unboxed; ++index) pressure += all[index].multiplier;
    price_ = std::max({1.5 * pressure, 0.5 * price_, 1e-6});
    predicted_ = price_ * (shortfall_ - excused_) - dot(step_, gradient_);
    for (int i = 0; i < joints; ++i)
      for (int j = i; j < joints; ++j) predicted_ -= (i == j ? 0.5 : 1) * step_[i] * (*hessian)[i][j] * step_[j];
    forces_.assign(aims_.size(), 0.0), cuts_.clear();
    for (size_t index = 0; index < own.size(); ++index)
      if ((forces_[pairs[index]] = all[index].multiplier) > 0) cuts_.push_back(own[index]);
    return true;
  }

  // The gain of a step, and the pairs at its end.
  double judge(const Numbers& step, std::vector<Inequality>& there) {
    for (int joint = 0; joint < joints; ++joint) trial_[joint] = posture_[joint] + step[joint];
    const double fall = gain(trial_);
    there = contacts(deepest);
    if (worst(there) > std::max(shortfall_, deepest)) return -std::numeric_limits<double>::infinity();
    return fall + price_ * (shortfall_ - worst(there));
  }

  // Takes the better of the straight and the bent step, if either gains. Returns the gain.
  double advance(double* posture) {
    std::vector<Inequality> there, seen;
    double gained = judge(step_, there), shortfall = worst(there);
    if (gained < 0.5 * predicted_) {
      Numbers bent = step_;
      defect(step_, bent_);
      metric_.solve(bent_.data());
      add(bent, -1, bent_);
      for (Inequality& one : there) {
        if (one.bound > 0) seen.push_back({one.row, one.bound + dot(one.row, step_)});
        one.bound += dot(one.row, step_) - excused_;
      }
      add_box(there);
      Projection(metric_, there).apply(bent);
      box_in(bent);
      if (const double better = judge(bent, there); better > gained)
        gained = better, shortfall = worst(there), step_ = bent;
    }
    if (!(gained > 0)) return cuts_ = seen, gained;
    for (int joint = 0; joint < joints; ++joint)
      posture[joint] = std::clamp(posture[joint] + step_[joint], lower_[joint], upper_[joint]);
    for (Inequality& cut : cuts_) cut.bound -= dot(cut.row, step_);
    shortfall_ = shortfall;
    return gained;
  }

  std::shared_ptr<World> proximity_;
  Numbers aims_, forces_, step_;
  std::vector<Inequality> cuts_;
  SquareFactor metric_;
  double damping_ = 0, price_ = 0, shortfall_ = 0, excused_ = 0, predicted_ = 0;
};

}  // namespace prioc
