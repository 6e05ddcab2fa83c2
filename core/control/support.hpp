// What a floating base adds to the law: levels above all tasks, and the contact forces that stand in for its motors.
//
// The levels are, in order: planted contacts do not accelerate; the centre of mass keeps its planned place over them,
// across gravity; a contact that is to come follows the plan, so that it lands where it should.
//
// The base's six rows of the inverse dynamics are the wrench that the motion needs. If the contacts cannot give it, or
// a motor cannot do its part, the reference gives way as core/control/yielding.hpp says.
#pragma once

#include "core/control/weighing.hpp"
#include "core/control/yielding.hpp"

namespace prioc::control {

class Support {
 public:
  explicit Support(Model& model);

  // In rad/s, and the damping of the pseudoinverses.
  struct Tuning {
    double balance, swing, damping;
  };

  // Makes the levels for a state, with its mass matrix, the reference's position, and the error of the speed.
  void renew(const double* state, const double* mass, const double* reference, const double* rate, Tuning tuning);
  // The null space of those levels.
  const Resolver& resolver() const { return resolver_; }
  // Changes the joints' motion so that they get their feedback.
  void feed(LaneVector& motion) const;
  // The mass matrix in which planted contacts weigh so many robots, which lasts until the next call.
  const double* grounded(const double* mass, double robots = 1);
  // Changes the integral by what only the contacts feel.
  void weigh(const double* mass, double elapsed, Numbers& alpha);

  // Turns the effort of a robot in the air into that of one on its contacts, and gives way as far as that takes.
  // `planned` is the state without the offset.
  void share(double* effort, const Bounds& bounds, const double* mass, const Levels& levels, const double* planned,
             double period);
  // The same with no giving way. Returns whether the contacts can give its wrench.
  bool bear(const double* position, double* effort, const Bounds& bounds);

  // As of `share`: whether the centre of mass is further from its place than any contact could make up for.
  bool has_fallen() const;
  double weight() const { return demand_.weight; }
  const ContactForces& forces() const { return forces_; }

  Footing footing;
  Offset offset;

 private:
  // Three rows of a level.
  struct Block {
    const double* jacobian;
    Lanes goal[3];
  };

  void place(const double* position);
  double last_share(const Foothold& foothold) const;
  void add_planted(const Foothold& foothold, const double* speed, const Tuning& tuning);
  void add_balance(const double* mass, const double* rate, const Tuning& tuning);
  void add_swing(const Foothold& foothold, const double* rate, const Tuning& tuning);
  template <class Law>
  void add_block(const double* jacobian, double damping, const Vec& error, const Vec& rate, const Law& law);
  Wrench find_forces(const double* effort, const Bounds& bounds);
  bool is_short(const Wrench& missing) const;
  bool is_within(const double* effort, const Bounds& bounds) const;

  const Tree& tree_;
  const int size_;
  double mass_ = 0, height_ = 0;
  Vec displacement_;  // of the planted contacts from their planned places, on average
  Vec astray_;        // from the centre of mass to its planned place
  Kinematics reference_;
  ContactForces forces_;
  Yielding yielding_;
  Weighing weighing_;
  ContactForces::Demand demand_{};
  std::vector<Block> blocks_;
  size_t planted_blocks_ = 0;
  Resolver resolver_;
  SymmetricSystem gram_{3};
  Numbers inverses_, balance_, grounded_;
};

}  // namespace prioc::control
