// prioc_ros/PrioritizedController: the core's controller in the loop of ros2_control.
//
// Reading models, tasks and trajectories is left to the code that prioc_controller uses, in a process that the plugin
// starts. Nothing in the loop waits for that process; if it ends, the robot is braked and held.
#include <ament_index_cpp/get_package_prefix.hpp>
#include <controller_interface/controller_interface.hpp>
#include <pluginlib/class_list_macros.hpp>
#include <rcl_interfaces/msg/parameter_event.hpp>
#include <rclcpp/serialization.hpp>

#include "core/control/hosted.hpp"
#include "ros2_control/server.hpp"

namespace prioc {

using controller_interface::CallbackReturn;
using controller_interface::InterfaceConfiguration;
using rclcpp_lifecycle::State;

class PrioritizedController final : public controller_interface::ControllerInterface {
 public:
  ~PrioritizedController() override { end_server(); }

  // The server answers for the parameters.
  rclcpp::NodeOptions define_custom_node_options() const override {
    return ControllerInterface::define_custom_node_options().start_parameter_services(false);
  }

  InterfaceConfiguration command_interface_configuration() const override {
    return interfaces({hosted_ && hosted_->commands_positions ? "position" : "effort"});
  }
  InterfaceConfiguration state_interface_configuration() const override { return interfaces({"position", "velocity"}); }

  CallbackReturn on_init() override { return CallbackReturn::SUCCESS; }

  CallbackReturn on_configure(const State&) override {
    end_server(), hosted_.reset();
    try {
      start_server();
    } catch (const std::exception& error) {
      RCLCPP_ERROR(get_node()->get_logger(), "%s", error.what());
      return end_server(), hosted_.reset(), CallbackReturn::FAILURE;
    }
    state_.resize(2 * hosted_->joints.size()), command_.resize(hosted_->joints.size());
    is_served_ = true;
    listener_ = std::thread([this, log = get_node()->get_logger()] { listen(log); });
    return CallbackReturn::SUCCESS;
  }

  CallbackReturn on_deactivate(const State&) override { return hosted_->suspend(), CallbackReturn::SUCCESS; }
  CallbackReturn on_cleanup(const State&) override { return end_server(), CallbackReturn::SUCCESS; }
  CallbackReturn on_shutdown(const State&) override { return end_server(), CallbackReturn::SUCCESS; }

  // One try for each interface: more would yield the processor.
  controller_interface::return_type update(const rclcpp::Time& time, const rclcpp::Duration&) override {
    for (size_t at = 0; at < state_.size(); ++at) state_[at] = state_interfaces_[at].get_optional(1).value_or(NAN);
    if (hosted_->update(time.seconds(), state_.data(), &state_[command_.size()], command_.data()))
      for (size_t at = 0; at < command_.size(); ++at) std::ignore = command_interfaces_[at].set_value(command_[at], 1);
    return controller_interface::return_type::OK;
  }

 private:
  static constexpr int start_patience = 60;  // s

  InterfaceConfiguration interfaces(std::initializer_list<const char*> kinds) const {
    InterfaceConfiguration wanted{controller_interface::interface_configuration_type::INDIVIDUAL, {}};
    for (const char* kind : kinds)
      for (int joint = 0; hosted_ && joint < hosted_->joints.size(); ++joint)
        wanted.names.push_back(hosted_->joints.names[joint] + "/" + kind);
    return wanted;
  }

  // Of two parameters with one name, the later counts.
  rclcpp::SerializedMessage introduction() {
    rcl_interfaces::msg::ParameterEvent event;
    const auto add = [&](const rclcpp::Parameter& one) { event.new_parameters.push_back(one.to_parameter_msg()); };
    event.node = get_node()->get_node_base_interface()->get_fully_qualified_name();
    for (const auto& [name, value] : get_node()->get_node_parameters_interface()->get_parameter_overrides())
      add({name, value});
    add({"period", 1.0 / get_update_rate()}), add({"robot_description", get_robot_description()});
    add(get_node()->get_parameter("use_sim_time"));
    rclcpp::SerializedMessage message;
    rclcpp::Serialization<decltype(event)>().serialize_message(&event, &message);
    return message;
  }

  // The first order sets the controller up, and an empty one ends the start.
  void start_server() {
    server_.emplace(ament_index_cpp::get_package_prefix("prioc_ros") + "/lib/prioc_ros/prioc_plugin_server");
    server_->set_patience(start_patience);
    const rclcpp::SerializedMessage message = introduction();
    server_->send(message.get_rcl_serialized_message().buffer, message.size());
    while (const std::optional<Numbers> order = server_->receive()) {
      const control::Reader reader(order->data(), order->size());
      if (hosted_ && order->empty()) return server_->send({}), server_->set_patience(0);
      server_->send(hosted_ ? hosted_->obey(reader) : (hosted_.emplace(reader), Numbers()));
    }
    throw std::runtime_error("prioc_plugin_server has ended or does not answer. Its message, if any, is above");
  }

  void listen(const rclcpp::Logger& log) {
    try {
      while (const std::optional<Numbers> order = server_->receive())
        server_->send(hosted_->obey({order->data(), order->size()}));
    } catch (const std::exception& error) {
      RCLCPP_ERROR(log, "%s", error.what());
    }
    server_->hang_up(), hosted_->brake();
    if (is_served_)
      RCLCPP_WARN(log, "prioc_plugin_server has ended. The robot is held until this controller is configured again.");
  }

  void end_server() {
    is_served_ = false;
    if (listener_.joinable()) server_->hang_up(), listener_.join();
    server_.reset();
  }

  std::optional<control::Hosted> hosted_;
  std::optional<Server> server_;
  std::thread listener_;
  std::atomic<bool> is_served_ = false;
  Numbers state_, command_;  // the positions and then the speeds; the efforts or the positions
};

}  // namespace prioc

PLUGINLIB_EXPORT_CLASS(prioc::PrioritizedController, controller_interface::ControllerInterface)
