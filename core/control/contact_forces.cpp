#include "core/control/contact_forces.hpp"

namespace prioc::control {
namespace {

constexpr double plan_weight = 1e-7;      // of a newton off the plan, against one that is missing
constexpr double shear_weight = 1e-3;     // likewise along the surface, or feet would fight each other for a trifle
constexpr double vertical_weight = 10;    // a robot that sinks or jumps gains little balance by it
constexpr double sole_share = 0.98;       // with the centre of pressure on the very edge, the least error tips a foot
constexpr double friction_share = 0.95;   // likewise, or it would slide
constexpr double righting = 3;            // by which a sole's share falls for a radian of tilt
constexpr double least_load = 0.01;       // share of the weight with which a contact stays pressed, if the plan's does
constexpr double most_uneven = 0.9;       // of the friction: a sole keeps some of it along each axis
constexpr double octagon = 0.9238795325;  // its width in a circle, by the diameter: cos(π / 8)

// The surface's axes, with x along the frame's as far as it can be.
Mat surface_axes(const Foothold& foothold) {
  const Vec normal = foothold.contact->normal;
  const Mat& frame = foothold.pose.rotation;
  const Vec side = cross(normal, std::abs(dot(frame.x, normal)) < 0.9 ? frame.x : frame.z);
  const Vec y = 1 / norm(side) * side;
  return {cross(y, normal), y, normal};
}

}  // namespace

ContactForces::ContactForces(int joints)
    : borne(joints),
      size_(joints),
      program_(most_unknowns, most_rows + 2 * joints),
      own_(most_unknowns),
      total_(most_unknowns),
      efforts_(most_unknowns * joints),
      row_(most_unknowns),
      solution_(most_unknowns) {
  wrenches.reserve(most_footholds);
}

Wrench ContactForces::solve(const Footing& footing, const Demand& demand, const double* effort, const Bounds& bounds) {
  pose(program_, footing, demand, 0, plan_weight);
  const auto add_missing = [&](const Wrench& direction, double weight) {
    for (int unknown = 0; unknown < unknowns_; ++unknown) row_[unknown] = dot(direction, total_[unknown]);
    program_.add_square(row_.data(), dot(direction, demand.wrench), weight);
  };
  for (const Vec& axis : {Vec{1, 0, 0}, Vec{0, 1, 0}, Vec{0, 0, 1}})
    add_missing({{}, axis}, 1), add_missing({1 / demand.lever * axis, {}}, 1);
  add_missing({{}, demand.up}, vertical_weight - 1);
  const int cones = program_.rows();
  add_motors(effort, bounds);
  program_.factor();
  // No force helps a motor that its own limb overloads. The cones alone can always be kept.
  if (!program_.solve(program_.rows(), solution_.data())) program_.solve(cones, solution_.data());
  take(footing, solution_.data());
  Wrench missing = demand.wrench;
  for (int unknown = 0; unknown < unknowns_; ++unknown) missing = missing + -solution_[unknown] * total_[unknown];
  return missing;
}

int ContactForces::pose(ActiveSet& program, const Footing& footing, const Demand& demand, int more, double steadiness) {
  unknowns_ = 0;
  for (const Foothold& foothold : footing.planted) unknowns_ += 3 * foothold.blocks();
  program.restart(unknowns_ + more);
  int first = 0;
  for (const Foothold& foothold : footing.planted) {
    add_unknowns(program, foothold, demand, first, steadiness), add_cone(program, foothold, demand, first);
    first += 3 * foothold.blocks();
  }
  return unknowns_;
}

void ContactForces::take(const Footing& footing, const double* solution) {
  std::fill(borne.begin(), borne.end(), 0.0), wrenches.clear();
  int unknown = 0;
  for (const Foothold& foothold : footing.planted) {
    Wrench& wrench = wrenches.emplace_back();
    for (const int end = unknown + 3 * foothold.blocks(); unknown < end; ++unknown) {
      wrench = wrench + solution[unknown] * own_[unknown];
      add(borne.data(), solution[unknown], &efforts_[unknown * size_], size_);
    }
  }
}

void ContactForces::add_unknowns(ActiveSet& program, const Foothold& foothold, const Demand& demand, int first,
                                 double steadiness) {
  const Contact& contact = *foothold.contact;
  const Mat surface = surface_axes(foothold);
  const Vec axes[] = {surface.x, surface.y, surface.z}, arm = foothold.pose.origin - demand.center;
  const double levers[] = {1, 1, 1, contact.half_width, contact.half_length, contact.half_length + contact.half_width};
  for (int part = 0; part < 3 * foothold.blocks(); ++part) {
    const int unknown = first + part;
    const Vec axis = axes[part % 3];
    own_[unknown] = part < 3 ? Wrench{{}, axis} : Wrench{axis, {}};
    total_[unknown] = {own_[unknown].angular + cross(arm, own_[unknown].linear), own_[unknown].linear};
    double* effort = std::fill_n(&efforts_[unknown * size_], size_, 0.0) - size_;
    for (int row = 0; row < 3; ++row) add(effort, axis[row], foothold.jacobian + (part / 3 * 3 + row) * size_, size_);
    // A contact that the plan loads or unloads just now takes little of the feedback.
    const double weight = (part < 2 ? shear_weight : steadiness) / (foothold.share * levers[part] * levers[part]);
    program.add_square(unknown, dot(own_[unknown], foothold.planned), weight);
  }
}

// Its unknowns are the force's x, y and z, and then the torque's.
void ContactForces::add_cone(ActiveSet& program, const Foothold& foothold, const Demand& demand, int first) {
  const Contact& contact = *foothold.contact;
  const auto at_least = [&](double least, std::initializer_list<double> factors) {
    std::copy(factors.begin(), factors.end(), program.add_row(least) + first);
  };
  const Vec expected = contact.wrenches.times.empty() ? demand.wrench.linear : foothold.planned.linear;
  const double load = dot(expected, contact.normal), friction = friction_share * contact.friction;
  const double least = least_load * demand.weight;
  at_least(contact.wrenches.times.empty() ? least : std::clamp(load, 0.0, least), {0, 0, 1});
  if (!contact.is_flat()) {
    for (const double one : {-1, 1}) {
      at_least(0, {one, 0, octagon * friction}), at_least(0, {0, one, octagon * friction});
      for (const double other : {-1, 1}) at_least(0, {one * M_SQRT1_2, other * M_SQRT1_2, octagon * friction});
    }
    return;
  }
  // Of the rectangles in the circle of friction, the one that leaves the expected force the same room along both axes.
  const Mat surface = surface_axes(foothold);
  const double uneven = (std::abs(dot(expected, surface.x)) - std::abs(dot(expected, surface.y))) / larger(load, least);
  const double half = std::clamp(uneven, -most_uneven * friction, most_uneven * friction) / 2;
  const double mean = std::sqrt(friction * friction / 2 - half * half), along = mean + half, across = mean - half;
  // A sole that has tipped onto an edge comes down again once the centre of pressure is asked to be further in.
  const double tilt = norm(cross(foothold.pose.rotation.z, contact.normal));
  const double share = larger(sole_share - righting * tilt, sole_share / 2);
  const double length = share * contact.half_length, width = share * contact.half_width;
  for (const double one : {-1, 1}) {
    at_least(0, {one, 0, along}), at_least(0, {0, one, across});
    at_least(0, {0, 0, 1, one / width}), at_least(0, {0, 0, 1, 0, one / length});
    for (const double other : {-1, 1})
      for (const double turn : {-1, 1})
        at_least(0, {one * width, other * length, along * width + across * length, turn * one * along,
                     turn * other * across, -turn});
  }
}

void ContactForces::add_motors(const double* effort, const Bounds& bounds) {
  for (int joint = base_size; joint < size_; ++joint) {
    for (int unknown = 0; unknown < unknowns_; ++unknown) row_[unknown] = effort_of(unknown, joint);
    if (dot(row_.data(), row_.data(), unknowns_) == 0) continue;
    add(program_.add_row(effort[joint] - bounds.upper[joint]), 1, row_.data(), unknowns_);
    add(program_.add_row(bounds.lower[joint] - effort[joint]), -1, row_.data(), unknowns_);
  }
}

}  // namespace prioc::control
