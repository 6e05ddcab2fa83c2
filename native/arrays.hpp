// Between NumPy's arrays and the kernels'. Every size is checked here, so that the kernels need not.
#pragma once

#include <pybind11/numpy.h>
#include <pybind11/pybind11.h>
#include <pybind11/stl.h>

#include "spatial.hpp"

namespace prioc {

namespace py = pybind11;
using Array = py::array_t<double, py::array::c_style | py::array::forcecast>;

inline const double* checked(const Array& array, py::ssize_t size) {
  if (array.size() != size) throw py::value_error("an array has the wrong size");
  return array.data();
}

inline Numbers numbers(const Array& array) { return Numbers(array.data(), array.data() + array.size()); }
inline Numbers numbers(const Array& array, py::ssize_t size) { return checked(array, size), numbers(array); }

void bind_tasks(py::module_& module);
void bind_planning(py::module_& module);
void bind_proximity(py::module_& module);
void bind_control(py::module_& module);

}  // namespace prioc
