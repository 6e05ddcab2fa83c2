#include "core/model/force_split.hpp"

#include <algorithm>

namespace prioc {
namespace {

constexpr int most_steps = 40, most_cuts = 24;
constexpr double rounding = 1e-14;  // of the twist's size: an edge that is pressed by less may count either way
constexpr double flat = 1e-3;       // of the first slope along a step

constexpr double give = split_give;

template <size_t size>
double inner(const std::array<double, size>& one, const std::array<double, size>& other) {
  return dot(one.data(), other.data(), size);
}

template <size_t size>
PRIOC_INLINE Lanes along(const std::array<Lanes, size>& edge, const std::array<double, size>& twist) {
  Lanes even, odd;
#pragma GCC unroll 5
  for (size_t at = 0; at < size; at += 2) even += edge[at] * twist[at], odd += edge[at + 1] * twist[at + 1];
  return even + odd;
}

}  // namespace

// Newton's method. The dual is a parabola for each set of edges that push, so it ends once that set stays the same.
template <int size>
void ForceSplit<size>::solve(const Column& wrench, std::vector<Lanes>& pushing) {
  const size_t count = edges.size();
  pressed_.assign(count, 0.0), change_.resize(count), forces.resize(count), twist = {};
  for (int steps = 0; steps < most_steps; ++steps) {
    factor(pushing);
    const Column aim = yielded(wrench);
    const Lanes slight = rounding * std::sqrt(inner(aim, aim));
    Mask wrong{};
    for (size_t at = 0; at < count; ++at) {
      const Lanes pressed = along(edges[at], aim);
      wrong |= where(pushing[at] > 0.0, 0.0 - pressed, pressed) > slight;
      change_[at] = pressed - pressed_[at];
    }
    Column step;
    for (int i = 0; i < size; ++i) step[i] = aim[i] - twist[i];
    const double share = any(wrong) ? best_share(wrench, step) : 1;
    add(twist.data(), share, step.data(), size);
    for (size_t at = 0; at < count; ++at) pressed_[at] += share * change_[at];
    if (!any(wrong)) break;
    for (size_t at = 0; at < count; ++at) pushing[at] = where(pressed_[at] < 0.0, 0.0, 1.0);
  }
  for (size_t at = 0; at < count; ++at) forces[at] = max(pressed_[at], 0.0);
}

// Where the dual's slope along the step, which rises and is straight in pieces, passes zero.
template <int size>
double ForceSplit<size>::best_share(const Column& wrench, const Column& step) const {
  const double own = give * inner(step, step), offset = give * inner(twist, step) - inner(wrench, step);
  const auto slope_at = [&](double share, double& rise) {
    Lanes slope, bend;
    for (size_t at = 0; at < edges.size(); ++at) {
      const Lanes pressed = pressed_[at] + share * change_[at], change = where(pressed > 0.0, change_[at], 0.0);
      slope += pressed * change, bend += change * change;
    }
    rise = own + bend.sum();
    return offset + share * own + slope.sum();
  };
  double rise, low = 0, high = HUGE_VAL, share = 1;
  const double first = slope_at(0, rise);
  if (!(first < 0)) return 0;
  for (int cuts = 0; cuts < most_cuts; ++cuts) {
    const double slope = slope_at(share, rise), next = share - slope / rise;
    if (std::abs(slope) < -flat * first) break;
    (slope < 0 ? low : high) = share;
    share = next > low && next < high ? next : (low + std::min(high, 4 * low + 1)) / 2;
  }
  return share;
}

template <int size>
void ForceSplit<size>::factor(const std::vector<Lanes>& pushing) {
  Lanes sums[size * (size + 1) / 2];
  for (size_t at = 0; at < edges.size(); ++at) {
    if (!any(pushing[at] > 0.0)) continue;
#pragma GCC unroll 10
    for (int i = 0; i < size; ++i) {
      const Lanes scaled = pushing[at] * edges[at][i];
#pragma GCC unroll 10
      for (int j = 0; j <= i; ++j) sums[i * (i + 1) / 2 + j] += scaled * edges[at][j];
    }
  }
  for (int i = 0; i < size; ++i)
    for (int j = 0; j <= i; ++j) {
      double sum = sums[i * (i + 1) / 2 + j].sum();
      for (int k = 0; k < j; ++k) sum -= lower_[i][k] * lower_[j][k];
      lower_[i][j] = j < i ? sum * lower_[j][j] : 1 / std::sqrt(std::max(sum, 0.0) + give);
    }
}

template <int size>
auto ForceSplit<size>::yielded(Column change) const -> Column {
  for (int i = 0; i < size; ++i) {
    for (int j = 0; j < i; ++j) change[i] -= lower_[i][j] * change[j];
    change[i] *= lower_[i][i];
  }
  for (int i = size - 1; i >= 0; --i) {
    for (int j = i + 1; j < size; ++j) change[i] -= lower_[j][i] * change[j];
    change[i] *= lower_[i][i];
  }
  return change;
}

template class ForceSplit<6>;
template class ForceSplit<6 + most_spared>;

}  // namespace prioc
