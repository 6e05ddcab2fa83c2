#include "core/control/yielding.hpp"

#include "core/control/centroidal.hpp"

namespace prioc::control {
namespace {

// At a weight of 1, a metre of a row counts as much as moving the whole robot by a metre.
constexpr double planted_weight = 1e6, balance_weight = 5e4, coming_weight = 1e3;
constexpr double height_weight = 50;                   // of the centre of mass
constexpr double task_weight = 100, level_ratio = 10;  // the first level's, and by how much each next one has less
constexpr double joint_weight = 0.3;                   // R, in m²
constexpr double sole_square = 0.03;                   // m² by which a sole's turn counts
// Against a newton that the forces' own program misses. A dearer motion would have the feet fight each other.
constexpr double motion_weight = 0.003, base_weight = 3e4;
constexpr double steadiness = 1e-4;  // likewise, or the load would jump from foot to foot for a trifle
constexpr double most_rising = 0.3;  // m/s²: to press harder on the floor is a gain that has to be paid back

constexpr double return_rate = 8, contact_rate = 25, stop_rate = 20;  // rad/s: μ, and likewise for contacts and stops
constexpr double leaning_pole = 1.5, slow_pole = 0.8;                 // Λ and k
constexpr double stop_margin = 0.03;                                  // rad, for the law's own errors
constexpr double far_stop = 200;                                      // rad/s² of room from which a stop needs no row
constexpr double at_bound = 1e-4;                                     // N m or N
// Sparing a task moves the body, which the contacts have to brake again. So its weight is halved at this speed of the
// offset, in rad/s, and at this error of its own, in m or rad.
constexpr double hurried = 0.1, lost = 0.02;
// Where bending does little for the balance, to insist would fling the joints into their stops. So the balance's weight
// is halved at this speed of the offset.
constexpr double flailing = 0.7;

double fading(double ratio) { return 1 / (1 + std::pow(ratio, 4)); }

}  // namespace

Yielding::Yielding(const Model& model, ContactForces& forces)
    : model_(model),
      forces_(forces),
      size_(model.size),
      plan_(*model.tree),
      program_(ContactForces::most_unknowns + size_, ContactForces::most_rows + 4 * size_),
      inertia_(size_ * size_),
      return_(size_),
      turning_(3 * size_),
      balance_(3 * size_),
      row_(ContactForces::most_unknowns + size_),
      solution_(row_),
      is_spent_(size_) {}

Vec Yielding::solve(const Situation& now, const Levels& levels, Offset& offset, double* effort) {
  // Within one step, a light joint's damping may resist more than its mass.
  std::copy_n(now.mass, inertia_.size(), inertia_.begin());
  for (int joint = base_size; joint < size_; ++joint)
    inertia_[joint * size_ + joint] += now.period * model_.tree->damping[joint];
  if (!offset.is_on) std::fill(is_spent_.begin(), is_spent_.end(), false);
  plan_.move_to(now.planned);
  const Vec shift = center_of(now.shifted) - center_of(plan_);
  first_ = forces_.pose(program_, now.footing, now.demand, size_, steadiness);
  unit_ = motion_weight * now.mass[0] * now.mass[0];
  ask_to_return(now.bounds, offset, effort);
  for (const Foothold& foothold : now.footing.planted) ask_to_place(foothold, now.shifted, offset, planted_weight);
  if (!now.footing.planted.empty()) ask_to_balance(now, offset, shift);
  for (const Foothold& foothold : now.footing.coming) ask_to_place(foothold, now.shifted, offset, coming_weight);
  ask_to_spare(levels, offset);
  add_dynamics(now.bounds, effort);
  const int before_stops = program_.rows();
  add_stops(now.planned, offset);
  program_.factor();
  // A joint may be too fast for its motor to keep it off its stop. The other rows can always be kept.
  if (!program_.solve(program_.rows(), solution_.data())) program_.solve(before_stops, solution_.data());

  forces_.take(now.footing, solution_.data());
  std::copy_n(&solution_[first_], size_, offset.acceleration.begin()), offset.is_on = true;
  for (int joint = base_size; joint < size_; ++joint) is_spent_[joint] = is_at_bound(now.bounds, effort, offset, joint);
  for (int joint = 0; joint < size_; ++joint)
    effort[joint] += dot(&inertia_[joint * size_], offset.acceleration.data(), size_);
  return shift;
}

// With the acceleration and the forces that were found last.
bool Yielding::is_at_bound(const Bounds& bounds, const double* effort, const Offset& offset, int joint) const {
  const double own =
      effort[joint] + dot(&inertia_[joint * size_], offset.acceleration.data(), size_) - forces_.borne[joint];
  return std::min(own - bounds.lower[joint], bounds.upper[joint] - own) < at_bound;
}

void Yielding::ask(const double* row, double goal, double weight) {
  program_.add_square(row, goal, unit_ * weight, first_);
}

void Yielding::ask_to_return(const Bounds& bounds, const Offset& offset, const double* effort) {
  for (int joint = 0; joint < size_; ++joint)
    return_[joint] = -return_rate * (return_rate * offset.position[joint] + 2 * offset.speed[joint]);
  program_.add_form(first_, inertia_.data(), return_.data(), unit_ / inertia_[0]);
  for (int joint = base_size; joint < size_; ++joint) {
    if (is_at_bound(bounds, effort, offset, joint)) is_spent_[joint] = true;
    if (!is_spent_[joint])
      program_.add_square(first_ + joint, return_[joint],
                          unit_ * joint_weight / std::pow(model_.joints.scale[joint], 2));
  }
}

void Yielding::ask_to_place(const Foothold& foothold, const Kinematics& shifted, const Offset& offset, double weight) {
  const Pose pose = foothold.pose_in(shifted), planned = foothold.pose_in(plan_);
  const Vec errors[] = {planned.origin - pose.origin, turn_between(pose.rotation, planned.rotation)};
  for (int row = 0; row < 3 * foothold.blocks(); ++row) {
    const double* slope = foothold.jacobian + row * size_;
    const double error = errors[row / 3][row % 3], speed = dot(slope, offset.speed.data(), size_);
    ask(slope, contact_rate * (contact_rate * error - 2 * speed), row < 3 ? weight : sole_square * weight);
  }
}

void Yielding::ask_to_balance(const Situation& now, const Offset& offset, const Vec& shift) {
  const double mass = now.mass[0], square = now.demand.weight / (mass * now.height);
  const double rest = (1 + slow_pole) / std::pow(1 + leaning_pole, 3), share = 1 - rest;  // 1 - γ, and γ
  const Vec up = now.demand.up;
  for (int joint = 0; joint < size_; ++joint) {
    const double* column = now.mass + joint * size_;
    const Vec moved = 1 / mass * vec(column), spin = torque_about(now.demand.center, now.footing.kinematics, column);
    const Vec turned = 1 / (mass * now.height) * cross(spin, up);
    row_[joint] = dot(moved, up);
    put(turned, &turning_[joint], size_), put(moved - row_[joint] * up + share * turned, &balance_[joint], size_);
  }
  const Vec turn = rows_times(turning_.data(), offset.position.data(), size_);
  const Vec turn_rate = rows_times(turning_.data(), offset.speed.data(), size_);
  const Vec lean = shift - dot(shift, up) * up + share * turn;
  const Vec lean_rate = rows_times(balance_.data(), offset.speed.data(), size_);
  const Vec goal =
      square * ((slow_pole * share - rest * std::pow(leaning_pole, 3)) * turn - slow_pole * lean) +
      std::sqrt(square) * (rest * (3 * leaning_pole - slow_pole) * turn_rate - (1 + slow_pole) * lean_rate);
  const double weight = balance_weight / (1 + std::pow(offset.top_speed() / flailing, 2));
  for (int row = 0; row < 3; ++row) ask(&balance_[row * size_], goal[row], weight);
  add(program_.add_row(-dot(row_.data(), return_.data(), size_) - most_rising) + first_, -1, row_.data(), size_);
  spare(row_.data(), height_weight);
}

void Yielding::ask_to_spare(const Levels& levels, const Offset& offset) {
  double weight = task_weight * fading(offset.top_speed() / hurried);
  for (int level = 0; level < levels.size(); ++level, weight /= level_ratio) {
    const Numbers& jacobian = levels.jacobian(level);
    double square = 0;
    for (size_t at = 0; at < jacobian.size(); at += size_)
      square += std::pow(dot(&jacobian[at], offset.position.data(), size_), 2);
    const double own = weight * fading(std::sqrt(square) / lost);
    for (size_t at = 0; at < jacobian.size(); at += size_) spare(&jacobian[at], own);
  }
}

void Yielding::add_dynamics(const Bounds& bounds, const double* effort) {
  for (int joint = 0; joint < base_size; ++joint) program_.add_square(effort_row(joint), -effort[joint], base_weight);
  for (int joint = base_size; joint < size_; ++joint) {
    const double* row = effort_row(joint);
    add(program_.add_row(bounds.lower[joint] - effort[joint]), 1, row, first_ + size_);
    add(program_.add_row(effort[joint] - bounds.upper[joint]), -1, row, first_ + size_);
  }
}

// A joint nears its stop no faster than a critically damped spring would, unless the plan does. One whose motor is
// spent may run into it: only the other joints could prevent that, by flailing.
void Yielding::add_stops(const double* planned, const Offset& offset) {
  for (int joint = base_size; joint < size_; ++joint) {
    if (is_spent_[joint]) continue;
    const double margin = stop_margin * model_.joints.scale[joint];
    const double taken = stop_rate * (stop_rate * offset.position[joint] + 2 * offset.speed[joint]);
    for (const double side : {-1, 1}) {
      const double stop = (side < 0 ? model_.limits.lower : model_.limits.upper)[joint] - side * margin;
      const double spring = stop_rate * (stop_rate * (stop - planned[joint]) - 2 * planned[size_ + joint]);
      const double room = larger(side * (spring - planned[2 * size_ + joint]), 0) - side * taken;
      if (room < far_stop) program_.add_row(-room)[first_ + joint] = -side;
    }
  }
}

// What a unit of each unknown adds to a joint's effort. It lasts until the next call.
const double* Yielding::effort_row(int joint) {
  for (int unknown = 0; unknown < first_; ++unknown) row_[unknown] = -forces_.effort_of(unknown, joint);
  std::copy_n(&inertia_[joint * size_], size_, &row_[first_]);
  return row_.data();
}

}  // namespace prioc::control
