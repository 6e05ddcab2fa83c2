#include "core/residuals/standing.hpp"

namespace prioc {
namespace {

// The scale of a demand that spares a joint, per share of its threshold. It takes up about 99.7% of an excess that the
// contacts can shift. A firmer one gives the efforts kinks, between which the solver of a motion zigzags.
constexpr double sparing_scale = 2.2e-4;
constexpr int sparing_rounds = 4;

void put(const LaneWrench& wrench, Lanes* to, int stride = 1) {
  put(wrench.linear, to, stride), put(wrench.angular, to + 3 * stride, stride);
}

LaneWrench wrench_at(const Lanes* from, int stride = 1) { return {vec(from + 3 * stride, stride), vec(from, stride)}; }

// Its product with the twist of a body that carries this axis is how that body changes the axis's share of the wrench.
LaneWrench turned(const SpatialOf<Lanes>& axis, const LaneWrench& wrench) {
  return {cross(axis.angular, wrench.angular) + cross(axis.linear, wrench.linear), cross(axis.angular, wrench.linear)};
}

}  // namespace

NeededWrench::NeededWrench(SharedTree tree, Vec origin, double weight)
    : Residual(6, tree->size, range(tree->size), 3),
      efforts(joints),
      effort_jacobian(3 * joints, joints),
      tree_(std::move(tree)),
      dynamics_(*tree_),
      origin_(origin),
      weight_(weight) {}

void NeededWrench::evaluate(Batch& batch) { find(batch, batch.order != Order::value); }

void NeededWrench::find(Batch& batch, bool has_jacobian) {
  const Lanes* state = batch.pack().state.data();
  if (has_jacobian)
    dynamics_.derivatives(state, effort_jacobian[0], efforts.data());
  else
    dynamics_.efforts(state, efforts.data());
  const auto& axes = batch.kinematics().twists;
  const LaneVec &yaw = axes[3].angular, &pitch = axes[4].angular, &roll = axes[5].angular;
  const MatOf<Lanes> duals =
      (1.0 / dot(yaw, cross(pitch, roll))) * MatOf<Lanes>{cross(pitch, roll), cross(roll, yaw), cross(yaw, pitch)};
  const LaneVec base = batch.kinematics().world(base_joints - 1).origin, lever = base - LaneVec::of(origin_);
  const auto of_efforts = [&](const Lanes* six) {
    return (1 / weight_) * LaneWrench{duals * vec(six + 3) + cross(lever, vec(six)), vec(six)};
  };
  put(of_efforts(efforts.data()), value.data());
  if (!has_jacobian) return;
  const LaneVec force = vec(efforts.data());
  const LaneWrench whole{duals * vec(&efforts[3]) + cross(base, force), force};
  for (int layer = 0; layer < layers; ++layer)
    for (int joint = 0; joint < joints; ++joint) {
      SixOf<Lanes> change;
      for (int row = 0; row < base_joints; ++row) {
        change[row] = effort_jacobian[layer * joints + row][joint];
        if (layer == 0 && joint < row) change[row] -= dot(axes[joint], turned(axes[row], whole));
      }
      put(of_efforts(change.data()), jacobian[6 * layer] + joint, joints);
    }
}

StandingEfforts::StandingEfforts(SharedTree tree, Stance stance, Numbers scales, double noticed)
    : Residual(tree->size, tree->size, range(tree->size), 3),
      forces(std::move(stance)),
      needed_(tree, forces.stance.origin, forces.stance.weight),
      scales_(std::move(scales)),
      noticed_(noticed) {
  for (const Contact& contact : forces.stance.contacts) chains_.push_back(tree->chain(contact.body));
  for (const Indices& chain : chains_)
    carrying_ = merged(carrying_, tree->joints_of({chain.begin() + base_joints, chain.end()}));
  std::fill_n(scales_.begin(), base_joints, 0.0);
}

LaneWrench StandingEfforts::in_world(const LaneWrench& wrench) const {
  const LaneVec moment = wrench.angular + cross(LaneVec::of(forces.stance.origin), wrench.linear);
  return forces.stance.weight * LaneWrench{moment, wrench.linear};
}

void StandingEfforts::evaluate(Batch& batch) {
  const bool is_asked = batch.order != Order::value;
  needed_.find(batch, is_asked && noticed_ == 0);
  forces.split(batch, wrench_at(needed_.value.data()));
  find_efforts(batch);
  for (int lane = 0; lane < Lanes::count; ++lane) spare_joints(batch, lane);
  Mask is_noticed{};
  for (int row : rows) value[row] = scales_[row] * value[row], is_noticed |= ~(abs(value[row]) < noticed_);
  if (!is_asked || !any(is_noticed)) return;
  if (noticed_ != 0) needed_.find(batch, true);
  linearize(batch);
}

void StandingEfforts::find_efforts(Batch& batch) {
  const auto& kinematics = batch.kinematics();
  value = needed_.efforts;
  for (size_t contact = 0; contact < chains_.size(); ++contact) {
    const LaneWrench wrench = in_world(forces.wrenches[contact]);
    for (int body : chains_[contact]) value[kinematics.tree.joint_of(body)] -= dot(kinematics.twists[body], wrench);
  }
}

// Splits again for as long as that changes which joints are furthest past their thresholds.
void StandingEfforts::spare_joints(Batch& batch, int lane) {
  const auto share = [&](int joint) { return std::abs(value[joint].raw[lane]) / forces.stance.spared[joint]; };
  Indices& spared = spared_[lane];
  spared.clear();
  for (int round = 0; round < sparing_rounds && batch.pack().live[lane]; ++round) {
    Indices past;
    std::copy_if(carrying_.begin(), carrying_.end(), std::back_inserter(past), [&](int at) { return share(at) > 1; });
    std::sort(past.begin(), past.end(), [&](int one, int other) { return share(one) > share(other); });
    past.resize(std::min<size_t>(past.size(), most_spared)), std::sort(past.begin(), past.end());
    if (past == spared) return;
    std::vector<StanceForces::Demand> demands;
    for (int joint : spared = past) demands.push_back(demand_of(batch, lane, joint));
    forces.split_again(batch, lane, demands), find_efforts(batch);
  }
}

StanceForces::Demand StandingEfforts::demand_of(Batch& batch, int lane, int joint) const {
  const Stance& stance = forces.stance;
  const double scale = sparing_scale / stance.spared[joint];
  const double beyond = needed_.efforts[joint].raw[lane] - std::copysign(stance.spared[joint], value[joint].raw[lane]);
  StanceForces::Demand demand{scale * beyond, std::vector<Six>(chains_.size())};
  for (size_t contact = 0; contact < chains_.size(); ++contact) {
    SpatialOf<Lanes> axis;
    for (int body : chains_[contact])
      if (batch.kinematics().tree.joint_of(body) == joint) axis = axis + batch.kinematics().twists[body];
    const LaneVec linear = velocity_of(axis, LaneVec::of(stance.origin), 1);
    put(scale * stance.weight * lane_of(linear, lane), &demand.rows[contact][0]);
    put(scale * stance.weight * lane_of(axis.angular, lane), &demand.rows[contact][3]);
  }
  return demand;
}

// First with each contact's wrench held, and then with what it takes of the changes that this leaves.
void StandingEfforts::linearize(Batch& batch) {
  const auto& kinematics = batch.kinematics();
  const Tree& tree = kinematics.tree;
  const auto take = [&](size_t contact, int layer, int joint, const LaneWrench& change) {
    const LaneWrench wrench = in_world(change);
    for (size_t link = base_joints; link < chains_[contact].size(); ++link) {
      const int body = chains_[contact][link];
      jacobian[layer * joints + tree.joint_of(body)][joint] -= dot(kinematics.twists[body], wrench);
    }
  };
  jacobian = needed_.effort_jacobian;
  for (size_t contact = 0; contact < chains_.size(); ++contact) {
    const LaneWrench wrench = in_world(forces.wrenches[contact]);
    for (int body : chains_[contact]) {
      const int joint = tree.joint_of(body);
      const LaneWrench turning = turned(kinematics.twists[body], wrench);
      for (int above = tree.parents[body]; above >= 0; above = tree.parents[above])
        jacobian[joint][tree.joint_of(above)] -= dot(kinematics.twists[above], turning);
      if (forces.stance.contacts[contact].is_placed) continue;
      const LaneVec dragged = forces.dragged(static_cast<int>(contact), kinematics.twists[body]);
      take(contact, 0, joint, {dragged, {}});
      put(vec(needed_.jacobian[3] + joint, joints) - dragged, needed_.jacobian[3] + joint, joints);
    }
  }
  size_t demands = 0;
  for (const Indices& own : spared_) demands = std::max(demands, own.size());
  for (int layer = 0; layer < layers; ++layer)
    for (int joint = 0; joint < joints; ++joint) {
      StanceForces::Change change;
      for (int row = 0; row < 6; ++row) change[row] = needed_.jacobian[6 * layer + row][joint];
      for (int lane = 0; lane < Lanes::count; ++lane)
        for (size_t at = 0; at < spared_[lane].size(); ++at) {
          const int row = spared_[lane][at];
          change[6 + at].raw[lane] =
              sparing_scale / forces.stance.spared[row] * jacobian[layer * joints + row][joint].raw[lane];
        }
      for (size_t contact = 0; contact < chains_.size(); ++contact)
        take(contact, layer, joint, forces.taken(static_cast<int>(contact), change, 6 + static_cast<int>(demands)));
    }
  for (int row = 0; row < layers * joints; ++row)
    if (const double scale = scales_[row % joints]; scale != 1)
      for (int joint = 0; joint < joints; ++joint) jacobian[row][joint] = scale * jacobian[row][joint];
}

Imbalance::Imbalance(const Tree& tree, Stance stance)
    : Residual(6, tree.size, range(tree.size)),
      forces_(std::move(stance)),
      center_(tree),
      up_(LaneVec::of((-1 / norm(tree.gravity)) * tree.gravity)),
      moments_(joints) {
  for (const Contact& contact : forces_.stance.contacts)
    chains_.push_back(tree.chain(contact.is_placed ? -1 : contact.body));
}

void Imbalance::evaluate(Batch& batch) {
  center_.evaluate(batch);
  forces_.split(batch, {cross(vec(center_.value.data()) - LaneVec::of(forces_.stance.origin), up_), up_});
  put(split_give * forces_.twist, value.data());
  if (batch.order == Order::value) return;
  const auto& kinematics = batch.kinematics();
  for (int joint : support) moments_[joint] = cross(column(center_, joint), up_);
  for (size_t contact = 0; contact < chains_.size(); ++contact)
    for (int body : chains_[contact]) {
      LaneVec& moment = moments_[kinematics.tree.joint_of(body)];
      moment = moment - forces_.dragged(static_cast<int>(contact), kinematics.twists[body]);
    }
  for (int joint : support) put(split_give * forces_.yielded({moments_[joint], {}}), jacobian[0] + joint, joints);
}

// That of the centre of mass and of the corners, with their forces held.
void Imbalance::add_curvature(Batch& batch, const Lanes* weights, LaneMatrix& hessian) {
  const LaneVec tipping = (split_give * forces_.yielded(wrench_at(weights))).angular;
  Lanes pull[3];
  put(cross(up_, tipping), pull);
  center_.add_curvature(batch, pull, hessian);
  for (const StanceForces::Corner& corner : forces_.corners) {
    const LaneVec place = corner.place + LaneVec::of(forces_.stance.origin);
    const auto velocity_from = [&](int body) { return batch.kinematics().velocity(body, place, 1); };
    put(cross(tipping, corner.force), pull);
    add_vector_curvature(chains_[corner.contact], velocity_from, batch, pull, hessian);
  }
}

}  // namespace prioc
