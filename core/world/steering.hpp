// Ways that a differential drive can follow: it turns on the spot, and drives straight ahead or back.
// The robot's first three joints are the base's x, y and yaw. The other joints move evenly meanwhile.
#pragma once

#include <Eigen/Core>
#include <vector>

namespace prioc {

using Posture = Eigen::VectorXd;
using Polyline = std::vector<Posture>;

struct Steering {
  // Through the same corners, with a turn, a drive and a turn between each two.
  Polyline through(const Polyline& way) const;
  // To about `to`, with at most one turn. With none, a tree can leave a place that has no room to turn in.
  Polyline toward(const Posture& from, const Posture& to) const;
  // The seconds that a way counts as longer for its backing, since a robot's sensors look ahead.
  double backing(const Polyline& way) const;
  // The seconds from one posture to the other at full speed, with those on top.
  double time(const Posture& from, const Posture& to) const;

  double speed, turn_rate;  // m/s and rad/s
  double least_yaw, greatest_yaw;

 private:
  double heading(const Posture& from, const Posture& to, bool turns_at_end) const;
  void append(Polyline& way, const Posture& to, double heading) const;
};

}  // namespace prioc
