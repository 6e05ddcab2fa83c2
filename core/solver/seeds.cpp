#include "core/solver/seeds.hpp"

namespace prioc {
namespace {

// The harmonic mean of the slopes on both sides of a corner (Fritsch and Butland), and zero at an end or a turn.
double slope_at(const Route& route, int corner, int joint) {
  if (corner == 0 || corner + 1 == route.postures.rows()) return 0;
  const auto slope = [&](int piece) {
    return (route.postures(piece + 1, joint) - route.postures(piece, joint)) /
           (route.times[piece + 1] - route.times[piece]);
  };
  const double before = slope(corner - 1), after = slope(corner);
  return before * after > 0 ? 2 * before * after / (before + after) : 0;
}

double peak_speed(const Points& postures, int joint, const Numbers& times) {
  double peak = 0;
  for (int row = 1; row < postures.rows(); ++row)
    peak = std::max(peak, std::abs(postures(row, joint) - postures(row - 1, joint)) / (times[row] - times[row - 1]));
  return peak;
}

}  // namespace

Points Route::at(const Numbers& instants, bool is_smooth) const {
  if (times.size() == 1) return postures.replicate(instants.size(), 1);
  Points found(instants.size(), postures.cols());
  for (int row = 0; row < found.rows(); ++row) {
    const auto inner = times.begin() + 1;
    const int piece = static_cast<int>(std::upper_bound(inner, times.end() - 1, instants[row]) - inner);
    const double span = times[piece + 1] - times[piece], share = std::min((instants[row] - times[piece]) / span, 1.0);
    const double progress = is_smooth ? share * share * (3 - 2 * share) : share;
    found.row(row) = postures.row(piece) + progress * (postures.row(piece + 1) - postures.row(piece));
    for (int joint = 0; is_smooth && joint < found.cols(); ++joint)
      found(row, joint) += (slope_at(*this, piece, joint) * (1 - share) - slope_at(*this, piece + 1, joint) * share) *
                           share * (1 - share) * span;
  }
  return found;
}

Points along(const Route& route, const Departure& departure, const Numbers& elapsed, const Numbers& stretched) {
  constexpr int last_fixed = Spline::fixed_points - 1;
  const Points smooth = route.at(stretched, true), even = route.at(stretched, false);
  Points points(last_fixed + smooth.rows(), smooth.cols());
  points.topRows(Spline::fixed_points) = departure.fixed;
  Numbers fading;
  for (double time : elapsed) fading.push_back(std::exp(-(time / departure.lag) * (time / departure.lag)));
  for (int joint = 0; joint < points.cols(); ++joint) {
    const double peak = peak_speed(smooth, joint, elapsed), gain = peak - peak_speed(even, joint, elapsed);
    const double evenness = std::clamp((peak - departure.top_speeds[joint]) / std::max(gain, 1e-9), 0.0, 1.0);
    const double offset = departure.fixed(last_fixed, joint) - route.postures(0, joint);
    for (int row = 1; row < smooth.rows(); ++row)
      points(last_fixed + row, joint) = smooth(row, joint) + evenness * (even(row, joint) - smooth(row, joint)) +
                                        (offset + departure.velocity[joint] * elapsed[row]) * fading[row];
  }
  return points;
}

// At its middle knot, a free control point shares the spline with its two neighbours. Such a system needs no pivoting.
Points through(const Spline& spline, const Points& fixed, const Points& postures) {
  const int last = spline.point_count - 1;
  Points found(spline.point_count, fixed.cols());
  found << fixed, postures;
  Numbers of_next(spline.point_count);
  for (int point = Spline::fixed_points; point < last; ++point) {
    const Stencil stencil = spline.at(spline.break_at(point - 1), 0);
    const double* shares = &stencil.shares[point - 1 - stencil.first];
    const double pivot = shares[1] - shares[0] * of_next[point - 1];
    found.row(point) = (found.row(point) - shares[0] * found.row(point - 1)) / pivot;
    of_next[point] = shares[2] / pivot;
  }
  for (int point = last - 1; point >= Spline::fixed_points; --point)
    found.row(point) -= of_next[point] * found.row(point + 1);
  return found;
}

}  // namespace prioc
