// The default control law: the paper's hierarchy, with a posture level, an integral and a lead against delay.
// With e and ė the errors of the joints or of a level, ω its bandwidth, and ⁺ meaning later by the delay:
//
//   P = [3ω²e + 3ωė + S (ė + 2ωe),  2ωe,  ω³e + S ω²e,  ω²e]
//   U = the levels' P, resolved in order over the posture's
//   τ = RNEA(q_r⁺ - e⁺, v_r⁺ - ė, a_r⁺ + U₁) + D (v_r⁺ + U₂) + F sign(v_r⁺) + M α + D β        α = ∫U₃    β = ∫U₄
//
// U₁ and U₃ are a PID through the mass M; U₂ and U₄ are a PI through the damping D, which rules light joints.
// An integral kept as a torque would fling ways of moving that lose their inertia, as where two joints line up.
//
// S is the stiffening, with 2ωd the least stiffness and b what the delay leaves room for. Each level has its own, so
// that a stiff joint is never held against a higher level, times √(ω / ω₁).
//
// The damping D and the dry friction F are compensated at the reference's speed. At the measured one, delay would
// undamp the joint.
//
// A floating base adds the levels and the contact forces of core/control/support.hpp, and its reference may give way.
// A differential one steers by itself, as core/control/wheels.hpp says, and the levels make up for its errors with the
// other joints.
#pragma once

#include "core/control/model.hpp"
#include "core/control/saturation.hpp"
#include "core/control/settings.hpp"
#include "core/control/support.hpp"
#include "core/control/wheels.hpp"

namespace prioc::control {

class Law {
 public:
  struct Step {
    const double *position, *velocity;
    const double *reference, *ahead;  // the states at the measurement's time, and later by the delay
    double elapsed;                   // since the last step
    double delay, loop_delay;         // the law leads by the first, and its gains suit the second
  };

  // It reads the three for as long as it lives.
  Law(Model& model, const Gains& gains, const Settings& settings);

  // Within the bounds, or not finite. Without levels it tracks the posture.
  void find_effort(const Step& planned, const SharedLevels& levels, const Bounds& bounds, double* effort);
  // With no feedback: what the model and the integral give for a state.
  void find_blind_effort(const double* state, const Bounds& bounds, double* effort);
  // Only slows each joint, for a robot that has fallen.
  void find_limp_effort(const Step& step, double* effort);
  // Adds M α + D β, which makes up for all that the model lacks.
  void add_learnt_effort(const double* position, double* effort);
  // Adds to the integral, and uses `effort` up.
  void learn(const double* position, double* effort);
  // Forgets all that came from earlier states.
  void reset();

  const std::unique_ptr<Support> support;  // null unless the base floats

 private:
  Step with_offset(const Step& planned);
  void find_errors(const Step& step);
  void renew_map(const Step& step, const SharedLevels& levels, double delay);
  void renew_stiffening(double delay);
  void find_posture_feedback(const Step& step, double delay);
  void find_feedback(double delay);
  void add_side_force(const Step& step, const Bounds& bounds, double delay, double* effort) const;
  void integrate(const Step& step);
  void find_mass(const double* state, double* effort = nullptr);
  void add_friction(const double* speed, double* effort) const;
  double learnt(int joint) const;
  double rotor(int joint) const { return model_.joints.prismatic[joint] || is_base(joint) ? 0 : gains_.rotor_inertia; }
  bool is_base(int joint) const { return model_.floats && joint < base_size; }

  Model& model_;
  const Gains& gains_;
  const Settings& settings_;
  const int size_;
  const Numbers& damping_;

  const SharedLevels no_levels_;
  SharedLevels mapped_, renewing_;  // the levels whose map is in use, and those of the next map
  int stage_ = 0;                   // of the next map: 0 takes the postures, and each later one a level
  Pack postures_;
  Batch batch_;
  Numbers map_speed_;

  Numbers reference_, ahead_;  // with the offset of a floating base
  Numbers speed_, error_, rate_, posture_error_, state_, work_, alpha_, beta_;
  LaneVector posture_feedback_, feedback_;
  double* mass_ = nullptr;
  double furthest_ = 0;  // of the joints' errors
  SymmetricSystem system_;
  Stiffening stiffening_;
  Saturation saturation_;
  Resolver without_wheels_;
};

}  // namespace prioc::control
