// Which pairs may be near, in sixteen postures at once. Balls and boxes answer for most, and exact shapes get the rest.
//
// A body is first one ball. Of a pair, the piece further out on the robot is then a ball, its box and its cover in
// turn, and the other is its box. All is in single precision, with enough slack for that.
#pragma once

#include "core/model/floats.hpp"
#include "core/world/world.hpp"

namespace prioc {

// It keeps what it found, so it serves one thread.
class Screen {
 public:
  struct Near {
    int pair, cell;  // the cell of its cloud, or 0
    unsigned lanes;
  };

  // A pair is near within its entry of `within`. One whose entry is minus infinity is left out.
  Screen(const World& world, Numbers within);

  void set_time(int lane, double time);
  void set(int lane, const double* posture, double time) {
    for (int joint = 0; joint < world_.joints; ++joint) positions[joint].raw[lane] = posture[joint];
    set_time(lane, time);
  }

  // Every pair that is near in one of these lanes, and some others, in order of row.
  const std::vector<Near>& near(unsigned lanes);

  // Is this batch free? The lanes in which a pair is near, as single precision has it. With `Wanted::first`, the lowest
  // lane is right, and with `Wanted::any` only whether there is one.
  enum class Wanted { all, first, any };
  unsigned blocked(unsigned lanes, Wanted wanted);

  static unsigned lanes_of(int count) { return (1u << std::min(count, Floats::count)) - 1; }

  std::vector<Floats> positions;  // by joint
  std::vector<Floats> growth;     // by piece: it counts as so much larger
  Near hit{};                     // what last blocked a lane

 private:
  using Point = VecOf<Floats>;

  struct Shape {
    PoseOf<float> placement;
    VecOf<float> half;
    float radius, reach;
    int joint;
    bool is_half_space, is_placed;
    const Piece* piece;
  };

  struct Item {
    int pair, outer, inner;
    float spare;
  };

  struct Group {
    const World::Group* of;
    int begin, end;  // its items
    float spare;
  };

  PRIOC_INLINE const PoseOf<Floats>& pose_of(int piece);
  PRIOC_INLINE bool may_be_near(const Group& group) const;
  PRIOC_INLINE void screen_pair(const Item& item);
  PRIOC_INLINE void screen_cloud(const Group& group);
  PRIOC_WIDEST void screen(unsigned lanes);
  __attribute__((noinline)) void take(const Near& near);

  const World& world_;
  const Numbers within_;
  KinematicsOf<Floats> kinematics_;
  std::vector<Shape> shapes_;          // by piece
  std::vector<PoseOf<Floats>> poses_;  // by piece
  std::vector<Point> centers_;         // by body: of its ball
  std::vector<Floats> body_growth_;    // by body: the most of its pieces'
  std::vector<int> moving_;            // the pieces that have a motion
  std::vector<Item> items_;
  std::vector<Group> groups_;
  std::vector<Vec> normals_;  // by pair: what last parted it
  double length_ = 0;

  // Of the query that is running.
  std::optional<Wanted> wanted_;
  unsigned lanes_ = 0, blocked_ = 0;
  Floats slack_;
  std::vector<Near> near_;
};

}  // namespace prioc
