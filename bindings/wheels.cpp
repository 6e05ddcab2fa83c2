// The differential drive, as Python sees it.
#include "core/control/wheels.hpp"
#include "bindings/arrays.hpp"
#include "core/residuals/slip.hpp"
#include "core/world/steering.hpp"

namespace prioc {
namespace {

void require_base(py::ssize_t joints) {
  if (joints < 3) throw py::value_error("a base has three joints");
}

Array through(const Steering& steering, const Array& from, const Array& to) {
  const py::ssize_t joints = from.size();
  require_base(joints);
  const Polyline way = steering.through({Posture::Map(from.data(), joints), Posture::Map(checked(to, joints), joints)});
  Array corners({static_cast<py::ssize_t>(way.size()), joints});
  for (size_t row = 0; row < way.size(); ++row) Posture::Map(corners.mutable_data(row), joints) = way[row];
  return corners;
}

// (origins, ends), for the base's joints alone.
Array times(const Steering& steering, const Array& origins, const Array& ends) {
  constexpr int size = control::wheeled_size;
  Array found({rows_of(origins, size), rows_of(ends, size)});
  for (py::ssize_t row = 0; row < found.shape(0); ++row)
    for (py::ssize_t end = 0; end < found.shape(1); ++end)
      found.mutable_at(row, end) =
          steering.time(Posture::Map(origins.data(row), size), Posture::Map(ends.data(end), size));
  return found;
}

Array steered_error(double yaw, const Array& reference_velocity, const Array& error) {
  Numbers steered = numbers(error, control::wheeled_size);
  control::steer(yaw, checked(reference_velocity, control::wheeled_size), steered.data());
  return flat_array(control::wheeled_size, steered.data());
}

}  // namespace

void bind_wheels(py::module_& module) {
  module.def("slip", [](const Tree& tree) { return require_base(tree.size), SharedResidual(new Slip(tree)); });
  module.def("steered_error", &steered_error);
  py::class_<Steering>(module, "Steering")
      .def(py::init<double, double, double, double>())
      .def("between", &through)
      .def("times", &times);
}

}  // namespace prioc
