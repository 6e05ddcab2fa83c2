#include "core/world/free_space.hpp"

#include "core/solver/settings.hpp"

namespace prioc {

using namespace settings::path;

FreeSpace::FreeSpace(SharedWorld of, Numbers least, const Numbers& per_joint, PostureDescent residuals)
    : world(std::move(of)),
      strides(Posture::Map(per_joint.data(), per_joint.size())),
      held(std::move(residuals)),
      screen_(*world, std::move(least)),
      kinematics_(*world->tree) {
  for (int lane = 0; lane < Floats::count; ++lane) screen_.set_time(lane, held.time);
}

// Each batch is spread over the whole way, so that a hit shows early.
bool FreeSpace::pass(Polyline& way) {
  if (!bend(way, true)) return false;
  sample(way);
  const int batches = (static_cast<int>(samples_.size()) + Floats::count - 1) / Floats::count;
  for (int first = 0; first < batches; ++first)
    if (blocked(way, first, batches, Screen::Wanted::any)) return false;
  return true;
}

bool FreeSpace::advance(Polyline& way, bool ends_free) {
  const bool is_whole = bend(way, ends_free);
  sample(way), screen_.hit = {};
  for (int first = 0; first < static_cast<int>(samples_.size()); first += Floats::count)
    if (const unsigned lanes = blocked(way, first, 1, Screen::Wanted::first)) {
      const int kept = static_cast<int>(std::round(blocked_edge * (first + first_lane(lanes))));
      const auto [corner, share] = kept ? samples_[kept - 1] : Sample{0, 1};
      if (share < 1) way[corner] = way[corner - 1] + share * (way[corner] - way[corner - 1]);
      way.resize(corner + 1);
      return false;
    }
  return is_whole;
}

Posture FreeSpace::away_from_hit(const Posture& posture) {
  const auto [pair, cell, _] = screen_.hit;
  kinematics_.move_to(posture.data());
  const Gap gap = world->gap(world->place(pair, held.time, kinematics_), pair, cell, HUGE_VAL);
  Posture gradient = Posture::Zero(world->joints);
  world->gradient(kinematics_, pair, gap.normal, gap.point, gradient.data());
  return gradient;
}

// Short steps along the way are all projected at once. It is cut where one fails, or lands far from the one before.
bool FreeSpace::bend(Polyline& way, bool ends_free) {
  if (steering) way = ends_free ? steering->through(way) : steering->toward(way.front(), way.back());
  if (held.residuals.empty()) return true;
  const int joints = world->joints, goals = static_cast<int>(held.residuals.size());
  Numbers postures;
  for (size_t corner = 1; corner < way.size(); ++corner) {
    const int steps = static_cast<int>((way[corner] - way[corner - 1]).norm() / held_step) + 1;
    for (int step = 1; step <= steps; ++step) {
      const Posture posture = way[corner - 1] + (way[corner] - way[corner - 1]) * step / steps;
      postures.insert(postures.end(), posture.begin(), posture.end());
    }
  }
  const Posture end = way.back();
  const Numbers norms = held.run(postures, Numbers(goals, 1.0), 0, {held_error / 10, held_iterations, 0});
  way.resize(1);
  for (int row = 0, count = static_cast<int>(norms.size()) / goals; row < count; ++row) {
    const bool stays = ends_free && row + 1 == count;
    const Posture posture = stays ? end : Posture(Posture::Map(&postures[row * joints], joints));
    const bool is_held = stays || Posture::Map(&norms[row * goals], goals).maxCoeff() < held_error;
    if (!is_held || (posture - way.back()).norm() > longest_held_step) return false;
    way.push_back(posture);
  }
  return true;
}

void FreeSpace::sample(const Polyline& way) {
  samples_.clear();
  for (int corner = 1; corner < static_cast<int>(way.size()); ++corner) {
    const int count = static_cast<int>((way[corner] - way[corner - 1]).cwiseProduct(strides).norm()) + least_samples;
    for (int step = 1; step <= count; ++step) samples_.push_back({corner, 1.0 * step / count});
  }
}

unsigned FreeSpace::blocked(const Polyline& way, int first, int apart, Screen::Wanted wanted) {
  int lane = 0;
  for (size_t at = first; at < samples_.size() && lane < Floats::count; at += apart, ++lane) {
    const auto [corner, share] = samples_[at];
    const double *from = way[corner - 1].data(), *to = way[corner].data();
    for (int joint = 0; joint < world->joints; ++joint)
      screen_.positions[joint].raw[lane] = from[joint] + share * (to[joint] - from[joint]);
  }
  return screen_.blocked(Screen::lanes_of(lane), wanted);
}

}  // namespace prioc
