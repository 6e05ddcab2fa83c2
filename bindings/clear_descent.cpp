// The descent that keeps distances, as Python sees it.
#include "core/solver/clear_descent.hpp"

#include "bindings/arrays.hpp"

namespace prioc {
namespace {

py::tuple run_descent(ClearDescent& descent, const Array& starts, const Array& weights, double pull, double precision,
                      int iterations, double allowed) {
  const py::ssize_t batch = starts.shape(0), joints = descent.joints, terms = descent.term_count;
  const double* weight = checked(weights, batch * terms);
  Array postures({batch, joints}, checked(starts, batch * joints)), shortfalls = flat_array(batch);
  for (py::ssize_t row = 0; row < batch; ++row)
    shortfalls.mutable_data()[row] =
        descent.run(postures.mutable_data() + row * joints, weight + row * terms, pull, precision, iterations, allowed);
  return py::make_tuple(postures, shortfalls);
}

}  // namespace

void bind_clear_descent(py::module_& module) {
  py::class_<ClearDescent>(module, "ClearDescent")
      .def(py::init([](const Descent& free, std::shared_ptr<World> proximity, const Array& aims) {
        if (proximity->joints != free.joints) throw py::value_error("the pairs belong to another robot");
        return new ClearDescent(free, proximity, numbers(aims, proximity->pair_count));
      }))
      .def("run", &run_descent);
}

}  // namespace prioc
