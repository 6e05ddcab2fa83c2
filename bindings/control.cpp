// The controller, as Python sees it.
#include "bindings/arrays.hpp"
#include "core/control/hosted.hpp"

namespace prioc {
namespace {

using namespace control;

// The paper's law reads the measures themselves.
struct PythonLevels final : Levels {
  PythonLevels(int joints, const std::vector<SharedResidual>& residuals, py::object of)
      : Levels(joints, residuals), measures(std::move(of)) {}

  py::object measures;
};

SharedLevels levels_of(const Controller& self, const std::vector<SharedResidual>& residuals, py::object measures) {
  const int joints = self.model().size;
  for (const SharedResidual& level : residuals)
    if (!level || level->joints != joints) throw py::value_error("a measure is of another robot");
  return residuals.empty() ? nullptr : std::make_shared<PythonLevels>(joints, residuals, std::move(measures));
}

Array state_array(int joints, const double* values = nullptr) { return Array({3, joints}, values); }

// An object with `track(position, velocity, reference, levels)` and `excess(position, reference, levels, allowed)`.
struct PythonLaw final : OtherLaw {
  PythonLaw(int joints, py::handle of) : size(joints), law(of) {}

  void find_effort(const Law::Step& step, const Levels* levels, double* effort) override {
    const py::object found = law.attr("track")(flat_array(size, step.position), flat_array(size, step.velocity),
                                               state_array(size, step.reference), measures(levels));
    const Array values = found.cast<Array>();
    std::copy_n(checked(values, size), size, effort);
  }

  std::string excess(const Law::Step& step, const Levels& levels, double allowed) override {
    const Array position = flat_array(size, step.position), reference = flat_array(size, step.reference);
    return law.attr("excess")(position, reference, measures(&levels), allowed).cast<std::string>();
  }

  static py::object measures(const Levels* levels) {
    return levels ? static_cast<const PythonLevels*>(levels)->measures : py::tuple();
  }

