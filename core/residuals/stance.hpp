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
  Numbers spared;  // by joint: the effort beyond which the contacts shift their shares to spare it
};

// The split of one wrench in each lane.
class StanceForces {
 public:
  struct Corner {
    int contact;
    LaneVec place, force;  // from the stance's origin
  };

  // A further demand on a split: that the contacts' wrenches, each times its row, add up to what is `wanted`.
  struct Demand {
    double wanted;
    std::vector<Six> rows;
  };
  // Of the wrench, force first, and then of what each demand wants.
  using Change = std::array<Lanes, 6 + most_spared>;

  explicit StanceForces(Stance of);

  void split(Batch& batch, const LaneWrench& needed);
  // Of the same wrench, in one lane.
  void split_again(Batch& batch, int lane, const std::vector<Demand>& demands);

  // What follows is known if the batch's order asks for derivatives.
  // The change of the twist for a change of the wrench, and of a contact's wrench for the first `count` of a change.
  LaneWrench yielded(const LaneWrench& change) const;
  LaneWrench taken(int contact, const Change& change, int count) const;
  // The change of the moment of a contact that is not placed, at a unit speed of a body that carries it.
  LaneVec dragged(int contact, const SpatialOf<Lanes>& axis) const;

  const Stance stance;
  std::vector<Corner> corners;
  std::vector<LaneWrench> wrenches;  // by contact
  LaneWrench twist;

 private:
  template <int size>
  void split_lane(ForceSplit<size>& split, int lane, const std::vector<Demand>& demands, LaneVector& pushing);
  template <int size>
  void linearize_lane(const ForceSplit<size>& split, int lane, const LaneVector& pushing);
  void add_up();

  ForceSplit<6> split_;
  ForceSplit<6 + most_spared> sparing_;
  LaneWrench needed_;
  std::vector<LaneVec> directions_;  // four edges of a cone, for each entry of the split's edges
  std::vector<int> owners_;          // and their corner
  std::vector<Vec> normals_;
  LaneVector loads_;
  std::vector<std::vector<Lanes>> pushing_;  // by state of a batch: the edges that pushed there last time
  std::vector<SixOf<Change>> transfers_;
  SixOf<SixOf<Lanes>> compliance_;
};

}  // namespace prioc
