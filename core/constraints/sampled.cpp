#include "core/constraints/sampled.hpp"

#include <utility>

#include "core/residuals/convex_row.hpp"

namespace prioc {

SampledConstraint::SampledConstraint(SharedTree tree, const Spline& spline, SharedResidual residual,
                                     Numbers sample_times, Numbers sample_shares)
    : tree_(std::move(tree)),
      residual_(std::move(residual)),
      joints_(tree_->size),
      layers_(residual_->layers),
      state_size_(layers_ * joints_),
      point_count_(spline.point_count),
      batch_(*tree_),
      hessian_(layers_ == 1 ? joints_ : 0, joints_) {
  times = std::move(sample_times), shares = std::move(sample_shares);
  selects_rows = residual_->is_sparse, target = residual_->elsewhere;
  for (double time : times)
    for (int layer = 0; layer < layers_; ++layer) stencils_.push_back(spline.at(time, layer));
  for (int sample = 0; sample <= sample_count(); ++sample)
    starts.push_back(selects_rows ? 0 : sample * residual_->size());
  jacobians_.reserve((size() + Lanes::count * residual_->size()) * state_size_);
}

double SampledConstraint::evaluate(const Points& points, Values& values) {
  double unseen = 0;
  if (selects_rows) values = values.max(residual_->elsewhere);
  move_to(points);
  batch_.visit(Order::value, [&](int pack) {
    residual_->evaluate(batch_);
    for (int lane = 0, sample = pack * Lanes::count; lane < Lanes::count && sample < sample_count(); ++lane, ++sample)
      for (int at = 0; at < residual_->size(); ++at) {
        const double value = residual_->value[at].raw[lane];
        if (selects_rows && value == residual_->elsewhere) continue;
        if (const int row = row_of(sample, at); row >= 0)
          values[row] = value;
        else
          unseen = std::max({unseen, bounds.lower[0] - value, value - bounds.upper[0]});
      }
  });
  return unseen;
}

void SampledConstraint::linearize(const Points& points, const Values& multipliers, NewtonSystem& system,
                                  Values& values) {
  Indices new_starts{0}, new_selected;
  Numbers new_values;
  size_t filled = 0;
  origins.clear();
  move_to(points);
  batch_.visit(layers_ == 1 ? Order::curvature : Order::jacobian, [&](int pack) {
    residual_->evaluate(batch_);
    const int count = residual_->size(), first = pack * Lanes::count;
    if (layers_ == 1 && count) add_curvature(first, multipliers, system);
    if (const auto* row = dynamic_cast<ConvexRow*>(residual_.get()))
      add_roots(row->roots.entries, first, multipliers, system);
    jacobians_.resize(std::max(jacobians_.size(), filled + Lanes::count * count * state_size_));
    for (int lane = 0; lane < Lanes::count && first + lane < sample_count(); ++lane) {
      for (int at = 0; at < count; ++at) {
        if (selects_rows) {
          if (residual_->value[at].raw[lane] == residual_->elsewhere) continue;
          origins.push_back(row_of(first + lane, at));
          new_selected.push_back(residual_->rows[at]), new_values.push_back(residual_->value[at].raw[lane]);
        }
        for (int layer = 0; layer < layers_; ++layer, filled += joints_) {
          const Lanes* from = residual_->jacobian[layer * count + at];
          for (int joint = 0; joint < joints_; ++joint) jacobians_[filled + joint] = from[joint].raw[lane];
        }
      }
      new_starts.push_back(static_cast<int>(filled) / state_size_);
    }
  });
  if (selects_rows) {
    starts = std::move(new_starts), selected_ = std::move(new_selected);
    values = Values::Map(new_values.data(), size());
  }
  if (points.rows() > point_count_ && layers_ > 1) follow_stretch(points);
}

void SampledConstraint::follow_stretch(const Points& points) {
  const double before = std::exchange(stretch_, stretch_of(points, point_count_));
  Numbers state(state_size_);
  by_stretch.setZero(size());
  for (int sample = 0; sample < sample_count(); ++sample) {
    double factor = 1;
    for (int layer = 1; layer < layers_; ++layer)
      stencils_[sample * layers_ + layer].scale(factor *= before / stretch_);
    state_at(sample, points, state.data());
    for (int row = starts[sample]; row < starts[sample + 1]; ++row)
      for (int layer = 1; layer < layers_; ++layer)
        by_stretch[row] -= layer * dot(jacobian(row) + layer * joints_, &state[layer * joints_], joints_);
  }
}

void SampledConstraint::add_curvature(int first_sample, const Values& multipliers, NewtonSystem& system) {
  const int lanes = std::min(Lanes::count, sample_count() - first_sample);
  forces_.assign(residual_->size(), 0.0);
  for (int lane = 0; lane < lanes; ++lane)
    for (int at = 0; at < residual_->size(); ++at)
      if (const int row = row_of(first_sample + lane, at); row >= 0) forces_[at].raw[lane] = multipliers[row];
  hessian_.clear();
  residual_->add_curvature(batch_, forces_.data(), hessian_);
  const Indices& support = residual_->support;
  for (int lane = 0, sample = first_sample; lane < lanes; ++lane, ++sample) {
    NewtonSystem::Instant& instant = system.instant(times[sample], stencils_[sample]);
    instant.is_keyframe |= sample_count() == 1;
    for (auto i = support.begin(); i != support.end(); ++i)
      for (auto j = i; j != support.end(); ++j) instant.curvature(*i, *j) += hessian_[*i][*j].raw[lane];
  }
}

void SampledConstraint::add_roots(const LaneVector& roots, int first_sample, const Values& multipliers,
                                  NewtonSystem& system) const {
  const int count = static_cast<int>(roots.size()) / state_size_;
  Numbers rows(roots.size()), weights;
  for (int lane = 0, sample = first_sample; lane < Lanes::count && sample < sample_count(); ++lane, ++sample) {
    for (size_t at = 0; at < rows.size(); ++at) rows[at] = roots[at].raw[lane];
    weights.assign(count, std::max(multipliers[starts[sample]], 0.0));
    system.add_squares(&stencils_[sample * layers_], layers_, rows.data(), weights.data(), count);
  }
}

void SampledConstraint::multiply(const Points& step, Values& change) const {
  Numbers state(state_size_);
  for (int sample = 0; sample < sample_count(); ++sample) {
    state_at(sample, step, state.data());
    for (int row = starts[sample]; row < starts[sample + 1]; ++row)
      change[row] = dot(jacobian(row), state.data(), state_size_);
  }
}

void SampledConstraint::add_transposed(const Values& forces, Points& total) const {
  Numbers on_state;
  for (int sample = 0; sample < sample_count(); ++sample) {
    on_state.assign(state_size_, 0.0);
    for (int row = starts[sample]; row < starts[sample + 1]; ++row)
      add(on_state.data(), forces[row], jacobian(row), state_size_);
    for (int layer = 0; layer < layers_; ++layer)
      stencils_[sample * layers_ + layer].add_transposed(&on_state[layer * joints_], total);
  }
}

void SampledConstraint::add_stiffness(const Values& stiffness, NewtonSystem& system) const {
  for (int sample = 0; sample < sample_count(); ++sample) {
    const int first = starts[sample], count = starts[sample + 1] - first;
    if ((stiffness.segment(first, count) == 0).all()) continue;
    if (layers_ > 1) {
      system.add_squares(&stencils_[sample * layers_], layers_, jacobian(first), &stiffness[first], count);
      continue;
    }
    Points& total = system.instant(times[sample], stencils_[sample]).stiffness;
    for (int row = first; row < first + count; ++row)
      for (int joint : residual_->support)
        if (const double scaled = stiffness[row] * jacobian(row)[joint]; scaled != 0)
          add(&total(joint, joint), scaled, jacobian(row) + joint, joints_ - joint);
  }
}

void SampledConstraint::state_at(int sample, const Points& points, double* state) const {
  for (int layer = 0; layer < layers_; ++layer)
    stencils_[sample * layers_ + layer].apply(points, state + layer * joints_);
}

void SampledConstraint::move_to(const Points& points) {
  if (packs_.empty()) {
    // A pack has room for jerks only where they are needed.
    Pack pack(joints_);
    pack.state.resize(std::max(3, layers_) * joints_);
    packs_.assign((sample_count() + Lanes::count - 1) / Lanes::count, pack);
  }
  const double rate = stretch_ / stretch_of(points, point_count_);
  fill_packs(packs_, joints_, sample_count(), state_size_, [&](int sample, double* state) {
    state_at(sample, points, state);
    for (int layer = 1; layer < layers_ && rate != 1; ++layer)
      for (int at = layer * joints_; at < state_size_; ++at) state[at] *= rate;
    return times[sample];
  });
  if (batch_.packs.empty()) batch_.packs = addresses(packs_);
}

int SampledConstraint::row_of(int sample, int at) const {
  if (!selects_rows) return starts[sample] + at;
  const auto end = selected_.begin() + starts[sample + 1];
  const auto found = std::lower_bound(selected_.begin() + starts[sample], end, residual_->rows[at]);
  return found != end && *found == residual_->rows[at] ? static_cast<int>(found - selected_.begin()) : -1;
}

}  // namespace prioc
