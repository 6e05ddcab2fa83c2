#include "core/world/steering.hpp"

#include <cmath>

#include "core/solver/settings.hpp"

namespace prioc {
namespace {

using namespace settings::path;

constexpr int yaw = 2;

// The move from one posture to the other, along and across a heading.
Eigen::Vector2d seen(const Posture& from, const Posture& to, double heading) {
  const double x = to[0] - from[0], y = to[1] - from[1], cosine = std::cos(heading), sine = std::sin(heading);
  return {cosine * x + sine * y, cosine * y - sine * x};
}

}  // namespace

Polyline Steering::through(const Polyline& way) const {
  Polyline steered{way[0]};
  for (size_t at = 1; at < way.size(); ++at) append(steered, way[at], heading(way[at - 1], way[at], true));
  return steered;
}

Polyline Steering::toward(const Posture& from, const Posture& to) const {
  const Eigen::Vector2d move = seen(from, to, from[yaw]);
  Posture end = to;
  if (std::abs(move.y()) < straight_on * std::abs(move.x())) {
    end.head<3>() = from.head<3>() + move.x() * Eigen::Vector3d(std::cos(from[yaw]), std::sin(from[yaw]), 0);
    return {from, end};
  }
  Polyline way{from};
  end[yaw] = heading(from, to, false);
  append(way, end, end[yaw]);
  return way;
}

double Steering::backing(const Polyline& way) const {
  double distance = 0;
  for (size_t at = 1; at < way.size(); ++at) distance -= std::min(seen(way[at - 1], way[at], way[at][yaw]).x(), 0.0);
  return backing_share * distance / speed;
}

double Steering::time(const Posture& from, const Posture& to) const {
  const Polyline way = through({from, to});
  double turning = 0;
  for (size_t at = 1; at < way.size(); ++at) turning += std::abs(way[at][yaw] - way[at - 1][yaw]);
  return turning / turn_rate + (to - from).head<2>().norm() / speed + backing(way);
}

// That of the quickest drive. If the limits allow none, it is the first posture's, and the way slips.
double Steering::heading(const Posture& from, const Posture& to, bool turns_at_end) const {
  const double distance = (to - from).head<2>().norm(), bearing = std::atan2(to[1] - from[1], to[0] - from[0]);
  double best = from[yaw], least = HUGE_VAL;
  if (distance < least_drive) return best;
  const double nearest = std::round((from[yaw] - bearing) / M_PI);
  for (int more = -2; more <= 2; ++more) {
    const double half_turns = nearest + more, tried = bearing + half_turns * M_PI;
    const double turning = std::abs(tried - from[yaw]) + turns_at_end * std::abs(to[yaw] - tried);
    const double time = turning / turn_rate + std::abs(std::fmod(half_turns, 2)) * backing_share * distance / speed;
    if (time < least && tried >= least_yaw && tried <= greatest_yaw) best = tried, least = time;
  }
  return best;
}

void Steering::append(Polyline& way, const Posture& to, double heading) const {
  const Posture from = way.back();
  const double first = std::abs(heading - from[yaw]), last = std::abs(to[yaw] - heading);
  const double distance = (to - from).head<2>().norm(), time = (first + last) / turn_rate + distance / speed;
  const auto turn_at = [&](const Posture& place, double share) {
    way.push_back(from + share * (to - from));
    way.back().head<3>() << place[0], place[1], heading;
  };
  if (distance >= least_drive && first > least_turn) turn_at(from, first / turn_rate / time);
  if (distance >= least_drive && last > least_turn) turn_at(to, 1 - last / turn_rate / time);
  way.push_back(to);
}

}  // namespace prioc
