// Between NumPy's arrays and the core's. The sizes of arrays are checked here, so that the core need not.
#pragma once

#include <pybind11/numpy.h>
#include <pybind11/pybind11.h>
#include <pybind11/stl.h>

#include "core/model/kinematics.hpp"
#include "core/model/quintics.hpp"

namespace prioc {

namespace py = pybind11;
using Array = py::array_t<double, py::array::c_style | py::array::forcecast>;

inline const double* checked(const Array& array, py::ssize_t size) {
  if (array.size() != size) throw py::value_error("an array has the wrong size");
  return array.data();
}

inline py::ssize_t rows_of(const Array& table, int width) {
  if (table.ndim() != 2 || table.shape(1) != width) throw py::value_error("expected one state a row");
  return table.shape(0);
}

inline Numbers numbers(const Array& array) { return Numbers(array.data(), array.data() + array.size()); }
inline Numbers numbers(const Array& array, py::ssize_t size) { return checked(array, size), numbers(array); }

// Always by shape. From a bare count, pybind11 before 2.12 makes an array with a stride of 0 under NumPy 2, and a ROS
// workspace easily has just that pair.
inline Array flat_array(py::ssize_t size, const double* values = nullptr) {
  return Array(std::vector<py::ssize_t>{size}, values);
}

// A trajectory's times, positions, velocities and accelerations.
using Columns = std::tuple<Array, Array, Array, Array>;

inline Quintics quintics(const Columns& columns) {
  const auto& [times, positions, velocities, accelerations] = columns;
  const int points = static_cast<int>(times.size()), joints = static_cast<int>(positions.shape(1));
  if (points < 2) throw py::value_error("a trajectory needs two points");
  const auto of = [&](const Array& column) { return checked(column, py::ssize_t{points} * joints); };
  return {points, joints, times.data(), of(positions), of(velocities), of(accelerations)};
}

using TreeClass = py::class_<Tree, SharedTree>;

void bind_model(py::module_& module, TreeClass& tree);
void bind_residuals(py::module_& module);
void bind_solver(py::module_& module);
void bind_world(py::module_& module);
void bind_control(py::module_& module);

}  // namespace prioc

// pybind11's own caster first makes an empty array for each argument, which is most of the time of a small call.
template <>
struct pybind11::detail::type_caster<prioc::Array> {
  PYBIND11_TYPE_CASTER(prioc::Array, const_name("numpy.ndarray"));
  type_caster() : value(reinterpret_steal<prioc::Array>(handle())) {}
  static handle cast(const handle& array, return_value_policy, handle) { return array.inc_ref(); }

  bool load(handle source, bool) {
    value = prioc::Array::check_(source) ? reinterpret_borrow<prioc::Array>(source) : prioc::Array::ensure(source);
    return static_cast<bool>(value);
  }
};
