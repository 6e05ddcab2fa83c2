// The controller's step, as Python sees it.
#include "bindings/arrays.hpp"
#include "core/control/correlation.hpp"
#include "core/control/robust_law.hpp"

namespace prioc {
namespace {

using Three = std::tuple<Array, Array, Array>;

RobustLaw::Joints of(const Array& array, py::ssize_t size) { return {checked(array, size), size}; }

RobustLaw::State of(const Three& state, int size) {
  return {of(std::get<0>(state), size), of(std::get<1>(state), size), of(std::get<2>(state), size)};
}

void bind_law(py::module_& module) {
  py::class_<RobustLaw>(module, "RobustLaw")
      .def(py::init([](SharedTree tree, const Array& effort, const Array& lower, const Array& upper) {
        return new RobustLaw(tree, of(effort, tree->size), of(lower, tree->size), of(upper, tree->size));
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
      .def("reset", [](RobustLaw& law) { law.map.clear(), law.integral.setZero(); })
      .def("learn", [](RobustLaw& law, const Array& at,
                       const Array& effort) { law.learn(of(at, law.size), of(effort, law.size)); })
      .def("learnt_effort",
           [](RobustLaw& law, const Array& at) {
             return flat_array(law.size, law.learnt_effort(of(at, law.size)).data());
           })
      .def("effort", [](RobustLaw& law, const Array& position, const Array& velocity, const Three& reference,
                        const Three& ahead, const std::array<double, 4>& times, bool hurried) {
        const int size = law.size;
        const VectorXd effort = law.effort(of(position, size), of(velocity, size), of(reference, size), of(ahead, size),
                                           {times[0], times[1], times[2], times[3]}, hurried);
        return flat_array(size, effort.data());
      });
}

}  // namespace

void bind_control(py::module_& module) {
  bind_law(module);
  py::class_<Correlation>(module, "Correlation")
      .def(py::init([](const Array& delays, size_t size, double memory) {
        return new Correlation(of(delays, delays.size()), size, memory);
      }))
      .def("record",
           [](Correlation& self, double time, const Array& command) { self.record(time, of(command, self.size)); })
      .def("open", &Correlation::open)
      .def("close", [](Correlation& self, double length, const Array& observed, const Array& counted) {
        self.close(length, of(observed, self.size), of(counted, self.size));
        return Array({Eigen::Index{2}, self.sums.rows()}, self.sums.data());
      });
}

}  // namespace prioc
