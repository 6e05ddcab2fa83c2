// The contacts of a floating robot, and the forces with which they share the wrench that it needs.
//
// The first six joints of such a robot are its base: x, y, z, yaw, pitch and roll.
#pragma once

#include "core/model/force_split.hpp"
#include "core/model/schedule.hpp"
#include "core/residuals/state_batch.hpp"

namespace prioc {

constexpr int base_joints = 6;
using LaneWrench = SpatialOf<Lanes>;

struct Contact {
  int body;
  // If its place is known, the corners are in the world. Otherwise they are on the body, and go where that goes.
  bool is_placed;
  std::vector<Vec> corners;
  std::vector<Vec> edges;  // of each corner's friction cone, in the world: a multiple of four, whose mean is the normal
};

// Its wrenches are about the `origin`, and in units of the robot's `weight`.
struct Stance {
  std::vector<Contact> contacts;
  Vec origin;
  double weight;
  // Two columns a contact: a factor on its edges, which is 0 while it bears nothing, and the least force of a corner.
  Schedule loads;
};

// The split of one wrench in each lane.
class StanceForces {
 public:
  struct Corner {
    int contact;
    LaneVec place, force;  // from the stance's origin
  };

  explicit StanceForces(Stance of);

  void split(Batch& batch, const LaneWrench& needed);

  // What follows is known if the batch's order asks for derivatives.
  // The change of the twist for a change of the wrench, and of a contact's wrench for that of the twist.
  LaneWrench yielded(const LaneWrench& change) const { return times(compliance_, change); }
  LaneWrench resisted(int contact, const LaneWrench& turn) const { return times(stiffness_[contact], turn); }
  // The change of the moment of a contact that is not placed, at a unit speed of a body that carries it.
  LaneVec dragged(int contact, const SpatialOf<Lanes>& axis) const;

  const Stance stance;
  std::vector<Corner> corners;
  std::vector<LaneWrench> wrenches;  // by contact
  LaneWrench twist;

 private:
  using Square = SixOf<SixOf<Lanes>>;

  static LaneWrench times(const Square& matrix, const LaneWrench& vector);
  void split_lane(int lane, const LaneWrench& needed, std::vector<Lanes>& pushing);
  void linearize_lane(int lane, const std::vector<Lanes>& pushing);

  ForceSplit split_;
  std::vector<LaneVec> directions_;  // four edges of a cone, for each entry of the split's edges
  std::vector<int> owners_;          // and their corner
  std::vector<Vec> normals_;
  LaneVector loads_;
  std::vector<std::vector<Lanes>> pushing_;  // by state of a batch: the edges that pushed there last time
  std::vector<Square> stiffness_;
  Square compliance_;
};

}  // namespace prioc
