#include "core/solver/newton_system.hpp"

#include "core/solver/convexify.hpp"
#include "core/solver/settings.hpp"

namespace prioc {
namespace {

constexpr int width = Stencil::width;

// Calls `use` with two control points of a stencil, as the first and how far on the second is, and their product.
template <class Use>
void for_each_pair(const Stencil& stencil, Use use) {
  for (int one = std::max(0, Spline::fixed_points - stencil.first); one < width; ++one)
    for (int other = one; other < width; ++other)
      if (const double product = stencil.shares[one] * stencil.shares[other]; product != 0)
        use(stencil.first + one, other - one, product);
}

}  // namespace

NewtonSystem::NewtonSystem(const Spline& spline, int joints, bool stretches)
    : stretch_column(stretches ? spline.point_count + 1 : 0, joints),
      joints_(joints),
      point_count_(spline.point_count),
      squares_(point_count_, joints, width),
      factor_(squares_),
      diagonals_(point_count_ * width * joints),
      metric_(point_count_ * width) {
  const double duration = spline.break_at(point_count_ - 1), lag = settings::interior::damping_time;
  for (int segment = 0; segment + 1 < point_count_; ++segment) {
    const double start = spline.break_at(segment), length = spline.break_at(segment + 1) - start;
    for (const auto& [place, share] : {std::pair{0.0, 1.0}, {0.5, 4.0}, {1.0, 1.0}})  // Simpson's rule
      for (int order : {0, 1})
        for_each_pair(
            spline.at(start + place * length, order), [&, share = share](int point, int apart, double product) {
              metric_[point * width + apart] += product * share * length / (6 * duration) * (order ? lag * lag : 1);
            });
  }
}

void NewtonSystem::clear() {
  squares_.clear(), stretch_column.setZero();
  std::fill(diagonals_.begin(), diagonals_.end(), 0.0);
  for (auto& entry : instants_) entry.second.is_used = false;
}

void NewtonSystem::add_diagonal(const Stencil& stencil, const double* stiffness) {
  for_each_pair(stencil, [&](int point, int apart, double product) {
    add(&diagonals_[(point * width + apart) * joints_], product, stiffness, joints_);
  });
}

NewtonSystem::Instant& NewtonSystem::instant(double time, const Stencil& position) {
  Instant& found = instants_[time];
  if (!found.is_used) {
    found.stencil = position, found.is_used = true;
    found.stiffness.setZero(joints_, joints_), found.curvature.setZero(joints_, joints_);
  }
  return found;
}

void NewtonSystem::add_squares(const Stencil* state, int layers, const double* rows, const double* weights, int count) {
  const auto is_used = [&](int slot) {
    return state[0].shares[slot] || state[1].shares[slot] || state[2].shares[slot] || state[layers - 1].shares[slot];
  };
  const int begin = std::max(0, Spline::fixed_points - state->first), end = is_used(width - 1) ? width : width - 1;
  if (begin >= end) return;
  const int length = (end - begin) * joints_, stride = squares_.stride;
  expanded_.resize(std::max<size_t>(expanded_.size(), count * stride));
  for (int row = 0; row < count; ++row, rows += layers * joints_) {
    double* __restrict to = &expanded_[row * stride];
    for (int slot = begin; slot < end; ++slot, to += joints_) {
      const double a = state[0].shares[slot], b = state[1].shares[slot], c = state[2].shares[slot];
      for (int at = 0; at < joints_; ++at) to[at] = a * rows[at] + b * rows[joints_ + at] + c * rows[2 * joints_ + at];
      if (layers > 3) add(to, state[3].shares[slot], rows + 3 * joints_, joints_);
    }
    std::fill_n(to, Chunk::size, 0.0);
  }
  squares_.add_squares((state->first + begin) * joints_, length, expanded_.data(), weights, count);
}

bool NewtonSystem::factor(double damping) {
  if (!factor_band(damping)) return false;
  if (!stretch_column.size()) return true;
  solved_column_ = stretch_column.topRows(point_count_);
  solve(solved_column_);
  complement_ = stretch_column(point_count_, 0) + damping -
                solved_column_.cwiseProduct(stretch_column.topRows(point_count_)).sum();
  return complement_ > 0;
}

bool NewtonSystem::factor_band(double damping) {
  factor_ = squares_;
  for (int entry = 0; entry < point_count_ * width; ++entry)
    for (int joint = 0; joint < joints_; ++joint)
      factor_.row(entry / width * joints_ + joint)[entry % width * joints_] +=
          diagonals_[entry * joints_ + joint] + damping * metric_[entry];
  // The rows before the first instant are the same with either curvature.
  int earliest = point_count_;
  for (const auto& [time, instant] : instants_)
    if (instant.is_used)
      for_each_pair(instant.stencil, [&](int point, int, double) { earliest = std::min(earliest, point); });
  if (!factor_.factor(Spline::fixed_points, earliest)) return false;
  factor_.save(earliest, saved_);
  add_instants(false);
  if (factor_.factor(earliest, point_count_)) return true;
  factor_.restore(saved_);
  add_instants(true);
  return factor_.factor(earliest, point_count_);
}

void NewtonSystem::solve(Points& right) const {
  right.topRows(Spline::fixed_points).setZero();
  factor_.solve(Spline::fixed_points, right.data());
  if (right.rows() == point_count_) return;
  double& stretch = right(point_count_, 0);
  stretch =
      (stretch - right.topRows(point_count_).cwiseProduct(stretch_column.topRows(point_count_)).sum()) / complement_;
  right.topRows(point_count_) -= stretch * solved_column_;
}

void NewtonSystem::add_instants(bool made_convex) {
  for (const auto& [time, instant] : instants_) {
    if (!instant.is_used) continue;
    const bool flips = made_convex && instant.is_keyframe;
    hessian_ = instant.stiffness;
    if (flips || !made_convex) hessian_ += instant.curvature;
    hessian_.triangularView<Eigen::StrictlyLower>() = hessian_.transpose();
    if (flips) flip_negative_curvature(hessian_.data(), joints_);
    for_each_pair(instant.stencil, [&](int point, int apart, double product) {
      for (int i = 0; i < joints_; ++i) {
        const int skipped = apart ? 0 : i;
        double* entries = factor_.row(point * joints_ + i) + apart * joints_ - i;
        add(entries + skipped, product, &hessian_(i, skipped), joints_ - skipped);
      }
    });
  }
}

}  // namespace prioc
