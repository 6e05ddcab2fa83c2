// Which pairs may be near, in sixteen postures at once. Balls answer for most, and the exact shapes get the rest.
//
// Of a pair, the piece further out on the robot is first one ball and then its cover, and the other is its box. All is
// in single precision, with enough slack for that.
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

  explicit Screen(const World& world);

  void set_time(int lane, double time);
  void set(int lane, const double* posture, double time) {
    for (int joint = 0; joint < world_.joints; ++joint) positions[joint].raw[lane] = posture[joint];
    set_time(lane, time);
  }

  // Every pair that is nearer than its entry of `within` in one of these lanes, and some others, in order of row. Each
  // piece counts as larger by its `growth`. A pair whose entry is minus infinity is left out.
  const std::vector<Near>& near(const double* within, unsigned lanes);

  // Is this batch free? The lanes in which a pair is nearer than `least`, as single precision has it. With
  // `Wanted::first`, the lowest lane is right, and with `Wanted::any` only whether there is one.
  enum class Wanted { all, first, any };
  unsigned blocked(const double* least, unsigned lanes, Wanted wanted);

  static unsigned lanes_of(int count) { return (1u << std::min(count, Floats::count)) - 1; }

  std::vector<Floats> positions;  // by joint
  std::vector<Floats> growth;     // by piece

 private:
  PRIOC_INLINE void screen_cloud(int pair, const Floats& room, unsigned lanes);
  PRIOC_WIDEST void screen(const double* within, unsigned lanes, double slack);

  const World& world_;
  KinematicsOf<Floats> kinematics_;
  std::vector<PoseOf<Floats>> poses_;  // by piece
  std::vector<int> moving_;            // the pieces that have a motion
  Numbers slacks_;                     // by piece
  std::vector<Vec> normals_;           // by pair: what last parted it
  std::vector<Near> near_;
  double length_ = 0;
};

}  // namespace prioc
