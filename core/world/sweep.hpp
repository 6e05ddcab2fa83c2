// A proof that a trajectory keeps the pieces apart at every instant, not only at samples.
//
// Over an interval of length h, a point whose acceleration is at most A strays from its chord by at most A h² / 8. So
// if one slab separates two convex pieces at both ends of the interval, it separates them throughout, less that much.
// And no distance changes faster than the fastest point moves, which is all that holds for a cloud. An interval is
// halved until one of the two clears it, or a breach is seen.
#pragma once

#include "core/model/quintics.hpp"
#include "core/world/world.hpp"

namespace prioc {

// An interval that is not cleared for a pair of solids. Their points close by at most `speed`.
struct Doubt {
  int owner;
  double middle, length, speed, distance;
};

// Both tables go by pair of solids. Where the pieces `are_exact`, a doubt is a breach, and those of one pair are not
// all listed. Elsewhere the pieces only cover the solids, and the pair is cleared outside its doubts.
std::vector<Doubt> sweep(const World& world, const Quintics& motion, const double* floors, const bool* are_exact);

}  // namespace prioc
