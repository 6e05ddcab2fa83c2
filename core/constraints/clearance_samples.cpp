#include "core/constraints/clearance_samples.hpp"

#include <numeric>

namespace prioc {
namespace {

double faded_in(double share) { return share = std::clamp(share, 0.0, 1.0), share * share * share; }

}  // namespace

Numbers sample_times(const Spline& spline, const Points& points, const Numbers& strides, Numbers needed,
                     SampleCounts counts) {
  const int segments = spline.point_count - 1;
  Numbers before(strides.size()), after = before, times;
  needed.resize(segments);
  spline.at(0, 0).apply(points, before.data());
  for (int segment = 0; segment < segments; ++segment, before.swap(after)) {
    spline.at(spline.break_at(segment + 1), 0).apply(points, after.data());
    double square = 0;
    for (size_t at = 0; at < strides.size(); ++at) square += std::pow((after[at] - before[at]) * strides[at], 2);
    needed[segment] = std::max(needed[segment], std::sqrt(square));
  }
  const double scale = std::min(1.0, counts.most / std::accumulate(needed.begin(), needed.end(), 1.0));
  for (int segment = 0; segment < segments; ++segment) {
    const double count = std::max<double>(counts.least, std::ceil(needed[segment] * scale));
    const double begin = spline.break_at(segment), spacing = (spline.break_at(segment + 1) - begin) / count;
    for (int at = 0; at < count; ++at) times.push_back(begin + at * spacing);
  }
  times.push_back(spline.break_at(segments));
  return times;
}

Numbers passing_shares(const Numbers& times, const std::vector<std::pair<double, double>>& windows, double fade) {
  const double duration = times.back();
  Numbers shares;
  double before = 0;
  for (double time : times) {
    double apart = std::min(time, duration - time);
    for (const auto& [first, last] : windows) apart = std::min(apart, std::max(first - time, time - last));
    shares.push_back(faded_in(apart / (fade * duration)) * (time - std::exchange(before, time)) / duration);
  }
  return shares;
}

Numbers aim_shares(const Numbers& times, double duration, double fade) {
  Numbers shares;
  for (double time : times) {
    const double out = faded_in(2 * time / duration), moving = faded_in((1 - time / duration) / fade);
    shares.insert(shares.end(), {1 - out, out, out * moving});
  }
  return shares;
}

}  // namespace prioc
