// A few balls that together hold a convex shape: one for each slice across its longest axis.
#pragma once

#include "core/world/convex.hpp"

namespace prioc {

struct Ball {
  Vec center;
  double radius;
};

// In the shape's own axes.
std::vector<Ball> cover_of(const Convex& shape);

}  // namespace prioc
