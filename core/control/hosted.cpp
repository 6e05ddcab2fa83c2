#include "core/control/hosted.hpp"

#include <stdexcept>

namespace prioc::control {
namespace {

// A robot that takes positions has a law of its own.
struct NoLaw final : OtherLaw {
  explicit NoLaw(int joints) : size(joints) {}
  void find_effort(const Law::Step&, const Levels*, double* effort) override { std::fill_n(effort, size, 0.0); }
  std::string excess(const Law::Step&, const Levels&, double) override { return {}; }

  int size;
};

JointSpace joints_from(int first, JointSpace space) {
  const auto drop = [&](auto& each) { each.erase(each.begin(), each.begin() + first); };
  drop(space.names), drop(space.continuous), drop(space.scale), drop(space.prismatic);
  return space;
}

}  // namespace

Hosted::Hosted(Reader set_up)
    : controller_(read_controller(set_up)),
      space_(controller_->model().joints),
      first_(controller_->model().floats ? base_size : 0),
      joints(joints_from(first_, space_)),
      commands_positions(set_up.flag()),
      is_simulated_(set_up.flag()),
      period_(controller_->settings.period),
      reference_(3 * space_.size()),
      state_(2 * space_.size(), NAN),
      tree_(controller_->model().tree) {}

bool Hosted::update(double time, const double* position, const double* velocity, double* command) {
  const Report report{count_time(time), state_.data(), &state_[space_.size()]};
  std::copy_n(position, joints.size(), &state_[first_]);
  std::copy_n(velocity, joints.size(), &state_[space_.size() + first_]);
  bool has_command = false;
  handover_.in_loop([&] {
    heed_suspension();
    NoLaw none(space_.size());
    const Numbers& effort = controller_->step(report, report.stamp, commands_positions ? &none : nullptr);
    has_command = controller_->mode() != Mode::waiting;
    if (has_command && commands_positions) controller_->find_reference(report.stamp + period_, reference_.data());
    if (has_command) std::copy_n((commands_positions ? reference_ : effort).begin() + first_, joints.size(), command);
  });
  return has_command;
}

// A simulator steps the loop once a period, while its time comes over a topic, which lags and stalls.
double Hosted::count_time(double given) {
  const bool counts = is_simulated_ && given >= given_;
  given_ = given;
  return time_ = counts ? larger(time_ + period_, given) : given;
}

// Whoever holds the controller does this first.
void Hosted::heed_suspension() {
  if (is_suspended_.exchange(false)) controller_->restart();
}

void Hosted::run(const std::function<void()>& work) {
  handover_.run([&] { heed_suspension(), work(); });
}

template <class Shared>
Shared Hosted::kept(Shared object) {
  const auto is_over = [](const std::shared_ptr<void>& one) { return one.use_count() <= 1; };
  kept_.erase(std::remove_if(kept_.begin(), kept_.end(), is_over), kept_.end());
  kept_.push_back(object);
  return object;
}

void Hosted::brake() {
  run([&] { controller_->stop(); });
}

Numbers Hosted::start(SharedMotion motion, SharedStance stance) {
  Fault refusal{Fault::inactive};
  run([&] {
    if (controller_->mode() != Mode::waiting) refusal = controller_->follow(motion, nullptr, stance);
  });
  Numbers answer;
  return write(answer, refusal.words(space_)), answer;
}

Numbers Hosted::obey(Reader order) {
  Controller& controller = *controller_;
  Numbers answer;
  switch (order.integer(set_model, odometry)) {
    case set_model: {
      const bool load_changes = order.flag();
      Controller::Plant plant = controller.plant_of(read_model(order));
      if (plant.model->joints.names != space_.names) throw std::invalid_argument("the model has other joints");
      tree_ = plant.model->tree;
      run([&] { controller.swap_plant(plant, load_changes); });
      break;
    }
    case set_gains: {
      Gains gains = read_gains(order);
      run([&] { std::swap(controller.gains, gains); });
      break;
    }
    case set_settings: {
      Settings settings = read_settings(order, space_.size());
      run([&] { std::swap(controller.settings, settings); });
      break;
    }
    case follow: {
      const SharedMotion motion = kept(read_motion(order, space_.size()));
      return start(motion, kept(read_stance(order, *tree_)));
    }
    case set_stance: {
      const double start_time = order.number();
      const SharedStance stance = kept(read_stance(order, *tree_));
      run([&] { controller.set_stance(stance, start_time); });
      break;
    }
    case odometry: {
      const Odometry heard = read_odometry(order);
      run([&] { controller.hear(heard); });
      break;
    }
    case set_levels: {
      const double start_time = order.number();
      const SharedLevels levels = kept(read_levels(order, *tree_));
      if (!commands_positions) run([&] { controller.set_levels(levels, start_time); });
      break;
    }
    case stop:
      brake();
      break;
    case hold:
      run([&] { controller.hold(); });
      break;
    case reference: {
      const double time = order.number();
      answer.resize(3 * space_.size());
      run([&] {
        if (!controller.find_reference(time, answer.data())) answer.clear();
      });
      break;
    }
    case status: {
      Controller::Status found(space_.size());
      run([&] { controller.find_status(found); });
      write(answer, found, space_);
      break;
    }
    case measurement: {
      Measurement last(space_.size());
      run([&] { last = controller.last(); });
      if (last.exists) answer = {last.time};
      for (const Numbers* each : {&last.position, &last.velocity})
        if (last.exists) answer.insert(answer.end(), each->begin(), each->end());
    }
  }
  return answer;
}

}  // namespace prioc::control
