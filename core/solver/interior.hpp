// The twin of prioc_ros/planning/default/interior.py. Arrays by bound have the lower bounds first, then the upper ones.
#pragma once

#include <functional>

#include "core/solver/model.hpp"

namespace prioc {

struct Bounds {
  const double *lower, *upper, *leeway;
};

class InteriorPoint {
 public:
  InteriorPoint(std::shared_ptr<Program> program, std::pair<double, double> metric, Point start, Bounds bounds,
                double nominal, double precision)
      : model_(std::move(program), metric),
        count_(model_.program->limited_size()),
        nominal_(nominal),
        precision_(precision),
        bounds_(bounds) {
    here_.point = std::move(start);
    scale_ = 1 / std::max(point().objective, nominal);
    for (Numbers* by_bound : {&here_.gaps, &here_.slacks, &duals_, &barriers_, &central_, &stiffness_, &shortfall_,
                              &slack_step_, &dual_step_, &penalty_, &work_})
      by_bound->resize(2 * count_);
    both_.resize(count_), change_.resize(count_), excess_.resize(count_);
    find_gaps(here_);
    center(1e-2, 1e-5);
    straight_ = bent_ = here_;
  }

  const Point& point() const { return here_.point; }
  const Program& program() const { return *model_.program; }

  bool minimize(Bounds bounds, Numbers weights, double precision, int most, const std::function<void()>& spend) {
    bounds_ = bounds, weights_ = std::move(weights);
    find_gaps(here_), expected_.clear();
    const double scale = 1 / std::max(point().objective, nominal_);
    for (double& dual : duals_) dual *= scale / scale_;
    scale_ = scale;
    for (double& weight : weights_) weight *= scale * nominal_;
    precision *= scale * nominal_, slope_ = 0;
    const double noise = 1e-14 * (1 + dot(weights_, point().lengths));
    for (int iteration = 0, jams = 0, restarts = 0; iteration < most; ++iteration) {
      spend();
      ++iterations;
      size_ = std::min(1.0, scale * std::max(point().objective, 0.1 * nominal_));
      if (damping_ > greatest_damping || !find_direction()) return false;
      const bool is_final = raised_ == 0;
      const double length = advance(noise);
      if (is_final && slope_ < std::max({precision_ * size_, precision, 10 * noise}) && is_feasible(bounds))
        return true;
      jams = length < 0.05 ? jams + 1 : 0;
      if (jams == 3) {
        if (++restarts > 2) return false;
        jams = 0, raised_ = std::max(1e-3, 1e-4 * dot(weights_, point().lengths)) * std::pow(10, restarts - 1);
        center(raised_, 1e-3);
      } else if (length > 0.4) {
        raised_ = 0.15 * raised_ > least_barrier ? 0.15 * raised_ : 0;
      }
    }
    return false;
  }

  bool is_feasible(Bounds bounds) const {
    for (int at = 0; at < count_; ++at)
      if (!(std::min(here_.gaps[at], here_.gaps[count_ + at]) >= -bounds.leeway[at])) return false;
    return true;
  }

  int iterations = 0;

 private:
  static constexpr double least_barrier = 1e-5, greatest_damping = 1e24;

  struct Trial {
    Point point;
    Numbers gaps, slacks;
    double gain = 0;
  };

  void find_gaps(Trial& trial) const {
    const double* limited = trial.point.limited.data();
    for (int at = 0; at < count_; ++at) trial.gaps[at] = limited[at] - bounds_.lower[at];
    for (int at = 0; at < count_; ++at) trial.gaps[count_ + at] = bounds_.upper[at] - limited[at];
  }

  void center(double barrier, double share) {
    for (int side : {0, count_})
      for (int at = 0; at < count_; ++at) {
        const double span = std::min(bounds_.upper[at] - bounds_.lower[at], 1e3);
        here_.slacks[side + at] = std::max(std::abs(here_.gaps[side + at]), share * span);
        duals_[side + at] = barrier / here_.slacks[side + at];
      }
  }

  bool find_direction() {
    model_.linearize(point(), scale_, weights_, expected_);
    barrier_ = std::max({raised_, least_barrier * size_, std::min(1e-3, 1e-3 * slope_)});
    for (int stiffenings = 0;; ++stiffenings) {
      if (!solve_newton()) return false;
      if (stiffenings == 2 || blocked_ < 5) return true;
      for (int at = 0; at < 2 * count_; ++at)
        if (slack_step_[at] < -0.7 * here_.slacks[at]) duals_[at] += 2 * larger(dual_step_[at], 0);
    }
  }

  PRIOC_HOT bool solve_newton() {
    const double barrier = barrier_;
    const int count = count_;
    for_each_index(2 * count, [&](int at) {
      const double inverse = 1 / here_.slacks[at];
      shortfall_[at] = here_.slacks[at] - here_.gaps[at];
      barriers_[at] = larger(barrier, 1e-9 * duals_[at]);
      central_[at] = barriers_[at] * inverse, stiffness_[at] = duals_[at] * inverse;
      work_[at] = central_[at] + stiffness_[at] * shortfall_[at];
    });
    for_each_index(count, [&](int at) {
      both_[at] = stiffness_[at] + stiffness_[count + at], excess_[at] = work_[at] - work_[count + at];
    });
    force_.assign(model_.gradient.size(), 0.0);
    add(force_, -1, model_.gradient);
    model_.add_pull(excess_.data(), force_.data());
    while (!model_.factor(both_.data(), damping_))
      if ((damping_ *= 10) > greatest_damping) return false;
    step_ = force_;
    model_.matrix.solve(step_.data());
    model_.change(step_.data(), change_.data());
    for_each_index(count, [&](int at) {
      slack_step_[at] = change_[at] - shortfall_[at], slack_step_[count + at] = -change_[at] - shortfall_[count + at];
    });
    for_each_index(2 * count, [&](int at) {
      dual_step_[at] = central_[at] - duals_[at] - stiffness_[at] * slack_step_[at];
      penalty_[at] = 1.2 * larger(duals_[at] + dual_step_[at], central_[at]);
      work_[at] = -slack_step_[at] / here_.slacks[at];
    });
    blocked_ = largest(work_) / 0.99;
    slope_ = dot(central_, slack_step_) + dot(penalty_, shortfall_) - dot(model_.gradient, step_);
    curvature_ = std::min(slope_, dot(force_, step_));
    return true;
  }

