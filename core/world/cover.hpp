// A few balls that together hold a convex shape: one for each slice across its longest axis.
#pragma once

#include "core/world/convex.hpp"

namespace prioc {

// In single precision, as the screen has it.
struct Ball {
  VecOf<float> center;
  float radius;
};

// In the shape's own axes.
std::vector<Ball> cover_of(const Convex& shape);

// One ball that holds them all.
Ball ball_about(const std::vector<Ball>& balls);

}  // namespace prioc
