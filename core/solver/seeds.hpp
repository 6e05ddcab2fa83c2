// First guesses of a motion: a way through postures, and the control points that follow it.
#pragma once

#include "core/solver/spline.hpp"

namespace prioc {

// Postures at rising times. After the last, the robot stays.
struct Route {
  // Along straight lines, or along cubics that do not overshoot and that begin and end at rest.
  Points at(const Numbers& instants, bool is_smooth) const;

  Numbers times;
  Points postures;
};

// How a seed begins, and how fast its joints may go.
struct Departure {
  Points fixed;  // the control points that the start fixes
  Numbers velocity, top_speeds;
  double lag;  // s for which a moving start carries on before it joins the route
};

// Control points that follow the route smoothly, or more evenly in the joints where that would be too fast. From the
// last fixed one on, they belong to the times `elapsed`, and take the route's postures at the times `stretched`.
Points along(const Route& route, const Departure& departure, const Numbers& elapsed, const Numbers& stretched);

// The control points of the spline that passes through `postures`: at its knots but the first and the last two, and at
// its end.
Points through(const Spline& spline, const Points& fixed, const Points& postures);

}  // namespace prioc
