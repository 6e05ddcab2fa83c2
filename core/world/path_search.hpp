// A short free joint path to one of several goals: RRT-Connect (Kuffner and LaValle), seeded, then shortened.
#pragma once

#include <random>

#include "core/world/free_space.hpp"

namespace prioc {

struct Path {
  Polyline corners;
  int goal = -1;  // that it ends at. With -1 it reaches none, and ends as near to the first as was found
};

// Lengths are times: a straight piece takes as long as its slowest joint needs at these `speeds`. The other joints
// count a little too, so that none wanders. The last is the whole path's.
Numbers arrivals(const Polyline& corners, const Posture& speeds);

class PathSearch {
 public:
  // The `between_steps` of the space's held residuals is called now and then.
  PathSearch(FreeSpace& space, Posture speeds, unsigned seed);

  // It gives up after so many `rounds`, in each of which a tree grows once.
  Path find(const Posture& start, const Polyline& goals, int rounds);

 private:
  class Tree;

  Path connect(const Posture& start, const Polyline& goals, int rounds);
  Posture target(const Tree& tree, const Posture& start, const Polyline& goals, double progress);
  bool is_roaming(int joint) const;
  int extend(Tree& tree, const Posture& target, bool connects, bool& has_arrived);
  void shorten(Polyline& corners, int tries);
  void drop_corners(Polyline& corners);
  void drop_turns(Polyline& corners);
  double length(const Polyline& corners) const;
  // The standard library's distributions differ from one compiler to the next.
  double uniform(double low = 0, double high = 1) { return low + (high - low) * 0x1p-32 * random_(); }

  FreeSpace& space_;
  Posture speeds_, lower_, upper_, scales_, units_;
  std::mt19937 random_;
};

}  // namespace prioc
