// The controller's step, as Python sees it.
#include "bindings/arrays.hpp"
#include "core/control/correlation.hpp"
#include "core/control/robust_law.hpp"

namespace prioc {
namespace {

void bind_law(py::module_& module) {
  py::class_<RobustLaw>(module, "RobustLaw")
      .def(py::init([](SharedTree tree, const Array& effort, const Array& lower, const Array& upper) {
        const int size = tree->size;
        return new RobustLaw(tree, numbers(effort, size), numbers(lower, size), numbers(upper, size));
      }))
      .def("set_gains",
           [](RobustLaw& law, const Array& tasks, double posture, double damping, double share, double rotor) {
             if (tasks.size() == 0) throw py::value_error("there is no bandwidth");
             law.gains = {numbers(tasks), posture, damping, share, rotor};
           })
      .def("set_levels",
           [](RobustLaw& law, std::vector<SharedResidual> levels) {
             for (const SharedResidual& level : levels)
               if (!level || level->joints != law.size) throw py::value_error("a measure is of another robot");
             law.levels = std::move(levels);
           })
      .def("forget_map", [](RobustLaw& law) { law.map.clear(); })
      .def("effort", [](RobustLaw& law, const Array& position, const Array& velocity, const Array& wanted_position,
                        const Array& wanted_velocity, const Array& wanted_acceleration, const Array& later_position,
                        const Array& later_velocity, const Array& later_acceleration, double period, double elapsed,
                        double delay, double loop_delay, bool hurried, Array integral) {
        const auto of = [&](const Array& array) { return checked(array, law.size); };
        checked(integral, 2 * law.size);
        return copied(law.effort(of(position), of(velocity),
                                 {of(wanted_position), of(wanted_velocity), of(wanted_acceleration)},
                                 {of(later_position), of(later_velocity), of(later_acceleration)},
                                 {period, elapsed, delay, loop_delay}, hurried, integral.mutable_data()));
      });
}

void bind_correlation(py::module_& module) {
  py::class_<Correlation>(module, "Correlation")
      .def(py::init([](const Array& delays, int size, double memory) {
        if (size < 1) throw py::value_error("there are no joints");
        return new Correlation(numbers(delays), size, memory);
      }))
      .def("record",
           [](Correlation& self, double time, const Array& command) { self.record(time, checked(command, self.size)); })
      .def("open", [](Correlation& self) { self.close(0, nullptr, nullptr); })
      .def("close", [](Correlation& self, double length, const Array& observed, const Array& counted) {
        self.close(length, checked(observed, self.size), checked(counted, self.size));
        return py::make_tuple(copied(self.products), copied(self.squares));
      });
}

}  // namespace

void bind_control(py::module_& module) {
  bind_law(module);
  bind_correlation(module);
}

}  // namespace prioc
