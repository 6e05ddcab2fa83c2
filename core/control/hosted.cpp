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

}  // namespace

Hosted::Hosted(Reader set_up)
    : controller_(read_controller(set_up)),
      joints(controller_->model().joints),
      commands_positions(set_up.flag()),
      is_simulated_(set_up.flag()),
      period_(controller_->settings.period),
      reference_(3 * joints.size()),
      tree_(controller_->model().tree) {}

bool Hosted::update(double time, const double* position, const double* velocity, double* command) {
  const Report report{count_time(time), position, velocity};
  bool has_command = false;
  handover_.in_loop([&] {
    heed_suspension();
    NoLaw none(joints.size());
    const Numbers& effort = controller_->step(report, report.stamp, commands_positions ? &none : nullptr);
    has_command = controller_->mode() != Mode::waiting;
    if (has_command && commands_positions) controller_->find_reference(report.stamp + period_, reference_.data());
    if (has_command) std::copy_n((commands_positions ? reference_ : effort).begin(), joints.size(), command);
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

Numbers Hosted::start(SharedMotion motion) {
  Fault refusal{Fault::inactive};
  run([&] {
    if (controller_->mode() != Mode::waiting) refusal = controller_->follow(motion, nullptr);
  });
  Numbers answer;
  return write(answer, refusal.words(joints)), answer;
}

Numbers Hosted::obey(Reader order) {
  Controller& controller = *controller_;
  Numbers answer;
  switch (order.integer(set_model, measurement)) {
    case set_model: {
      const bool load_changes = order.flag();
      Controller::Plant plant = controller.plant_of(read_model(order));
      if (plant.model->joints.names != joints.names) throw std::invalid_argument("the model has other joints");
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
      Settings settings = read_settings(order, joints.size());
      run([&] { std::swap(controller.settings, settings); });
      break;
    }
    case follow:
      return start(kept(read_motion(order, joints.size())));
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
      answer.resize(3 * joints.size());
      run([&] {
        if (!controller.find_reference(time, answer.data())) answer.clear();
      });
      break;
    }
    case status: {
      Controller::Status found(joints.size());
      run([&] { controller.find_status(found); });
      write(answer, found, joints);
      break;
    }
    case measurement: {
      Measurement last(joints.size());
      run([&] { last = controller.last(); });
      if (last.exists) answer = {last.time};
      for (const Numbers* each : {&last.position, &last.velocity})
        if (last.exists) answer.insert(answer.end(), each->begin(), each->end());
    }
  }
  return answer;
}

}  // namespace prioc::control
