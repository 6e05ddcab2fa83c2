// For each pair of shapes, its distance less the one that it is meant to keep.
#pragma once

#include "core/residuals/schedule.hpp"
#include "core/residuals/vectors.hpp"
#include "core/world/world.hpp"

namespace prioc {

class Clearance final : public Residual {
 public:
  // A pair is meant to keep Σ sharesₖ(t) margins[k][pair]. It is listed while it has less than `reach` to spare.
  Clearance(const Tree& tree, std::shared_ptr<const World> world, std::vector<Numbers> margins, Schedule shares,
            double reach)
      : Residual(0, tree.size, range(tree.size)),
        parents_(tree.parents),
        world_(std::move(world)),
        margins_(std::move(margins)),
        schedule_(std::move(shares)),
        shares_(margins_.size()),
        witnesses_(world_->pair_count) {
    is_sparse = true, elsewhere = reach;
  }

  void evaluate(Batch& batch) override {
    const auto& kinematics = batch.kinematics();
    const Mask live = batch.pack().live;
    std::vector<Placed> placed[Lanes::count];
    for (int lane = 0; lane < Lanes::count; ++lane)
      if (live[lane]) placed[lane] = world_->place([&](int joint) { return lane_of(kinematics.world(joint), lane); });
    schedule_.sample(batch.pack().time, shares_);
    rows.clear(), value.clear(), contacts_.clear();
    for (int pair = 0; pair < world_->pair_count; ++pair) {
      Lanes margin, spare = elsewhere;
      for (size_t k = 0; k < shares_.size(); ++k) margin += margins_[k][pair] * shares_[k];
      Contact contact;
      for (int lane = 0; lane < Lanes::count; ++lane) {
        if (!live[lane]) continue;
        const Gap gap = world_->gap(placed[lane], pair, margin.raw[lane] + elsewhere, true, &witnesses_[pair]);
        if (!(gap.distance < margin.raw[lane] + elsewhere)) continue;
        spare.raw[lane] = gap.distance - margin.raw[lane];
        set_lane(contact.normal, lane, gap.normal), set_lane(contact.point, lane, gap.point);
      }
      if (any(spare < elsewhere)) rows.push_back(pair), value.push_back(spare), contacts_.push_back(contact);
    }
    if (batch.order == Order::value) return;
    jacobian.resize(size()), jacobian.clear();
    for (int at = 0; at < size(); ++at)
      for_joints_between(rows[at], [&](int joint, double sign, int) {
        jacobian[at][joint] = sign * dot(contacts_[at].normal, kinematics.velocity(joint, contacts_[at].point, 1));
      });
  }

  // As far as it comes from the joints. It cancels the curvature of a task that presses on the obstacle.
  void add_curvature(Batch& batch, const Lanes* weights, LaneMatrix& hessian) override {
    const auto& kinematics = batch.kinematics();
    for (int at = 0; at < size(); ++at) {
      const Contact& contact = contacts_[at];
      const LaneVec core = contact.point + world_->first(rows[at]).radius * contact.normal;
      for_joints_between(rows[at], [&](int joint, double sign, int shared) {
        const LaneVec turned = (sign * weights[at]) * cross(kinematics.velocity(joint, core, 1), contact.normal);
        for (int above = joint; above != shared; above = parents_[above])
          hessian[above][joint] += dot(kinematics.twists[above].angular, turned);
      });
    }
  }

 private:
  struct Contact {
    LaneVec normal, point;
  };

  static Vec lane_of(const LaneVec& v, int lane) { return {v.x.raw[lane], v.y.raw[lane], v.z.raw[lane]}; }
  static Pose lane_of(const PoseOf<Lanes>& pose, int lane) {
    const auto& [x, y, z] = pose.rotation;
    return {{lane_of(x, lane), lane_of(y, lane), lane_of(z, lane)}, lane_of(pose.origin, lane)};
  }
  static void set_lane(LaneVec& to, int lane, const Vec& v) {
    to.x.raw[lane] = v.x, to.y.raw[lane] = v.y, to.z.raw[lane] = v.z;
  }

  // Calls `use` with each joint that moves one shape of the pair and not the other, with 1 for the first and -1 for
  // the second, and with the last joint that carries both.
  template <class Use>
  void for_joints_between(int pair, Use use) const {
    const int first = world_->first(pair).joint, second = world_->second(pair).joint;
    int shared = first;
    for (int other = second; shared != other;) {
      int& later = shared > other ? shared : other;
      later = parents_[later];
    }
    for (int joint = first; joint != shared; joint = parents_[joint]) use(joint, 1.0, shared);
    for (int joint = second; joint != shared; joint = parents_[joint]) use(joint, -1.0, shared);
  }

  Indices parents_;
  std::shared_ptr<const World> world_;
  std::vector<Numbers> margins_;
  Schedule schedule_;
  LaneVector shares_;
  std::vector<Witness> witnesses_;  // by pair, from the state before
  std::vector<Contact> contacts_;
};

}  // namespace prioc