  int size;
  py::handle law;
};

// None unless it is one number for each joint.
std::optional<Array> reading(py::handle values, int joints) {
  const Array array = Array::check_(values) ? py::reinterpret_borrow<Array>(values) : Array::ensure(values);
  return array && array.ndim() == 1 && array.size() == joints ? std::optional(array) : std::nullopt;
}

Array step(Controller& self, double time, py::handle position, py::handle velocity, double now, py::handle law) {
  const int joints = self.model().size;
  const std::optional<Array> at = reading(position, joints), speed = reading(velocity, joints);
  PythonLaw other(joints, law);
  const Report report{time, at ? at->data() : nullptr, speed ? speed->data() : nullptr};
  return flat_array(joints, self.step(report, now, law.is_none() ? nullptr : &other).data());
}

Reader reader(const Array& packed) { return {packed.data(), static_cast<size_t>(packed.size())}; }
Array array_of(const Numbers& values) { return flat_array(values.size(), values.data()); }

void set_model(Controller& self, const Array& packed) {
  Reader from = reader(packed);
  const bool load_changes = from.flag();
  Controller::Plant plant = self.plant_of(read_model(from));
  if (plant.model->size != self.model().size) throw py::value_error("the model has other joints");
  self.swap_plant(plant, load_changes);
}

Array status(const Controller& self) {
  Controller::Status found(self.model().size);
  Numbers packed;
  self.find_status(found), write(packed, found, self.model().joints);
  return array_of(packed);
}

py::dict wrenches(const Controller& self) {
  py::dict found;
  for (const auto& [contact, wrench] : self.wrenches()) {
    Array values = flat_array(6);
    put(wrench.linear, values.mutable_data()), put(wrench.angular, values.mutable_data() + 3);
    found[py::str(contact->name)] = values;
  }
  return found;
}

// What the ros2_control plugin calls, so that Python can stand in for the controller manager.
void bind_hosted(py::module_& module) {
  py::class_<Hosted>(module, "Hosted")
      .def(py::init([](const Array& set_up) { return std::make_unique<Hosted>(reader(set_up)); }))
      .def("update",
           [](Hosted& self, double time, const Array& position, const Array& velocity) {
             const int joints = self.joints.size();
             Array command = flat_array(joints);
             const bool exists =
                 self.update(time, checked(position, joints), checked(velocity, joints), command.mutable_data());
             return exists ? py::object(command) : py::none();
           })
      .def("suspend", &Hosted::suspend)
      .def("obey", [](Hosted& self, const Array& order) {
        return array_of([&] {
          const py::gil_scoped_release unlock;
          return self.obey(reader(order));
        }());
      });
}

void bind_joint_space(py::module_& module) {
  py::class_<JointSpace>(module, "JointSpace")
      .def(py::init([](std::vector<std::string> names, std::vector<bool> continuous, const Array& scale) {
        if (continuous.size() != names.size()) throw py::value_error("a list has the wrong size");
        return JointSpace{names, std::move(continuous), numbers(scale, names.size())};
      }))
      .def("difference",
           [](const JointSpace& self, const Array& position, const Array& other) {
             Array found = flat_array(self.size());
             const double *one = checked(position, self.size()), *two = checked(other, self.size());
             for (int joint = 0; joint < self.size(); ++joint)
               found.mutable_data()[joint] = self.difference(joint, one[joint], two[joint]);
             return found;
           })
      .def("check_start", [](const JointSpace& self, const Array& start, const Array& position, double allowed) {
        return check_start(self, checked(start, self.size()), checked(position, self.size()), allowed).words(self);
      });
}

// A trajectory as it is when braked from `time` on for `duration`, at these times.
Array braked(const Columns& columns, double time, double duration, const Array& times) {
  const Quintics path = quintics(columns);
  Motion motion(path, 0);
  motion.brake(time, duration);
  Array states({static_cast<int>(times.size()), 3, path.joints});
  for (py::ssize_t at = 0; at < times.size(); ++at) motion.sample(times.data()[at], states.mutable_data(at));
  return states;
}

}  // namespace

void bind_control(py::module_& module) {
  bind_joint_space(module), bind_hosted(module);
  module.attr("CLOCK_MISMATCH") = clock_mismatch;
  module.attr("MOST_FOOTHOLDS") = most_footholds;
  module.def("braked", &braked);
  module.def("braking_time", &Motion::braking_time);
  using Residuals = const std::vector<SharedResidual>&;
  py::class_<Controller>(module, "Controller")
      .def(py::init([](const Array& packed) {
        Reader from = reader(packed);
        return read_controller(from);
      }))
      .def("set_gains",
           [](Controller& self, const Array& packed) {
             Reader from = reader(packed);
             self.gains = read_gains(from);
           })
      .def("set_settings",
           [](Controller& self, const Array& packed) {
             Reader from = reader(packed);
             self.settings = read_settings(from, self.model().size);
           })
      .def("set_model", &set_model)
      .def("follow",
           [](Controller& self, const Array& motion, Residuals residuals, py::object measures) {
             Reader from = reader(motion);
             const SharedMotion read = read_motion(from, self.model().size);
             return self.follow(read, levels_of(self, residuals, measures), read_stance(from, *self.model().tree))
                 .words(self.model().joints);
           })
      .def("set_levels", [](Controller& self, Residuals residuals, py::object measures,
                            double start) { self.set_levels(levels_of(self, residuals, measures), start); })
      .def("set_stance",
           [](Controller& self, double start, const Array& packed) {
             Reader from = reader(packed);
             self.set_stance(read_stance(from, *self.model().tree), start);
           })
      .def("hear",
           [](Controller& self, const Array& packed) {
             Reader from = reader(packed);
             self.hear(read_odometry(from));
           })
      .def("wrenches", &wrenches)
      .def("stop", &Controller::stop)
      .def("hold", &Controller::hold)
      .def("step", &step)
      .def("safe_effort",
           [](Controller& self, double now) { return flat_array(self.model().size, self.safe_effort(now).data()); })
      .def("reference",
           [](const Controller& self, double time) {
             Array state = state_array(self.model().size);
             return self.find_reference(time, state.mutable_data()) ? py::object(state) : py::none();
           })
      .def("fault", [](const Controller& self) { return self.fault.words(self.model().joints); })
      .def("status", &status);
}

}  // namespace prioc
