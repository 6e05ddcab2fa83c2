// The postures that a rough path may take: clear of the obstacles, and on the residuals that are held all the way.
#pragma once

#include <optional>

#include "core/solver/posture_descent.hpp"
#include "core/world/screen.hpp"
#include "core/world/steering.hpp"

namespace prioc {

class FreeSpace {
 public:
  // Each pair keeps its entry of `least`, with the obstacles where they are at the time of `held`. A straight way is
  // looked at as often as the `strides` ask. The box of `held` is the joints' range.
  FreeSpace(SharedWorld world, Numbers least, const Numbers& strides, PostureDescent held);

  // Bends a way from a free posture onto the held residuals. Says whether all of it is free, and if not, leaves it in
  // any state. Its end has to be free.
  bool pass(Polyline& way);
  // The same, but a way that is blocked is cut to a part that is free. Its end moves too, unless it `ends_free`.
  bool advance(Polyline& way, bool ends_free);

  // Whether a pair cut the last advance short, and the gradient of that pair's distance.
  bool has_hit() const { return screen_.hit.lanes; }
  Posture away_from_hit(const Posture& posture);

  bool is_flat() const { return held.residuals.empty() && !steering; }

  const SharedWorld world;
  const Posture strides;
  const PostureDescent held;
  std::optional<Steering> steering;  // for a differential drive

 private:
  // The end of a piece of a way, and a share of that piece.
  struct Sample {
    int corner;
    double share;
  };

  bool bend(Polyline& way, bool ends_free);
  void sample(const Polyline& way);
  unsigned blocked(const Polyline& way, int first, int apart, Screen::Wanted wanted);

  Screen screen_;
  Kinematics kinematics_;
  std::vector<Sample> samples_;
};

}  // namespace prioc
