#include "core/solver/constraint_state.hpp"

#include "core/solver/settings.hpp"

namespace prioc {
namespace {

using namespace settings::interior;

// Stands in for a bound that is not stated, so that every row has two.
constexpr double far = 1e12;

void repeat(const Numbers& table, int size, Values& values) {
  values.resize(size);
  for (int at = 0, count = static_cast<int>(table.size()); at < size; at += count)
    std::copy_n(table.data(), std::min(count, size - at), &values[at]);
}

// Σ μ log ratio. Nearly all bounds have the `usual` barrier, so one logarithm serves the product of several ratios.
double weighted_logarithms(const double* barriers, double usual, const double* ratios, int count) {
  constexpr int factors = 12;
  double sum = 0;
  for (int first = 0; first < count; first += factors) {
    double product = 1;
    for (int at = first; at < std::min(first + factors, count); ++at)
      if (barriers[at] == usual)
        product *= ratios[at];
      else
        sum += barriers[at] * std::log(ratios[at]);
    sum += usual * std::log(std::min(product, std::numeric_limits<double>::max()));
  }
  return sum;
}

}  // namespace

ConstraintState::ConstraintState(SharedConstraint of, const Points& points) : constraint(std::move(of)) {
  here.values.setZero(constraint->size());
  here.unseen = constraint->evaluate(points, here.values);
  refresh();
}

void ConstraintState::refresh() {
  const Constraint::Bounds& bounds = constraint->bounds;
  const int size = constraint->size();
  repeat(bounds.lower, size, lower_), repeat(bounds.upper, size, upper_), repeat(bounds.tolerance, size, tolerance_);
  const auto is_stated = [](double bound) { return std::abs(bound) < far; };
  is_equality = bounds.lower == bounds.upper;
  has_bounds_ = !is_equality && (std::any_of(bounds.lower.begin(), bounds.lower.end(), is_stated) ||
                                 std::any_of(bounds.upper.begin(), bounds.upper.end(), is_stated));
  lower_ = lower_.max(-far), upper_ = upper_.min(far);
  if (has_bounds_) {
    // A barrier needs an interior, also in a row whose bounds are equal.
    work_ = (lower_ == upper_).select(tolerance_.max(least_slack) / 2, 0);
    lower_ -= work_, upper_ += work_, tolerance_ = (tolerance_ - work_).max(0.0);
  }
  targets_ = is_equality ? lower_ : Values::Constant(size, constraint->target);
  weights_.resize(size), change_.resize(size), work_.resize(size);
  for (int sample = 0; sample < constraint->sample_count(); ++sample)
    std::fill(weights_.data() + constraint->starts[sample], weights_.data() + constraint->starts[sample + 1],
              constraint->weight * constraint->shares[sample]);
  multipliers_ = weights_ * (here.values - targets_);
  find_gaps(here);
}

void ConstraintState::center(double barrier, double share) {
  if (!has_bounds_) return;
  const double widest = constraint->selects_rows ? widest_selected_range : widest_range;
  here.slacks = here.gaps.abs().max((share * (upper_ - lower_).min(widest)).replicate<1, 2>());
  duals_ = barrier / here.slacks;
}

void ConstraintState::linearize(const Points& points, double barrier, NewtonSystem& system) {
  constraint->linearize(points, multipliers_, system, here.values);
  stiffness_.setZero(constraint->size());
  if (!constraint->selects_rows) return;
  const Sides slacks = here.slacks, duals = duals_;
  const Values multipliers = multipliers_;
  here.unseen = 0;
  refresh(), center(barrier, roomy_slack);
  for (int row = 0; row < constraint->size(); ++row)
    if (const int origin = constraint->origins[row]; origin >= 0 && has_bounds_) {
      here.slacks.row(row) = slacks.row(origin).max(here.gaps.row(row));
      duals_.row(row) = duals.row(origin), multipliers_[row] = multipliers[origin];
    }
}

void ConstraintState::assemble(double barrier, NewtonSystem& system, Points& force) {
  work_ = weights_ * (targets_ - here.values), excess_ = weights_;
  if (is_bounded()) {
    barrier_ = barrier, barriers_ = (least_slack * duals_).max(barrier);
    ratios_ = here.slacks.inverse(), central_ = barriers_ * ratios_, ratios_ *= duals_;
    const auto push = central_ + ratios_ * (here.slacks - here.gaps);
    work_ += push.col(0) - push.col(1), excess_ += ratios_.col(0) + ratios_.col(1);
  }
  add_transposed(work_, force);
  work_ = (excess_ - stiffness_ > stiffness_noise * stiffness_).select(excess_ - stiffness_, 0), stiffness_ += work_;
  constraint->add_stiffness(work_, system);
  if (constraint->by_stretch.size()) add_transposed(work_ *= constraint->by_stretch, system.stretch_column);
}

void ConstraintState::multiply(const Points& step, Values& change) const {
  constraint->multiply(step, change);
  if (constraint->by_stretch.size()) change += step(step.rows() - 1, 0) * constraint->by_stretch;
}

void ConstraintState::add_transposed(const Values& forces, Points& total) const {
  constraint->add_transposed(forces, total);
  if (constraint->by_stretch.size()) total(total.rows() - 1, 0) += (forces * constraint->by_stretch).sum();
}

double ConstraintState::follow(const Points& step) {
  multiply(step, change_);
  const double slope = (weights_ * (targets_ - here.values) * change_).sum();
  if (!is_bounded()) return slope;
  slack_step_ = here.gaps - here.slacks, slack_step_.col(0) += change_, slack_step_.col(1) -= change_;
  dual_step_ = central_ - duals_ - ratios_ * slack_step_;
  merit_weights_ = merit_margin * (duals_ + dual_step_).max(central_);
  return slope + (central_ * slack_step_ + merit_weights_ * (here.slacks - here.gaps)).sum();
}

void ConstraintState::stiffen_blocking_bounds() {
  if (is_bounded())
    duals_ += (slack_step_ < -nearly_crossing * here.slacks).select(stiffening * dual_step_.max(0.0), 0.0);
}

double ConstraintState::try_step(const Points& points, double length) {
  length_ = length;
  trial_.values = here.values + length * change_;
  if (is_bounded()) trial_.slacks = here.slacks + length * slack_step_;
  return judge(points);
}

void ConstraintState::add_correction_force(double length, Points& force) {
  excess_ = best_.values - here.values - length * change_;
  work_ = (is_equality ? 0 : 1) * weights_ * excess_ - stiffness_ * excess_;
  add_transposed(work_, force);
}

double ConstraintState::try_correction(const Points& points, const Points& correction) {
  multiply(correction, work_);
  trial_.values = best_.values + work_;
  if (is_bounded()) {
    trial_.slacks = here.slacks + length_ * slack_step_;
    trial_.slacks.col(0) += excess_ + work_, trial_.slacks.col(1) -= excess_ + work_;
    trial_.slacks = trial_.slacks.max((1 - to_boundary) / 2 * here.slacks);
  }
  return judge(points);
}

double ConstraintState::judge(const Points& points) {
  trial_.unseen = constraint->evaluate(points, trial_.values);
  find_gaps(trial_);
  if (const double deepest = constraint->deepest;
      deepest < infinity && violation(trial_) > std::max(deepest, violation(here) + deepening * deepest))
    return -infinity;
  const auto costed = trial_.values.min(constraint->selects_rows ? constraint->target : infinity);
  const double gain = (weights_ * (here.values - costed) * (here.values + costed - 2 * targets_)).sum() / 2;
  if (!is_bounded()) return gain;
  trial_.slacks = trial_.slacks.max(trial_.gaps);
  const Sides growth = trial_.slacks / here.slacks;
  return gain + (merit_weights_ * ((here.slacks - here.gaps) - (trial_.slacks - trial_.gaps))).sum() +
         weighted_logarithms(barriers_.data(), barrier_, growth.data(), static_cast<int>(growth.size()));
}

void ConstraintState::accept(double share, double least) {
  // A step overshoots a firm equality by little, yet its weight makes that a huge force, whose curvature would stall
  // the next step. So the multipliers are those that the step expected.
  multipliers_ = weights_ * (here.values + change_ - targets_);
  std::swap(here, best_);
  if (!is_bounded()) return;
  here.slacks = here.slacks.max(-broken_slack * here.gaps);
  duals_ = (duals_ + share * dual_step_).max(dual_fall * duals_).max(least / here.slacks);
  multipliers_ += duals_.col(1) - duals_.col(0);
}

bool ConstraintState::is_met() const {
  return here.unseen <= constraint->bounds.tolerance[0] &&
         (here.values >= lower_ - tolerance_ && here.values <= upper_ + tolerance_).all();
}

double ConstraintState::violation(const Iterate& at) const {
  return at.values.size() ? std::max(at.unseen, (lower_ - at.values).max(at.values - upper_).maxCoeff()) : at.unseen;
}

std::pair<int, double> ConstraintState::worst_row() const {
  int row = 0;
  ((lower_ - here.values).max(here.values - upper_) - tolerance_).maxCoeff(&row);
  return {row, here.values[row] < lower_[row] ? lower_[row] : upper_[row]};
}

void ConstraintState::find_gaps(Iterate& at) const {
  if (!has_bounds_) return;
  at.gaps.resize(at.values.size(), 2);
  at.gaps.col(0) = at.values - lower_, at.gaps.col(1) = upper_ - at.values;
}

}  // namespace prioc
