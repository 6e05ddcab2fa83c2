// Comparing postures whose joints may turn for ever or slide.
#pragma once

#include <optional>
#include <string>

#include "core/model/lanes.hpp"

namespace prioc::control {

// A joint that is further from where it should be than its limit.
struct Excess {
  int joint;
  double distance, limit;
};

struct JointSpace {
  int size() const { return static_cast<int>(names.size()); }

  // The short way round on a continuous joint, whose angle may be measured wrapped.
  double difference(int joint, double position, double other) const {
    return continuous[joint] ? std::remainder(position - other, 2 * M_PI) : position - other;
  }

  // The joint that is furthest from `other`, if that is past `allowed` radians.
  std::optional<Excess> excess(const double* position, const double* other, double allowed) const {
    std::optional<Excess> worst;
    double most = allowed;
    for (int joint = 0; joint < size(); ++joint) {
      const double distance = std::abs(difference(joint, position[joint], other[joint]));
      if (distance > most * scale[joint])
        most = distance / scale[joint], worst = {joint, distance, allowed * scale[joint]};
    }
    return worst;
  }

  std::vector<std::string> names;
  std::vector<bool> continuous;
  Numbers scale;  // what counts as a radian: 1, or some metres on a joint that slides
  std::vector<bool> prismatic = {};
};

}  // namespace prioc::control
