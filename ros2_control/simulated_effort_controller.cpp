// prioc_ros/SimulatedEffortController: passes on efforts as a forward_command_controller does, but takes them itself.
//
// Through the manager's executor, a thousand commands a second cost twice as much as Gazebo's physics. Taking a message
// may lock and allocate, so this is for a simulator, whose loop has no deadline.
#include <algorithm>
#include <cmath>
#include <controller_interface/controller_interface.hpp>
#include <pluginlib/class_list_macros.hpp>
#include <std_msgs/msg/float64_multi_array.hpp>

namespace prioc {

using controller_interface::CallbackReturn;
using controller_interface::interface_configuration_type;
using controller_interface::InterfaceConfiguration;
using rclcpp_lifecycle::State;
using std_msgs::msg::Float64MultiArray;

class SimulatedEffortController final : public controller_interface::ControllerInterface {
 public:
  InterfaceConfiguration command_interface_configuration() const override {
    return {interface_configuration_type::INDIVIDUAL, names_};
  }
  InterfaceConfiguration state_interface_configuration() const override {
    return {interface_configuration_type::NONE, {}};
  }

  CallbackReturn on_init() override {
    return auto_declare<std::vector<std::string>>("joints", {}), CallbackReturn::SUCCESS;
  }

  CallbackReturn on_configure(const State&) override {
    names_ = get_node()->get_parameter("joints").as_string_array();
    if (names_.empty()) {
      RCLCPP_ERROR(get_node()->get_logger(), "joints: list the joints that the commands are for");
      return CallbackReturn::FAILURE;
    }
    for (std::string& name : names_) name += "/effort";
    rclcpp::SubscriptionOptions options;
    constexpr bool is_for_an_executor = false;
    options.callback_group = group_ =
        get_node()->create_callback_group(rclcpp::CallbackGroupType::MutuallyExclusive, is_for_an_executor);
    commands_ = get_node()->create_subscription<Float64MultiArray>(
        "~/commands", rclcpp::QoS(1).best_effort(), [](const Float64MultiArray&) {}, options);
    return CallbackReturn::SUCCESS;
  }

  // A command from before may be old.
  CallbackReturn on_activate(const State&) override { return take(), efforts_.clear(), CallbackReturn::SUCCESS; }

  controller_interface::return_type update(const rclcpp::Time&, const rclcpp::Duration&) override {
    if (take()) {
      if (message_.data.size() != names_.size()) {
        RCLCPP_ERROR(get_node()->get_logger(), "Expected %zu efforts, got %zu", names_.size(), message_.data.size());
        return controller_interface::return_type::ERROR;
      }
      if (std::all_of(message_.data.begin(), message_.data.end(), [](double one) { return std::isfinite(one); }))
        efforts_ = message_.data;
    }
    for (size_t at = 0; at < efforts_.size(); ++at) std::ignore = command_interfaces_[at].set_value(efforts_[at]);
    return controller_interface::return_type::OK;
  }

 private:
  bool take() {
    rclcpp::MessageInfo unused;
    return commands_->take(message_, unused);
  }

  std::vector<std::string> names_;
  rclcpp::CallbackGroup::SharedPtr group_;
  rclcpp::Subscription<Float64MultiArray>::SharedPtr commands_;
  Float64MultiArray message_;
  std::vector<double> efforts_;
};

}  // namespace prioc

PLUGINLIB_EXPORT_CLASS(prioc::SimulatedEffortController, controller_interface::ControllerInterface)
