#include "core/control/support.hpp"

namespace prioc::control {
namespace {

constexpr int most_blocks = 2 * most_footholds + 1;
constexpr double contact_damping = 1e-3;   // only for rows that others repeat, as a heel's do a toe's
constexpr double momentum_damping = 0.01;  // straight knees cannot lift the centre of mass
constexpr double least_height = 0.05;      // m of the centre of mass over the contacts, as far as the gains go
constexpr double leaning = 3;              // the lever by that height: the torque takes nine tenths of a shortfall
constexpr double shortfall = 1e-3;         // share of the weight that may be missing with nothing giving way
constexpr double fallen = 0.5;             // the centre of mass is that share of its height from its place
constexpr double firm_share = 0.2;         // of the load
constexpr double motor_damping = 0.5;      // share of a motor's row of the mass matrix
constexpr double rounding = 1e-6;          // N m or N
// To spare the tasks a lasting shortfall, the joints would have to speed up for ever, and would topple the robot.
constexpr double far_error = 0.15;   // rad from the plan at which they go to half of that trouble
constexpr double most_sparing = 20;  // rad/s²

}  // namespace

Support::Support(Model& model)
    : footing(*model.tree),
      tree_(*model.tree),
      size_(model.size),
      reference_(tree_),
      forces_(size_),
      resolver_(size_, 3),
      planted_(size_, 3),
      inverses_(most_blocks * 3 * size_),
      inverse_(3 * size_),
      balance_(3 * size_),
      momentum_(6 * size_),
      grounded_(size_ * size_),
      lacks_(size_),
      change_(size_),
      spared_(size_),
      given_way_(size_),
      stuck_(size_) {
  blocks_.reserve(most_blocks);
  for (int body = 0; body < tree_.count(); ++body) mass_ += tree_.bodies[body].mass;
  const double pull = norm(tree_.gravity);
  demand_.up = pull > 0 ? -1 / pull * tree_.gravity : Vec{0, 0, 1}, demand_.weight = mass_ * pull;
}

void Support::renew(const double* state, const double* mass, const double* reference, const double* rate,
                    Tuning tuning) {
  place(state), reference_.move_to(reference);
  blocks_.clear(), resolver_.restart();
  offset_ = {};
  for (const Foothold& foothold : footing.planted)
    offset_ += foothold.share * (foothold.pose.origin - planned_pose(foothold).origin);
  for (const Foothold& foothold : footing.planted) add_planted(foothold, state + size_, tuning);
  planted_ = resolver_, planted_blocks_ = blocks_.size(), has_fallen_ = false;
  if (!footing.planted.empty()) add_balance(mass, rate, tuning);
  for (const Foothold& foothold : footing.coming) add_swing(foothold, rate, tuning);
}

void Support::feed(LaneVector& motion) const {
  for (size_t at = 0; at < blocks_.size(); ++at) {
    Block block = blocks_[at];
    approach(block.goal, block.jacobian, &inverses_[3 * at * size_], 3, motion);
  }
}

const double* Support::grounded(const double* mass) {
  std::copy_n(mass, size_ * size_, grounded_.begin());
  for (size_t at = 0; at < planted_blocks_; ++at)
    for (const double *row = blocks_[at].jacobian, *end = row + 3 * size_; row != end; row += size_)
      for (int joint = 0; joint < size_; ++joint)
        if (row[joint] != 0) add(&grounded_[joint * size_], mass_ * row[joint], row, size_);
  return grounded_.data();
}

// Each round adds to the last, so that the effort does not jump when one more motor reaches its bound.
bool Support::share(double* effort, const Bounds& bounds, const double* mass, Levels& levels, double damping,
                    double astray) {
  std::fill(stuck_.begin(), stuck_.end(), false);
  std::fill(given_way_.begin(), given_way_.end(), 0.0);
  Wrench missing = find_forces(effort, bounds);
  const auto yield = [&](bool to_contacts) {
    give_way(to_contacts ? &missing : nullptr, mass, levels.sharing());
    spared_ = change_;
    levels.spare(spared_, damping);
    add(spared_, -1, change_);
    const double say = 1 / (1 + std::pow(astray / far_error, 4));
    add(change_, say / std::hypot(1, std::sqrt(dot(spared_, spared_)) / most_sparing), spared_);
    for (int joint = 0; joint < size_; ++joint) effort[joint] += dot(mass + joint * size_, change_.data(), size_);
    add(given_way_, 1, change_), missing = find_forces(effort, bounds);
  };
  // The motors come first: the contacts need not bear what those cannot do. What is left in the end is clipped.
  if (find_lacks(effort, bounds)) yield(false);
  const bool is_borne = !is_short(missing);
  if (find_lacks(effort, bounds) || !is_borne) yield(!is_borne);
  add(effort, -1, forces_.borne.data(), size_);
  return is_borne;
}

bool Support::bear(const double* position, double* effort, const Bounds& bounds) {
  place(position);
  const Wrench missing = find_forces(effort, bounds);
  add(effort, -1, forces_.borne.data(), size_);
  return !is_short(missing);
}

void Support::place(const double* position) {
  footing.place(position);
  demand_.center = center_of(footing.kinematics), height_ = 0;
  for (const Foothold& foothold : footing.planted)
    height_ += foothold.share * dot(demand_.center - foothold.pose.origin, demand_.up);
  height_ = larger(height_, least_height), demand_.lever = leaning * height_;
}

Vec Support::center_of(const Kinematics& kinematics) const {
  Vec moment;
  for (int body = 0; body < tree_.count(); ++body) {
    const Pose& world = kinematics.world(body);
    moment += tree_.bodies[body].mass * (world.rotation * tree_.bodies[body].center + world.origin);
  }
  return 1 / mass_ * moment;
}

Vec Support::speed_of(const double* jacobian, const double* speed) const {
  return {dot(jacobian, speed, size_), dot(jacobian + size_, speed, size_), dot(jacobian + 2 * size_, speed, size_)};
}

// About the centre of mass, from the efforts of the base: a force, and a torque's parts along the axes of its angles.
Vec Support::torque_of(const double* efforts, int stride) const {
  const Kinematics& kinematics = footing.kinematics;
  const Vec yaw = kinematics.twists[3].angular, pitch = kinematics.twists[4].angular;
  const Vec roll = kinematics.twists[5].angular;
  const Mat dual{cross(pitch, roll), cross(roll, yaw), cross(yaw, pitch)};
  return 1 / dot(yaw, dual.x) * (dual * vec(efforts + 3 * stride, stride)) +
         cross(kinematics.world(base_size - 1).origin - demand_.center, vec(efforts, stride));
}

Pose Support::planned_pose(const Foothold& foothold) const {
  return reference_.world(foothold.contact->body) * foothold.contact->placement;
}

// A contact under load is where it has landed. One that bears too little for friction to hold it is drawn to its place.
void Support::add_planted(const Foothold& foothold, const double* speed, const Tuning& tuning) {
  const Pose planned = planned_pose(foothold);
  const Vec errors[] = {planned.origin + offset_ - foothold.pose.origin,
                        turn_between(foothold.pose.rotation, planned.rotation)};
  const double looseness = larger(1 - foothold.share / firm_share, 0);
  const auto resting = [&](double error, double rate) {
    return Lanes::Raw{Feedback{tuning.swing}.of(looseness * error, rate).raw[0], 0, 0, 0};
  };
  for (int block = 0; block < foothold.blocks(); ++block) {
    const double* jacobian = foothold.jacobian + 3 * block * size_;
    add_block(jacobian, contact_damping, errors[block], -1 * speed_of(jacobian, speed), resting);
  }
}

// Two poles lie at the rate √(g / h) at which the robot would topple, and the third at the bandwidth. The feedback then
// acts mostly on the capture point, which is what saves the most once the centre of pressure is at the support's edge.
void Support::add_balance(const double* mass, const double* rate, const Tuning& tuning) {
  const auto across = [&](const Vec& vector) { return vector - dot(vector, demand_.up) * demand_.up; };
  for (int joint = 0; joint < size_; ++joint)
    put(1 / mass_ * across(vec(mass + joint, size_)), &balance_[joint], size_);
  const Vec error = center_of(reference_) + offset_ - demand_.center;
  has_fallen_ = norm(error) > fallen * larger(height_, 4 * least_height);
  const double toppling = std::sqrt(demand_.weight / (mass_ * height_)), square = toppling * toppling;
  const auto balancing = [&](double offset, double speed) {
    const double pulled = (tuning.balance + 2 * toppling) * speed + (square + 2 * toppling * tuning.balance) * offset;
    return Lanes::Raw{pulled, 2 * toppling * offset, tuning.balance * square * offset, square * offset};
  };
  add_block(balance_.data(), contact_damping, across(error), speed_of(balance_.data(), rate), balancing);
}

void Support::add_swing(const Foothold& foothold, const double* rate, const Tuning& tuning) {
  const Pose planned = planned_pose(foothold);
  const Vec errors[] = {planned.origin - foothold.pose.origin, turn_between(foothold.pose.rotation, planned.rotation)};
  const auto tracking = [&](double error, double speed) { return Feedback{tuning.swing}.of(error, speed); };
  for (int block = 0; block < foothold.blocks(); ++block) {
    const double* jacobian = foothold.jacobian + 3 * block * size_;
    add_block(jacobian, tuning.damping, errors[block], speed_of(jacobian, rate), tracking);
  }
}

template <class Law>
void Support::add_block(const double* jacobian, double damping, const Vec& error, const Vec& rate, const Law& law) {
  if (!resolver_.resolve(jacobian, 3, damping, gram_, &inverses_[3 * blocks_.size() * size_])) return;
  blocks_.push_back({jacobian, damping, {law(error.x, rate.x), law(error.y, rate.y), law(error.z, rate.z)}});
}

Wrench Support::find_forces(const double* effort, const Bounds& bounds) {
  demand_.wrench = {torque_of(effort, 1), vec(effort)};
  return forces_.solve(footing, demand_, effort, bounds);
}

bool Support::is_short(const Wrench& missing) const {
  return norm(missing.linear) + norm(missing.angular) / height_ > shortfall * demand_.weight;
}

// Returns whether any motor is past a bound.
bool Support::find_lacks(const double* effort, const Bounds& bounds) {
  bool found = false;
  for (int joint = base_size; joint < size_; ++joint) {
    const double own = effort[joint] - forces_.borne[joint];
    lacks_[joint] = bounds.clip(joint, own) - own;
    if (std::abs(lacks_[joint]) > rounding) found = stuck_[joint] = true;
  }
  return found;
}

// A change of the acceleration that the motors and any `missing` wrench force, with the support's levels kept.
void Support::give_way(const Wrench* missing, const double* mass, Resolver& resolver) {
  const auto keep = [&](const double* jacobian, int rows, double damping, const Vec& lack) {
    double goal[] = {lack.x, lack.y, lack.z};
    if (resolver.resolve(jacobian, rows, damping, rows == 1 ? single_gram_ : gram_, inverse_.data()))
      approach(goal, jacobian, inverse_.data(), rows, change_);
  };
  resolver.continue_from(planted_);
  // A motor's own joint lags first. To shake the whole body for it instead would take many times the effort.
  const double* inertia = grounded(mass);
  for (int joint = 0; joint < size_; ++joint)
    change_[joint] = stuck_[joint] ? lacks_[joint] / inertia[joint * size_ + joint] : 0;
  for (size_t at = 0; at < planted_blocks_; ++at) {
    double rest[3] = {};
    approach(rest, blocks_[at].jacobian, &inverses_[3 * at * size_], 3, change_);
  }
  if (missing) {
    for (int joint = 0; joint < size_; ++joint) {
      put(1 / mass_ * vec(mass + joint, size_), &momentum_[joint], size_);
      put(1 / (mass_ * height_) * torque_of(mass + joint, size_), &momentum_[3 * size_ + joint], size_);
    }
    keep(&momentum_[0], 3, momentum_damping, -1 / mass_ * missing->linear);
    keep(&momentum_[3 * size_], 3, momentum_damping, -1 / (mass_ * height_) * missing->angular);
  } else if (!footing.planted.empty()) {
    keep(balance_.data(), 3, contact_damping, {});
  }
  for (int joint = base_size; joint < size_; ++joint)
    if (const double* row = mass + joint * size_; stuck_[joint])
      keep(row, 1, motor_damping * std::sqrt(dot(row, row, size_)), {lacks_[joint]});
  for (size_t at = planted_blocks_; at < blocks_.size(); ++at)
    if (blocks_[at].jacobian != balance_.data()) keep(blocks_[at].jacobian, 3, blocks_[at].damping, {});
}

}  // namespace prioc::control
