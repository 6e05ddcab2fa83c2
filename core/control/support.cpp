#include "core/control/support.hpp"

#include "core/control/centroidal.hpp"

namespace prioc::control {
namespace {

constexpr int most_blocks = 2 * most_footholds + 1;
constexpr double contact_damping = 1e-3;  // only for rows that others repeat, as a heel's do a toe's
constexpr double least_height = 0.05;     // m of the centre of mass over the contacts, as far as the gains go
constexpr double lever = 3;               // the lever by that height: a missing torque counts for less than a force
constexpr double shortfall = 1e-3;        // share of the weight that may be missing with nothing giving way
constexpr double fallen = 0.5;            // the centre of mass is that share of its height from its place
constexpr double firm_share = 0.2;        // of the load
constexpr double rigid = 1e4;             // robots that a contact weighs, for it not to move
constexpr double rounding = 1e-6;         // N m or N

}  // namespace

Support::Support(Model& model)
    : footing(*model.tree),
      offset(model.size),
      tree_(*model.tree),
      size_(model.size),
      reference_(tree_),
      forces_(size_),
      yielding_(model, forces_),
      weighing_(size_),
      resolver_(size_, 3),
      inverses_(most_blocks * 3 * size_),
      balance_(3 * size_),
      grounded_(size_ * size_) {
  blocks_.reserve(most_blocks);
  for (int body = 0; body < tree_.count(); ++body) mass_ += tree_.bodies[body].mass;
  const double pull = norm(tree_.gravity);
  demand_.up = pull > 0 ? -1 / pull * tree_.gravity : Vec{0, 0, 1}, demand_.weight = mass_ * pull;
}

void Support::renew(const double* state, const double* mass, const double* reference, const double* rate,
                    Tuning tuning) {
  place(state), reference_.move_to(reference);
  blocks_.clear(), resolver_.restart();
  displacement_ = {};
  for (const Foothold& foothold : footing.planted)
    displacement_ += foothold.share * (foothold.pose.origin - foothold.pose_in(reference_).origin);
  for (const Foothold& foothold : footing.planted) add_planted(foothold, state + size_, tuning);
  planted_blocks_ = blocks_.size(), astray_ = {};
  if (!footing.planted.empty()) add_balance(mass, rate, tuning);
  for (const Foothold& foothold : footing.coming) add_swing(foothold, rate, tuning);
}

void Support::feed(LaneVector& motion) const {
  for (size_t at = 0; at < blocks_.size(); ++at) {
    Block block = blocks_[at];
    approach(block.goal, block.jacobian, &inverses_[3 * at * size_], 3, motion);
  }
}

const double* Support::grounded(const double* mass, double robots) {
  std::copy_n(mass, size_ * size_, grounded_.begin());
  for (size_t at = 0; at < planted_blocks_; ++at)
    for (const double *row = blocks_[at].jacobian, *end = row + 3 * size_; row != end; row += size_)
      for (int joint = 0; joint < size_; ++joint)
        if (row[joint] != 0) add(&grounded_[joint * size_], robots * mass_ * row[joint], row, size_);
  return grounded_.data();
}

void Support::weigh(const double* mass, double elapsed, Numbers& alpha) {
  if (weighing_.is_due(elapsed)) weighing_.correct(mass, grounded(mass, rigid), demand_.up, alpha);
}

void Support::share(double* effort, const Bounds& bounds, const double* mass, const Levels& levels,
                    const double* planned, double period) {
  if (offset.is_on || is_short(find_forces(effort, bounds)) || !is_within(effort, bounds)) {
    const Yielding::Situation now{footing, demand_, reference_, planned, mass, bounds, height_, period};
    astray_ = astray_ - yielding_.solve(now, levels, offset, effort);
  }
  add(effort, -1, forces_.borne.data(), size_);
}

bool Support::bear(const double* position, double* effort, const Bounds& bounds) {
  place(position);
  const Wrench missing = find_forces(effort, bounds);
  add(effort, -1, forces_.borne.data(), size_);
  return !is_short(missing);
}

bool Support::has_fallen() const {
  return !footing.planted.empty() && norm(astray_) > fallen * larger(height_, 4 * least_height);
}

void Support::place(const double* position) {
  footing.place(position);
  demand_.center = center_of(footing.kinematics), height_ = 0;
  for (const Foothold& foothold : footing.planted)
    height_ += foothold.share * dot(demand_.center - foothold.pose.origin, demand_.up);
  height_ = larger(height_, least_height), demand_.lever = lever * height_;
}

// Of the weight, by the last command.
double Support::last_share(const Foothold& foothold) const {
  if (forces_.wrenches.size() != footing.planted.size() || demand_.weight == 0) return 1;
  return dot(forces_.wrenches[&foothold - footing.planted.data()].linear, foothold.contact->normal) / demand_.weight;
}

// A contact under load is where it has landed. One that bears too little for friction to hold it is drawn to its place.
void Support::add_planted(const Foothold& foothold, const double* speed, const Tuning& tuning) {
  const Pose planned = foothold.pose_in(reference_);
  const Vec errors[] = {planned.origin + displacement_ - foothold.pose.origin,
                        turn_between(foothold.pose.rotation, planned.rotation)};
  const double looseness = larger(1 - std::min(foothold.share, last_share(foothold)) / firm_share, 0);
  const auto resting = [&](double error, double rate) {
    return Lanes::Raw{Feedback{tuning.swing}.of(looseness * error, rate).raw[0], 0, 0, 0};
  };
  for (int block = 0; block < foothold.blocks(); ++block) {
    const double* jacobian = foothold.jacobian + 3 * block * size_;
    add_block(jacobian, contact_damping, errors[block], -1 * rows_times(jacobian, speed, size_), resting);
  }
}

// Two poles lie at the rate √(g / h) at which the robot would topple, and the third at the bandwidth. The feedback then
// acts mostly on the capture point, which is what saves the most once the centre of pressure is at the support's edge.
void Support::add_balance(const double* mass, const double* rate, const Tuning& tuning) {
  const auto across = [&](const Vec& vector) { return vector - dot(vector, demand_.up) * demand_.up; };
  for (int joint = 0; joint < size_; ++joint)
    put(1 / mass_ * across(vec(mass + joint, size_)), &balance_[joint], size_);
  astray_ = center_of(reference_) + displacement_ - demand_.center;
  const double toppling = std::sqrt(demand_.weight / (mass_ * height_)), square = toppling * toppling;
  const auto balancing = [&](double away, double speed) {
    const double pulled = (tuning.balance + 2 * toppling) * speed + (square + 2 * toppling * tuning.balance) * away;
    return Lanes::Raw{pulled, 2 * toppling * away, tuning.balance * square * away, square * away};
  };
  add_block(balance_.data(), contact_damping, across(astray_), rows_times(balance_.data(), rate, size_), balancing);
}

void Support::add_swing(const Foothold& foothold, const double* rate, const Tuning& tuning) {
  const Pose planned = foothold.pose_in(reference_);
  const Vec errors[] = {planned.origin - foothold.pose.origin, turn_between(foothold.pose.rotation, planned.rotation)};
  const auto tracking = [&](double error, double speed) { return Feedback{tuning.swing}.of(error, speed); };
  for (int block = 0; block < foothold.blocks(); ++block) {
    const double* jacobian = foothold.jacobian + 3 * block * size_;
    add_block(jacobian, tuning.damping, errors[block], rows_times(jacobian, rate, size_), tracking);
  }
}

template <class Law>
void Support::add_block(const double* jacobian, double damping, const Vec& error, const Vec& rate, const Law& law) {
  if (!resolver_.resolve(jacobian, 3, damping, gram_, &inverses_[3 * blocks_.size() * size_])) return;
  blocks_.push_back({jacobian, {law(error.x, rate.x), law(error.y, rate.y), law(error.z, rate.z)}});
}

Wrench Support::find_forces(const double* effort, const Bounds& bounds) {
  demand_.wrench = {torque_about(demand_.center, footing.kinematics, effort), vec(effort)};
  return forces_.solve(footing, demand_, effort, bounds);
}

bool Support::is_short(const Wrench& missing) const {
  return norm(missing.linear) + norm(missing.angular) / height_ > shortfall * demand_.weight;
}

bool Support::is_within(const double* effort, const Bounds& bounds) const {
  for (int joint = base_size; joint < size_; ++joint)
    if (const double own = effort[joint] - forces_.borne[joint]; std::abs(bounds.clip(joint, own) - own) > rounding)
      return false;
  return true;
}

}  // namespace prioc::control
