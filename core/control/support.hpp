// What a floating base adds to the law: levels above all tasks, and the contact forces that stand in for its motors.
//
// The levels are, in order: planted contacts do not accelerate; the centre of mass keeps its planned place over them,
// across gravity; a contact that is to come follows the plan, so that it lands where it should.
//
// The base's six rows of the inverse dynamics are the wrench that the motion needs. What the contacts cannot give of it
// becomes a level too, as a saturated motor does, and the lowest levels give way first. That shortfall is shared
// between the force and the torque about the centre of mass: the robot leans into a push, and does not flail.
#pragma once

#include "core/control/contact_forces.hpp"
#include "core/control/model.hpp"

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
  // The mass matrix in which planted contacts are heavy, which lasts until the next call.
  const double* grounded(const double* mass);

  // Turns the effort of a robot in the air into that of one on its contacts. Returns whether they can give its wrench.
  // `astray` is the largest error of a joint.
  bool share(double* effort, const Bounds& bounds, const double* mass, Levels& levels, double damping, double astray);
  // How that has changed the acceleration.
  const Numbers& given_way() const { return given_way_; }
  // The same with no levels.
  bool bear(const double* position, double* effort, const Bounds& bounds);

  // As of `renew`: whether the centre of mass is further from its place than any contact could make up for.
  bool has_fallen() const { return has_fallen_; }
  double weight() const { return demand_.weight; }
  const ContactForces& forces() const { return forces_; }

  Footing footing;

 private:
  // Three rows of a level.
  struct Block {
    const double* jacobian;
    double damping;
    Lanes goal[3];
  };

  void place(const double* position);
  Vec center_of(const Kinematics& kinematics) const;
  Vec speed_of(const double* jacobian, const double* speed) const;
  Vec torque_of(const double* efforts, int stride) const;
  Pose planned_pose(const Foothold& foothold) const;
  void add_planted(const Foothold& foothold, const double* speed, const Tuning& tuning);
  void add_balance(const double* mass, const double* rate, const Tuning& tuning);
  void add_swing(const Foothold& foothold, const double* rate, const Tuning& tuning);
  template <class Law>
  void add_block(const double* jacobian, double damping, const Vec& error, const Vec& rate, const Law& law);
  Wrench find_forces(const double* effort, const Bounds& bounds);
  bool is_short(const Wrench& missing) const;
  bool find_lacks(const double* effort, const Bounds& bounds);
  void give_way(const Wrench* missing, const double* mass, Resolver& resolver);

  const Tree& tree_;
  const int size_;
  double mass_ = 0, height_ = 0;
  Vec offset_;  // of the planted contacts from their planned places, on average
  bool has_fallen_ = false;
  Kinematics reference_;
  ContactForces forces_;
  ContactForces::Demand demand_{};
  std::vector<Block> blocks_;
  size_t planted_blocks_ = 0;
  Resolver resolver_, planted_;
  SymmetricSystem gram_{3}, single_gram_{1};
  Numbers inverses_, inverse_, balance_, momentum_, grounded_;
  Numbers lacks_, change_, spared_, given_way_;
  std::vector<bool> stuck_;
};

}  // namespace prioc::control
