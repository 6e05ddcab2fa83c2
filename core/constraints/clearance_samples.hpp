// When a motion's clearance is looked at, and what is asked of it then.
#pragma once

#include <utility>

#include "core/solver/spline.hpp"

namespace prioc {

// How many samples a segment has at `least`, and about how many all have at `most`.
struct SampleCounts {
  int least, most;
};

// Evenly spread in each segment. One gets `strides` of them for a unit of each joint's travel, or what is `needed`.
Numbers sample_times(const Spline& spline, const Points& points, const Numbers& strides, Numbers needed,
                     SampleCounts counts);

// Each time's share of a cost that fades, over so much of the duration, toward both ends and toward the windows.
Numbers passing_shares(const Numbers& times, const std::vector<std::pair<double, double>>& windows, double fade);

// Three for each time: the shares of the aim at the start, of that at the end, and of what is added before the rest.
Numbers aim_shares(const Numbers& times, double duration, double fade);

}  // namespace prioc
