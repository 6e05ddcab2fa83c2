#include "core/residuals/clearance.hpp"

#include <functional>

namespace prioc {
namespace {

bool differ(const Lanes& one, const Lanes& other) { return any(one.raw != other.raw); }

bool is_part_of(const Pack& asked, const Pack& known, int joints) {
  return !any(asked.live & ~known.live) && !differ(asked.time, known.time) &&
         std::equal(asked.state.begin(), asked.state.begin() + joints, known.state.begin(), std::not_fn(differ));
}

// By pair: the most that it is ever listed at.
Numbers widest(const std::vector<Numbers>& margins, const Schedule& shares, double reach) {
  Numbers most(margins[0].size(), -HUGE_VAL), sum;
  for (size_t first = 0; first < shares.table.size(); first += margins.size()) {
    sum.assign(most.size(), reach);
    for (size_t k = 0; k < margins.size(); ++k) add(sum, shares.table[first + k], margins[k]);
    std::transform(sum.begin(), sum.end(), most.begin(), most.begin(), larger);
  }
  return most;
}

}  // namespace

Clearance::Clearance(SharedWorld world, std::vector<Numbers> margins, Schedule shares, double reach)
    : Residual(0, world->joints, range(world->joints)),
      world_(std::move(world)),
      margins_(std::move(margins)),
      schedule_(std::move(shares)),
      shares_(margins_.size()) {
  is_sparse = true, elsewhere = reach;
}

void Clearance::evaluate(Batch& batch) {
  if (batch.index % packs_a_screen == 0) near_ = nullptr;
  const bool is_new = batch.index >= static_cast<int>(found_.size());
  if (is_new) found_.resize(batch.index + 1, {batch.pack(), {}});
  auto& [pack, contacts] = found_[batch.index];
  if (is_new || !is_part_of(batch.pack(), pack, joints)) pack = batch.pack(), find_contacts(batch, contacts);
  rows.clear(), value.clear();
  for (const Contact& contact : contacts) rows.push_back(contact.row), value.push_back(contact.spare);
  if (batch.order == Order::value) return;
  jacobian.resize(size()), jacobian.clear();
  for (int at = 0; at < size(); ++at)
    world_->gradient(batch.kinematics(), contacts[at].pair, contacts[at].normal, contacts[at].point, jacobian[at]);
}

void Clearance::screen(const Batch& batch) {
  const int first = batch.index / packs_a_screen * packs_a_screen;
  if (!screen_)
    screen_.emplace(*world_, widest(margins_, schedule_, elsewhere)), witnesses_.resize(world_->pair_count());
  unsigned live = 0;
  for (int index = first; index < std::min<int>(first + packs_a_screen, batch.packs.size()); ++index)
    for (int lane = 0; lane < Lanes::count; ++lane) {
      const Pack& pack = *batch.packs[index];
      const int wide = (index - first) * Lanes::count + lane;
      for (int joint = 0; joint < joints; ++joint) screen_->positions[joint].raw[wide] = pack.state[joint].raw[lane];
      screen_->set_time(wide, pack.time.raw[lane]);
      live |= (pack.live[lane] != 0) << wide;
    }
  near_ = &screen_->near(live);
}

void Clearance::find_contacts(Batch& batch, std::vector<Contact>& contacts) {
  if (!near_) screen(batch);
  const Lanes& time = batch.pack().time;
  schedule_.sample(time, shares_);
  former_.swap(contacts), contacts.clear();
  auto former = former_.begin();
  for (const auto& [pair, cell, wide] : *near_) {
    unsigned lanes = wide >> batch.index % packs_a_screen * Lanes::count & Screen::lanes_of(Lanes::count);
    if (!lanes) continue;
    Lanes margin;
    for (size_t k = 0; k < shares_.size(); ++k) margin += margins_[k][pair] * shares_[k];
    const int row = world_->pairs[pair].first_row + cell;
    while (former != former_.end() && former->row < row) ++former;
    const bool was_listed = former != former_.end() && former->row == row;
    Contact* contact = nullptr;
    for (; lanes; lanes &= lanes - 1) {
      const int lane = first_lane(lanes);
      const auto body = [&](int joint) { return lane_of(batch.kinematics().world(joint), lane); };
      const double enough = margin.raw[lane] + elsewhere;
      // The same lane's last state is a better guide than the state before it, which may be another posture altogether.
      Witness& witness = witnesses_[pair];
      if (was_listed && former->witnesses[lane].size) witness = former->witnesses[lane];
      witness.exact_within = margin.raw[lane];
      const Gap gap = world_->gap(world_->place(pair, time.raw[lane], body), pair, cell, enough, &witness);
      if (!(gap.distance < enough && gap.distance - margin.raw[lane] < elsewhere)) continue;
      if (!contact) contact = &contacts.emplace_back(Contact{pair, row, elsewhere, {}, {}, {}});
      contact->spare.raw[lane] = gap.distance - margin.raw[lane], contact->witnesses[lane] = witness;
      set_lane(contact->normal, lane, gap.normal), set_lane(contact->point, lane, gap.point);
    }
  }
}

void Clearance::add_curvature(Batch& batch, const Lanes* weights, LaneMatrix& hessian) {
  for (const Contact& contact : found_[batch.index].contacts) {
    const auto& kinematics = batch.kinematics();
    const LaneVec core = contact.point + world_->first(contact.pair).shape.radius * contact.normal;
    world_->for_joints_between(contact.pair, [&](int joint, int, double sign) {
      const LaneVec turned = (sign * *weights) * cross(kinematics.velocity(joint, core, 1), contact.normal);
      for (int above = joint; above != world_->pairs[contact.pair].shared; above = world_->tree->parents[above])
        world_->tree->add_second(hessian, above, joint, dot(kinematics.twists[above].angular, turned));
    });
    ++weights;
  }
}

}  // namespace prioc
