// The pairs of pieces that must stay apart, on the robot and round it. Queries may run on many threads at once.
//
// A world only lists its pieces, so one with a changed obstacle costs that obstacle's pieces and a table of pairs.
#pragma once

#include "core/model/kinematics.hpp"
#include "core/world/piece.hpp"

namespace prioc {

class World {
 public:
  struct Pair {
    int first, second;
    int owner;      // its pair of solids
    int shared;     // the last joint that carries both
    int first_row;  // it has one row, or one for each cell of its cloud
  };

  // The pairs between two bodies, or between a body and one piece that is not on the robot.
  struct Group {
    int body, other_body;  // their joints, the later first
    int other_piece;       // where the other is no body, or -1
    std::vector<int> pairs;
  };

  // A solid is a list of pieces. Only the second solid of a pair may be a half space or a cloud.
  World(SharedTree robot, const std::vector<std::vector<SharedPiece>>& solids,
        const std::vector<std::pair<int, int>>& solid_pairs);

  const Piece& first(int pair) const { return *pieces[pairs[pair].first]; }
  const Piece& second(int pair) const { return *pieces[pairs[pair].second]; }
  int pair_count() const { return static_cast<int>(pairs.size()); }

  // A pair's two pieces, given the pose of a joint's body.
  template <class Body>
  std::pair<Placed, Placed> place(int pair, double time, Body body) const {
    const auto placed = [&](const Piece& piece) {
      return piece.at(piece.joint < 0 ? Pose{} : body(piece.joint), time);
    };
    return {placed(first(pair)), placed(second(pair))};
  }

  std::pair<Placed, Placed> place(int pair, double time, const Kinematics& kinematics) const {
    return place(pair, time, [&](int joint) { return kinematics.world(joint); });
  }

  // How far, and which way? As `gap_between`. Of a cloud, only the `cell` counts, or with -1 all of it.
  Gap gap(const std::pair<Placed, Placed>& placed, int pair, int cell, double enough, Witness* witness = nullptr) const;
  // As `are_apart`.
  bool is_clear(const std::pair<Placed, Placed>& placed, int pair, int cell, double least, Vec& normal) const;

  // Calls `use` with each body whose axis moves one piece of the pair and not the other, from the pieces toward the
  // base: the body, its piece, and 1 for the first piece or -1 for the second.
  template <class Use>
  void for_joints_between(int pair, Use use) const {
    for (const auto& [piece, sign] : {std::pair{pairs[pair].first, 1.0}, std::pair{pairs[pair].second, -1.0}})
      for (int joint = pieces[piece]->joint; joint != pairs[pair].shared; joint = tree->parents[joint])
        use(joint, piece, sign);
  }

  // Adds the derivative of a gap's distance by each joint to a row.
  template <class T>
  void gradient(const KinematicsOf<T>& kinematics, int pair, const VecOf<T>& normal, const VecOf<T>& point,
                T* row) const {
    for_joints_between(pair, [&](int body, int, double sign) {
      row[tree->joint_of(body)] += sign * dot(normal, kinematics.velocity(body, point, 1));
    });
  }

  // By piece and body: the fastest that any of its points moves for a unit speed on the body's axis, in any posture.
  // `travel` bounds the position of each sliding joint.
  Numbers levers(const double* travel) const;

  // For each joint, the samples that a unit of its travel needs, so that no piece slips through another between two.
  // A piece travels at least `closest` and at most `widest` from one to the next.
  Numbers strides(const double* least, const double* travel, double closest, double widest) const;

  const SharedTree tree;
  const int joints;
  std::vector<SharedPiece> pieces;
  std::vector<Pair> pairs;
  std::vector<Group> groups;  // from the robot's far end inward, since that is what most often hits something
  std::vector<Ball> bodies;   // each in its own frame: a ball about all that it carries

 private:
  void form_groups();
};

using SharedWorld = std::shared_ptr<World>;

}  // namespace prioc
