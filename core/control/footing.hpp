// The contacts that count at one time, and where a posture puts them.
#pragma once

#include "core/control/stance.hpp"
#include "core/model/kinematics.hpp"

namespace prioc::control {

struct Foothold {
  // Of three rows each: the origin's velocity, and for a sole the angular velocity too.
  int blocks() const { return contact->is_flat() ? 2 : 1; }
  Pose pose_in(const Kinematics& kinematics) const { return kinematics.world(contact->body) * contact->placement; }

  const Contact* contact;
  double* jacobian;
  SpatialOf<double> planned{};  // the wrench
  double share = 0;             // of the planned load, but never zero
  Pose pose{};
};

// The small turn, in the world's axes, that takes the axes `from` to the axes `to`.
inline Vec turn_between(const Mat& from, const Mat& to) {
  return 0.5 * (cross(from.x, to.x) + cross(from.y, to.y) + cross(from.z, to.z));
}

class Footing {
 public:
  explicit Footing(const Tree& tree) : kinematics(tree), size(tree.size), jacobians_(6 * most_footholds * size) {
    planted.reserve(most_footholds), coming.reserve(most_footholds);
  }

  // `time` is the trajectory's. The stance has to last until the next call.
  void choose(const Stance& stance, double time) {
    planted.clear(), coming.clear();
    for (const Contact& contact : stance)
      if (contact.is_on(time)) include(planted, contact);
    for (const Contact& contact : stance) {
      const auto is_before = [&](const Foothold& other) {
        return other.contact->body == contact.body && other.contact->begin < contact.begin;
      };
      if (time < contact.begin && std::none_of(planted.begin(), planted.end(), is_before) &&
          std::none_of(coming.begin(), coming.end(), is_before))
        include(coming, contact);
    }
    share_load(time);
  }

  void place(const double* position) {
    kinematics.move_to(position);
    for (auto* footholds : {&planted, &coming})
      for (Foothold& foothold : *footholds) place(foothold);
  }

  Kinematics kinematics;
  const int size;
  std::vector<Foothold> planted;
  std::vector<Foothold> coming;  // on bodies that are in the air

 private:
  static constexpr double least_share = 0.02;

  void include(std::vector<Foothold>& footholds, const Contact& contact) {
    const size_t count = planted.size() + coming.size();
    if (count < most_footholds) footholds.push_back({&contact, &jacobians_[6 * count * size]});
  }

  void share_load(double time) {
    double load = 0, sum = 0, wrench[6];
    for (Foothold& foothold : planted) {
      const Contact& contact = *foothold.contact;
      if (contact.wrenches.times.empty()) continue;
      contact.wrenches.sample(time, 6, [&](size_t at, double value) { wrench[at] = value; });
      foothold.planned = {vec(wrench + 3), vec(wrench)};
      load += foothold.share = larger(dot(foothold.planned.linear, contact.normal), 0);
    }
    for (Foothold& foothold : planted) sum += foothold.share = (load > 0 ? foothold.share / load : 0) + least_share;
    for (Foothold& foothold : planted) foothold.share /= sum;
  }

  void place(Foothold& foothold) const {
    const Tree& tree = kinematics.tree;
    foothold.pose = foothold.pose_in(kinematics);
    std::fill_n(foothold.jacobian, 6 * size, 0.0);
    for (int body = foothold.contact->body; body >= 0; body = tree.parents[body]) {
      double* column = foothold.jacobian + tree.joint_of(body);
      put(vec(column, size) + kinematics.velocity(body, foothold.pose.origin, 1), column, size);
      put(vec(column + 3 * size, size) + kinematics.twists[body].angular, column + 3 * size, size);
    }
  }

  Numbers jacobians_;
};

}  // namespace prioc::control
