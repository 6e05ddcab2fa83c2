// A controller that a real-time loop steps while another thread gives it orders. It is all of the ros2_control plugin
// that needs no ROS. prioc_ros/control/remote.py writes the orders and reads the answers.
//
// The ordering thread makes and frees all that an order needs, and the loop only swaps it in.
#pragma once

#include "core/control/handover.hpp"
#include "core/control/packing.hpp"

namespace prioc::control {

class Hosted {
 public:
  enum Order {
    set_model,
    set_gains,
    set_settings,
    follow,
    set_levels,
    stop,
    hold,
    reference,
    status,
    measurement,
    set_stance,
    odometry
  };

  explicit Hosted(Reader set_up);

  // For the loop: neither allocates, frees, locks or waits. `update` returns whether it has written a command.
  bool update(double time, const double* position, const double* velocity, double* command);
  // The loop stops stepping. A motion is given up, and the next update holds the posture that it finds.
  void suspend() { is_suspended_ = true, time_ = -never; }

  // For the other thread.
  Numbers obey(Reader order);
  void brake();

 private:
  void run(const std::function<void()>& work);
  void heed_suspension();
  double count_time(double given);
  Numbers start(SharedMotion motion, SharedStance stance);
  template <class Shared>
  Shared kept(Shared object);

  const std::unique_ptr<Controller> controller_;
  const JointSpace space_;  // with the coordinates of a floating base, which come as orders
  const int first_;         // real joint

 public:
  const JointSpace joints;        // the real ones, which `update` reads and commands
  const bool commands_positions;  // the reference, in place of the law's efforts

 private:
  const bool is_simulated_;
  const double period_;
  Handover handover_;
  std::atomic<bool> is_suspended_ = false;
  double time_ = -never, given_ = -never;    // the loop's alone
  Numbers reference_, state_;                // likewise
  SharedTree tree_;                          // the other thread's alone
  std::vector<std::shared_ptr<void>> kept_;  // likewise: what the loop may still use
};

}  // namespace prioc::control
