#include "core/solver/interior_point.hpp"

#include "core/solver/settings.hpp"

namespace prioc {

using namespace settings;
using namespace settings::interior;

InteriorPoint::InteriorPoint(const Spline& spline, Points start, double nominal, double caution)
    : spline_(spline),
      nominal_(nominal),
      caution_(caution),
      points_(std::move(start)),
      damping_(caution * first_damping) {}

void InteriorPoint::constrain(const std::vector<SharedConstraint>& constraints) {
  std::vector<ConstraintState> known = std::move(states_);
  std::vector<size_t> added;
  states_.clear(), states_.reserve(constraints.size());
  for (const SharedConstraint& constraint : constraints) {
    const auto found =
        std::find_if(known.begin(), known.end(), [&](auto& one) { return one.constraint == constraint; });
    if (found == known.end()) added.push_back(states_.size());
    states_.push_back(found == known.end() ? ConstraintState(constraint, points_) : std::move(*found));
  }
  for (size_t index : added)
    states_[index].center(caution_ * first_barrier * std::max(objective(), nominal_), first_slack);
}

bool InteriorPoint::minimize(Stop stop, const std::function<void()>& between_steps) {
  if (!system_) system_.emplace(spline_, static_cast<int>(points_.cols()), points_.rows() > spline_.point_count);
  for (ConstraintState& state : states_) state.refresh();
  unit_ = std::max(objective(), nominal_), slope_ = 0;
  if (stop.has_converged) damping_ = std::max(damping_, restoring_damping);
  for (int left = stop.iterations, updates = 0, stalls = 0, restarted = 0; left > 0; --left) {
    if (between_steps) between_steps();
    ++iterations;
    size_ = std::clamp(objective(), least_size * nominal_, unit_);
    const double rounding = noise * (unit_ + penalty_force());
    if (!find_direction()) return false;
    const double negligible = std::max({stop.share * size_, stop.gain, above_noise * rounding});
    const bool is_restored = search_line(rounding) && stop.has_converged;
    if (raised_barrier_ == 0 && (is_restored || slope_ < negligible)) {
      if (is_feasible()) return true;
      if (updates < penalty_updates && stiffen_equalities()) ++updates, left = stop.iterations;
    }
    if (!leave_stall(stalls, restarted)) return false;
  }
  return false;
}

bool InteriorPoint::find_direction() {
  const double barrier = std::max({raised_barrier_, least_barrier * size_, barrier_share * std::min(unit_, slope_)});
  system_->clear();
  for (ConstraintState& state : states_) state.linearize(points_, barrier, *system_);
  for (int stiffened = 0; solve_newton(barrier); ++stiffened) {
    if (stiffened == stiffenings || blocked_ < cut_short) return true;
    for (ConstraintState& state : states_) state.stiffen_blocking_bounds();
  }
  return false;
}

bool InteriorPoint::solve_newton(double barrier) {
  force_.setZero(points_.rows(), points_.cols());
  for (ConstraintState& state : states_) state.assemble(barrier, *system_, force_);
  for (;; damping_ *= indefinite_rise) {
    if (damping_ > greatest_damping) return false;
    if (system_->factor(damping_ * unit_)) break;
  }
  system_->solve(step_ = force_);
  slope_ = blocked_ = 0;
  for (ConstraintState& state : states_) {
    slope_ += state.follow(step_);
    blocked_ = std::max(blocked_, state.blocked() / to_boundary);
  }
  curvature_ = std::min(slope_, force_.cwiseProduct(step_).sum());
  return true;
}

// Backtracks until a step gains a part of what its model predicted, and adapts the damping to how well the model held.
// Says whether it held for the whole step.
bool InteriorPoint::search_line(double rounding) {
  const double longest = 1 / std::max({1.0, blocked_, step_.cwiseAbs().maxCoeff() / longest_step});
  double share = 1, gain = 0, predicted = 0;
  int tries = 0;
  for (; tries < backtracks; ++tries, share *= shrink) {
    const double length = share * longest;
    predicted = length * slope_ - length * length * curvature_ / 2;
    gain = try_step(length, poor_gain * predicted);
    if (!(gain > sufficient_gain * predicted - rounding)) continue;
    points_.swap(best_);
    for (ConstraintState& state : states_) state.accept(share, least_complementarity * unit_);
    break;
  }
  if (tries) {
    const double along =
        curvature_ / unit_ / std::max(step_.squaredNorm() / (step_.rows() - Spline::fixed_points), 1e-300);
    damping_ = std::max(backtracked_rise * damping_,
                        backtracked_curvature * along * (std::pow(shrink, -std::min(tries, 2)) - 1));
  } else if (gain > good_gain * predicted) {
    damping_ = std::max(damping_ / (longest > long_step ? damping_fall : cut_step_fall), least_damping * size_ / unit_);
  } else if (gain < failed_gain * predicted) {
    damping_ *= damping_rise;
  }
  return share * longest == 1 && gain > good_gain * predicted;
}

// Leaves the step in `best_`. If it gains less than `enough`, it is also tried with a second-order correction.
double InteriorPoint::try_step(double length, double enough) {
  double gain = 0;
  best_ = points_ + length * step_;
  for (ConstraintState& state : states_) gain += state.try_step(best_, length), state.keep_trial();
  for (int round = 0; round < corrections && !(gain >= enough) && gain != -infinity; ++round) {
    Points correction = Points::Zero(points_.rows(), points_.cols());
    for (ConstraintState& state : states_) state.add_correction_force(length, correction);
    system_->solve(correction);
    Points corrected = best_ + correction;
    double corrected_gain = 0;
    for (ConstraintState& state : states_) corrected_gain += state.try_correction(corrected, correction);
    if (!(corrected_gain > gain)) break;
    for (ConstraintState& state : states_) state.keep_trial();
    best_.swap(corrected), gain = corrected_gain;
  }
  return gain;
}

// A barrier that is small beside the forces lets the bounds cut every step short, one at a time. So it is raised for a
// while. False if that has not helped.
bool InteriorPoint::leave_stall(int& stalls, int& restarted) {
  stalls = blocked_ > stalled ? stalls + 1 : 0;
  if (stalls == stalled_steps) {
    if (++restarted > restarts) return false;
    stalls = 0;
    raised_barrier_ =
        std::max(stall_barrier * unit_, stall_force * penalty_force()) * std::pow(stall_rise, restarted - 1);
    for (ConstraintState& state : states_) state.center(raised_barrier_, roomy_slack);
  } else if (blocked_ < cut_short) {
    raised_barrier_ =
        stall_barrier_fall * raised_barrier_ > least_barrier * unit_ ? stall_barrier_fall * raised_barrier_ : 0;
  }
  return true;
}

// Raises the penalty weight of each equality that is not met. Says whether there was one.
bool InteriorPoint::stiffen_equalities() {
  bool found = false;
  for (ConstraintState& state : states_)
    if (state.is_equality && !state.is_met()) {
      double& weight = state.constraint->weight;
      weight = weight > 0 ? penalty_growth * weight : nominal_;
      state.refresh(), found = true;
    }
  return found;
}

const Values& InteriorPoint::values(const Constraint& constraint) const {
  for (const ConstraintState& state : states_)
    if (state.constraint.get() == &constraint) return state.here.values;
  throw std::invalid_argument("the solver does not have this constraint");
}

double InteriorPoint::objective() const {
  double sum = 0;
  for (const ConstraintState& state : states_) sum += state.is_equality ? 0 : state.cost();
  return sum;
}

double InteriorPoint::penalty_force() const {
  double sum = 0;
  for (const ConstraintState& state : states_) sum += state.is_equality ? state.force() : 0;
  return sum;
}

bool InteriorPoint::is_feasible() const {
  return std::all_of(states_.begin(), states_.end(), [](const ConstraintState& state) { return state.is_met(); });
}

}  // namespace prioc
