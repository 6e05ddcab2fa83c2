#include "core/residuals/stance.hpp"

namespace prioc {
namespace {

SixOf<Lanes> parts_of(const LaneVec& linear, const LaneVec& angular) {
  return {linear.x, linear.y, linear.z, angular.x, angular.y, angular.z};
}

}  // namespace

StanceForces::StanceForces(Stance of)
    : stance(std::move(of)),
      wrenches(stance.contacts.size()),
      loads_(2 * stance.contacts.size()),
      stiffness_(stance.contacts.size()) {
  for (size_t index = 0; index < stance.contacts.size(); ++index) {
    const Contact& contact = stance.contacts[index];
    normals_.emplace_back();
    for (const Vec& edge : contact.edges) normals_.back() += (1.0 / contact.edges.size()) * edge;
    for (const Vec& corner : contact.corners) {
      for (size_t edge = 0; edge < contact.edges.size(); ++edge) {
        if (edge % Lanes::count == 0) directions_.emplace_back(), owners_.push_back(static_cast<int>(corners.size()));
        set_lane(directions_.back(), edge % Lanes::count, contact.edges[edge]);
      }
      corners.push_back({static_cast<int>(index), LaneVec::of(corner - stance.origin), {}});
    }
  }
  split_.edges.resize(directions_.size());
}

void StanceForces::split(Batch& batch, const LaneWrench& needed) {
  stance.loads.sample(batch.pack().time, loads_);
  LaneWrench rest = needed;
  auto corner = corners.begin();
  for (const Contact& contact : stance.contacts)
    for (const Vec& place : contact.corners) {
      if (!contact.is_placed) {
        const PoseOf<Lanes>& body = batch.kinematics().world(contact.body);
        corner->place = body.rotation * LaneVec::of(place) + body.origin - LaneVec::of(stance.origin);
      }
      corner->force = loads_[2 * corner->contact + 1] * LaneVec::of(normals_[corner->contact]);
      rest = {rest.angular - cross(corner->place, corner->force), rest.linear - corner->force};
      ++corner;
    }
  const size_t first = batch.index * Lanes::count;
  if (pushing_.size() <= first) pushing_.resize(first + Lanes::count, LaneVector(directions_.size(), 1.0));
  for (int lane = 0; lane < Lanes::count; ++lane) {
    if (!batch.pack().live[lane]) continue;
    split_lane(lane, rest, pushing_[first + lane]);
    if (batch.order != Order::value) linearize_lane(lane, pushing_[first + lane]);
  }
  std::fill(wrenches.begin(), wrenches.end(), LaneWrench{});
  for (const Corner& one : corners)
    wrenches[one.contact] = wrenches[one.contact] + LaneWrench{cross(one.place, one.force), one.force};
}

void StanceForces::split_lane(int lane, const LaneWrench& needed, std::vector<Lanes>& pushing) {
  for (size_t at = 0; at < directions_.size(); ++at) {
    const Corner& corner = corners[owners_[at]];
    const LaneVec force = loads_[2 * corner.contact].raw[lane] * directions_[at];
    split_.edges[at] = parts_of(force, cross(LaneVec::of(lane_of(corner.place, lane)), force));
  }
  Six wrench;
  put(lane_of(needed.linear, lane), &wrench[0]), put(lane_of(needed.angular, lane), &wrench[3]);
  split_.solve(wrench, pushing);
  set_lane(twist.linear, lane, vec(&split_.twist[0])), set_lane(twist.angular, lane, vec(&split_.twist[3]));
  for (size_t at = 0; at < directions_.size(); ++at) {
    const auto sum = [&](int axis) { return (split_.forces[at] * split_.edges[at][axis]).sum(); };
    LaneVec& force = corners[owners_[at]].force;
    set_lane(force, lane, lane_of(force, lane) + Vec{sum(0), sum(1), sum(2)});
  }
}

void StanceForces::linearize_lane(int lane, const std::vector<Lanes>& pushing) {
  for (int i = 0; i < 6; ++i) {
    Six unit{};
    unit[i] = 1, unit = split_.yielded(unit);
    for (int j = 0; j < 6; ++j) compliance_[j][i].raw[lane] = unit[j];
  }
  for (size_t at = 0, contact = 0; contact < stiffness_.size(); ++contact) {
    Square sums;
    for (; at < owners_.size() && corners[owners_[at]].contact == static_cast<int>(contact); ++at)
      for (int i = 0; i < 6; ++i)
        for (int j = 0; j <= i; ++j) sums[i][j] += pushing[at] * split_.edges[at][i] * split_.edges[at][j];
    for (int i = 0; i < 6; ++i)
      for (int j = 0; j <= i; ++j)
        stiffness_[contact][i][j].raw[lane] = stiffness_[contact][j][i].raw[lane] = sums[i][j].sum();
  }
}

LaneVec StanceForces::dragged(int contact, const SpatialOf<Lanes>& axis) const {
  LaneVec moment;
  for (const Corner& corner : corners)
    if (corner.contact == contact)
      moment += cross(velocity_of(axis, corner.place + LaneVec::of(stance.origin), 1), corner.force);
  return moment;
}

LaneWrench StanceForces::times(const Square& matrix, const LaneWrench& vector) {
  const SixOf<Lanes> parts = parts_of(vector.linear, vector.angular);
  SixOf<Lanes> product;
  for (int i = 0; i < 6; ++i)
    for (int j = 0; j < 6; ++j) product[i] += matrix[i][j] * parts[j];
  return {{product[3], product[4], product[5]}, {product[0], product[1], product[2]}};
}

}  // namespace prioc
