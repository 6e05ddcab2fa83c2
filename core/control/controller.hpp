// The controller: what to follow, and what to do when something goes wrong. It reads no clock, and serves one thread.
//
// Only the constructor and `plant_of` allocate, unless a level is written in Python. It lets go of the motions and
// levels that are over, so keep a pointer to each if another thread is to free it.
#pragma once

#include "core/control/base_estimate.hpp"
#include "core/control/delay_observer.hpp"
#include "core/control/fault.hpp"
#include "core/control/law.hpp"
#include "core/control/schedule.hpp"
#include "core/control/timing.hpp"

namespace prioc::control {

enum class Mode { waiting, holding, following, stopping };

// A law in place of the default, under the same supervision. `levels` may be null.
struct OtherLaw {
  virtual ~OtherLaw() = default;
  virtual void find_effort(const Law::Step& step, const Levels* levels, double* effort) = 0;
  // Words for a level that is further than `allowed` from its reference. The joints may then drift.
  virtual std::string excess(const Law::Step& step, const Levels& levels, double allowed) = 0;
};

class Controller {
 public:
  struct Status {
    explicit Status(int joints) { saturated.reserve(joints); }

    Mode mode{};
    Fault fault;
    const char* warning = "";
    int worst_joint = 0, levels = 0;
    Indices saturated;
    double tracking_error = 0, delay = 0, rate = 0, dropped_share = 0, clock_offset = 0;
  };

  // A model, and the law that is made for it.
  struct Plant {
    std::unique_ptr<Model> model;
    std::unique_ptr<Law> law;
  };

  Controller(std::unique_ptr<Model> model, Gains first_gains, Settings first_settings);
  Controller(const Controller&) = delete;

  // Until the motion begins the present one goes on, and the two are joined without a jump. If it starts far from where
  // the robot will be, nothing changes and the fault is returned. Before any state its start is taken on trust.
  Fault follow(SharedMotion motion, SharedLevels levels, SharedStance stance = nullptr);
  // For the motion with this start time, whether it has come already or is yet to.
  void set_levels(const SharedLevels& levels, double start_time) { schedule_.announce(levels, start_time); }
  // Likewise. A motion that has none keeps the contacts as they are, and with no start time these are the present ones.
  void set_stance(const SharedStance& stance, double start_time);
  // For a floating base, unless it comes with the reports.
  void hear(const Odometry& odometry) { base_ ? base_->hear(odometry) : void(); }
  // For another model of the same joints. Any thread may call this.
  Plant plant_of(std::unique_ptr<Model> model) const;
  // Without a jump in the effort, unless the robot's load changes just now and the effort has to change with it.
  void swap_plant(Plant& other, bool load_changes);
  // Slows down along the present path, then holds. A motion that has not begun is dropped. A robot that stands goes on
  // to the first place where it can do so and keep its balance.
  void stop();
  // The last measured posture, at once. That would topple a robot that stands, so its motion is stopped instead.
  void hold();
  // As if no state had come yet.
  void restart();

  // The command: finite and within the limits, whatever is reported. `now` is the caller's clock, or NaN.
  const Numbers& step(const Report& report, double now, OtherLaw* other = nullptr);
  // The command for when states have stopped. If `now` is past the timeout, the motion is braked without feedback.
  const Numbers& safe_effort(double now);

  // Writes the state at a present or coming time. Returns false before any report or motion.
  bool find_reference(double time, double* state) const;
  Mode mode() const;
  void find_status(Status& status) const;
  // What the last command asks of each planted contact.
  const std::vector<std::pair<const Contact*, Wrench>>& wrenches() const { return wrenches_; }
  const Measurement& last() const { return last_; }
  const Model& model() const { return *model_; }

  Gains gains;
  Settings settings;
  Fault fault;  // why the last motion was given up; the next one clears it

 private:
  void check_time(bool is_first, double gap, double age);
  void track(double elapsed, OtherLaw* other);
  Fault check_error(const Law::Step& step, OtherLaw* other);
  bool is_passing(const Law::Step& step, int joint);
  void abort(const Fault& cause);
  void freeze();
  void brake(double time);
  void advance(double time);
  void watch_base(double elapsed);
  bool stays_balanced(const Motion& motion, double time, double duration);
  bool can_bear_trial();
  bool can_rest_in_trial();
  void note_wrenches(bool are_used);
  void find_bounds(const double* position);
  const Numbers& send(const double* position);
  double delay() const { return larger(timing_.delay, observer_.delay() + timing_.holding); }

  const int size_;
  std::unique_ptr<Model> model_;
  std::unique_ptr<Law> law_;
  Schedule schedule_;
  Measurement last_;
  Timing timing_;
  DelayObserver observer_;

  // Of a floating base.
  const std::unique_ptr<BaseEstimate> base_;
  SharedStance stance_ = std::make_shared<Stance>(), no_stance_ = stance_;  // the second keeps the loop from freeing it
  double progress_ = 0;                                                     // the time of the stance
  int stop_tries_ = 0;                                                      // while a stop waits for its place
  bool has_fallen_ = false;
  std::vector<std::pair<const Contact*, Wrench>> wrenches_;

  const char* warning_ = "";
  double displaced_since_ = never;
  int repeats_ = 0;  // states since the time last advanced
  bool has_commanded_ = false;
  Numbers reference_, ahead_, position_, error_;
  Numbers trial_;                        // a state and its effort
  Numbers effort_, left_out_, command_;  // the command is the effort without what the robot adds itself
  Bounds bounds_;                        // of the effort
};

}  // namespace prioc::control
