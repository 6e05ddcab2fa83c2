#include "core/residuals/stance.hpp"

namespace prioc {
namespace {

SixOf<Lanes> parts_of(const LaneVec& linear, const LaneVec& angular) {
  return {linear.x, linear.y, linear.z, angular.x, angular.y, angular.z};
}

template <class Row>
LaneWrench times(const SixOf<Row>& matrix, const Row& vector, int count) {
  SixOf<Lanes> product;
  for (int i = 0; i < 6; ++i)
    for (int j = 0; j < count; ++j) product[i] += matrix[i][j] * vector[j];
  return {{product[3], product[4], product[5]}, {product[0], product[1], product[2]}};
}

}  // namespace

StanceForces::StanceForces(Stance of)
    : stance(std::move(of)),
      wrenches(stance.contacts.size()),
      loads_(2 * stance.contacts.size()),
      transfers_(stance.contacts.size()) {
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
  split_.edges.resize(directions_.size()), sparing_.edges.resize(directions_.size());
}

void StanceForces::split(Batch& batch, const LaneWrench& needed) {
  stance.loads.sample(batch.pack().time, loads_), needed_ = needed;
  auto corner = corners.begin();
  for (const Contact& contact : stance.contacts)
    for (const Vec& place : contact.corners) {
      if (!contact.is_placed) {
        const PoseOf<Lanes>& body = batch.kinematics().world(contact.body);
        corner->place = body.rotation * LaneVec::of(place) + body.origin - LaneVec::of(stance.origin);
      }
      ++corner;
    }
  const size_t first = batch.index * Lanes::count;
  if (pushing_.size() <= first) pushing_.resize(first + Lanes::count, LaneVector(directions_.size(), 1.0));
  for (int lane = 0; lane < Lanes::count; ++lane) {
    if (!batch.pack().live[lane]) continue;
    split_lane(split_, lane, {}, pushing_[first + lane]);
    if (batch.order != Order::value) linearize_lane(split_, lane, pushing_[first + lane]);
  }
  add_up();
}

void StanceForces::split_again(Batch& batch, int lane, const std::vector<Demand>& demands) {
  LaneVector pushing = pushing_[batch.index * Lanes::count + lane];
  split_lane(sparing_, lane, demands, pushing);
  if (batch.order != Order::value) linearize_lane(sparing_, lane, pushing);
  add_up();
}

void StanceForces::add_up() {
  std::fill(wrenches.begin(), wrenches.end(), LaneWrench{});
  for (const Corner& one : corners)
    wrenches[one.contact] = wrenches[one.contact] + LaneWrench{cross(one.place, one.force), one.force};
}

template <int size>
void StanceForces::split_lane(ForceSplit<size>& split, int lane, const std::vector<Demand>& demands,
                              LaneVector& pushing) {
  // What a force at a corner gives of the wrench, and of each demand.
  const auto given = [&](const Corner& corner, const LaneVec& force) {
    const SixOf<Lanes> wrench = parts_of(force, cross(LaneVec::of(lane_of(corner.place, lane)), force));
    std::array<Lanes, size> all;
    std::copy(wrench.begin(), wrench.end(), all.begin());
    for (size_t row = 6; row < all.size() && row < 6 + demands.size(); ++row)
      for (int i = 0; i < 6; ++i) all[row] += demands[row - 6].rows[corner.contact][i] * wrench[i];
    return all;
  };
  std::array<double, size> wanted{};
  put(lane_of(needed_.linear, lane), &wanted[0]), put(lane_of(needed_.angular, lane), &wanted[3]);
  for (size_t row = 6; row < wanted.size() && row < 6 + demands.size(); ++row) wanted[row] = demands[row - 6].wanted;
  for (Corner& corner : corners) {
    const double load = loads_[2 * corner.contact + 1].raw[lane];
    set_lane(corner.force, lane, load * normals_[corner.contact]);
    if (load == 0) continue;
    const auto least = given(corner, LaneVec::of(load * normals_[corner.contact]));
    for (int i = 0; i < size; ++i) wanted[i] -= least[i].raw[0];
  }
  for (size_t at = 0; at < directions_.size(); ++at) {
    const Corner& corner = corners[owners_[at]];
    split.edges[at] = given(corner, loads_[2 * corner.contact].raw[lane] * directions_[at]);
  }
  split.solve(wanted, pushing);
  set_lane(twist.linear, lane, vec(&split.twist[0])), set_lane(twist.angular, lane, vec(&split.twist[3]));
  for (size_t at = 0; at < directions_.size(); ++at) {
    const auto sum = [&](int axis) { return (split.forces[at] * split.edges[at][axis]).sum(); };
    LaneVec& force = corners[owners_[at]].force;
    set_lane(force, lane, lane_of(force, lane) + Vec{sum(0), sum(1), sum(2)});
  }
}

template <int size>
void StanceForces::linearize_lane(const ForceSplit<size>& split, int lane, const LaneVector& pushing) {
  for (int i = 0; i < 6; ++i) {
    std::array<double, size> unit{};
    unit[i] = 1, unit = split.yielded(unit);
    for (int j = 0; j < 6; ++j) compliance_[j][i].raw[lane] = unit[j];
  }
  for (size_t at = 0, contact = 0; contact < transfers_.size(); ++contact) {
    SixOf<std::array<Lanes, size>> sums;
    for (; at < owners_.size() && corners[owners_[at]].contact == static_cast<int>(contact); ++at)
      for (int i = 0; i < 6; ++i)
        for (int j = 0; j < size; ++j) sums[i][j] += pushing[at] * split.edges[at][i] * split.edges[at][j];
    for (int i = 0; i < 6; ++i) {
      std::array<double, size> row;
      for (int j = 0; j < size; ++j) row[j] = sums[i][j].sum();
      row = split.yielded(row);
      for (int j = 0; j < 6 + most_spared; ++j) transfers_[contact][i][j].raw[lane] = j < size ? row[j] : 0;
    }
  }
}

LaneVec StanceForces::dragged(int contact, const SpatialOf<Lanes>& axis) const {
  LaneVec moment;
  for (const Corner& corner : corners)
    if (corner.contact == contact)
      moment += cross(velocity_of(axis, corner.place + LaneVec::of(stance.origin), 1), corner.force);
  return moment;
}

LaneWrench StanceForces::yielded(const LaneWrench& change) const {
  return times(compliance_, parts_of(change.linear, change.angular), 6);
}

LaneWrench StanceForces::taken(int contact, const Change& change, int count) const {
  return times(transfers_[contact], change, count);
}

}  // namespace prioc