  PRIOC_HOT double advance(double noise) {
    constexpr double shrink = 0.35;
    double longest = std::max(1.0, blocked_), gain = 0, expected = 0;
    for (double part : step_) longest = std::max(longest, std::abs(part));
    int backtracks = 0;
    for (double share = 1;; ++backtracks, share *= shrink) {
      const double length = share / longest;
      expected = length * slope_ - length * length * curvature_ / 2;
      Trial& trial = try_step(length, 0.5 * expected);
      gain = trial.gain;
      if (gain > 0.05 * expected - noise) accept(trial, share);
      if (gain > 0.05 * expected - noise || backtracks == 7) break;
    }
    if (backtracks) {
      const double along = curvature_ / std::max(dot(step_, step_) / model_.program->size, 1e-300);
      damping_ = std::max(3 * damping_, 0.1 * along * (std::pow(shrink, -std::min(backtracks, 2)) - 1));
    } else if (gain > 0.6 * expected) {
      damping_ = std::max(damping_ / (longest < 2 ? 4 : 1.5), 1e-4 * size_);
    } else if (gain < 0.25 * expected) {
      damping_ *= 2;
    }
    return 1 / std::max(1.0, blocked_);
  }

  void accept(Trial& trial, double share) {
    std::swap(here_, trial);
    expected_ = model_.predict(step_.data());
    for_each_index(2 * count_, [&](int at) {
      here_.slacks[at] = larger(here_.slacks[at], -0.3 * here_.gaps[at]);
      duals_[at] = larger(larger(duals_[at] + share * dual_step_[at], 0.01 * duals_[at]),
                          1e-3 * least_barrier / here_.slacks[at]);
    });
  }

  Trial& try_step(double length, double enough) {
    straight_.point.unknowns = point().unknowns, straight_.slacks = here_.slacks;
    add(straight_.point.unknowns, length, step_), add(straight_.slacks, length, slack_step_);
    judge(straight_);
    if (straight_.gain >= enough) return straight_;
    const int count = count_;
    for_each_index(count, [&](int at) {
      excess_[at] = straight_.point.limited[at] - point().limited[at] - length * change_[at];
      work_[at] = both_[at] * excess_[at];
    });
    Numbers taken(step_.size()), unbend(step_.size());
    add(taken, length, step_);
    model_.add_defect(straight_.point, taken.data(), unbend.data());
    model_.add_pull(work_.data(), unbend.data());
    model_.matrix.solve(unbend.data());
    model_.change(unbend.data(), work_.data());
    for_each_index(count, [&](int at) {
      const double moved = excess_[at] - work_[at];
      bent_.slacks[at] = larger(here_.slacks[at] + length * slack_step_[at] + moved, 0.005 * here_.slacks[at]);
      bent_.slacks[count + at] =
          larger(here_.slacks[count + at] + length * slack_step_[count + at] - moved, 0.005 * here_.slacks[count + at]);
    });
    bent_.point.unknowns = straight_.point.unknowns;
    add(bent_.point.unknowns, -1, unbend);
    judge(bent_);
    return bent_.gain > straight_.gain ? bent_ : straight_;
  }

  PRIOC_HOT void judge(Trial& trial) {
    model_.program->evaluate(trial.point);
    find_gaps(trial);
    trial.gain = scale_ * (point().objective - trial.point.objective);
    for (size_t goal = 0; goal < weights_.size(); ++goal)
      trial.gain += weights_[goal] * (point().costs[goal] - trial.point.costs[goal]);
    for_each_index(2 * count_, [&](int at) {
      trial.slacks[at] = larger(trial.slacks[at], trial.gaps[at]);
      work_[at] = shortfall_[at] - (trial.slacks[at] - trial.gaps[at]);
    });
    trial.gain += dot(penalty_, work_);
    for_each_index(2 * count_, [&](int at) { work_[at] = trial.slacks[at] / here_.slacks[at]; });
    trial.gain += weighted_logarithms(work_);
  }

  // Nearly all bounds have the same barrier, so one logarithm serves the product of several ratios.
  double weighted_logarithms(const Numbers& ratios) const {
    double sum = 0;
    for (int first = 0; first < 2 * count_; first += 12) {
      double product = 1;
      for (int at = first; at < std::min(first + 12, 2 * count_); ++at)
        if (barriers_[at] == barrier_)
          product *= ratios[at];
        else
          sum += barriers_[at] * std::log(ratios[at]);
      sum += barrier_ * std::log(std::min(product, 1e300));
    }
    return sum;
  }

  Model model_;
  const int count_;
  const double nominal_, precision_;
  Bounds bounds_;
  Trial here_, straight_, bent_;
  Numbers weights_, duals_, barriers_, central_, stiffness_, shortfall_, slack_step_, dual_step_, penalty_, work_;
  Numbers both_, change_, excess_, force_, step_, expected_;
  double size_ = 1, barrier_ = 0, scale_, damping_ = 1e-2, raised_ = 0, slope_ = 0, curvature_ = 0, blocked_ = 0;
};

}  // namespace prioc
