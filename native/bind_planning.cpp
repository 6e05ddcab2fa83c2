// The planner's kernels, as Python sees them.
#include "arrays.hpp"
#include "descent.hpp"
#include "evaluation.hpp"

namespace prioc {
namespace {

Rows make_rows(std::vector<int> first, const Array& coefficients, const Array& offset) {
  const int count = static_cast<int>(first.size()), layers = static_cast<int>(coefficients.shape(1));
  const int width = static_cast<int>(coefficients.shape(2)), joints = static_cast<int>(offset.shape(2));
  return {count, layers, width, joints, std::move(first), numbers(coefficients, count * layers * width),
          numbers(offset, count * layers * joints)};
}

py::tuple run_descent(Descent& descent, const Array& starts, const Array& weights, double pull, double precision,
                      int iterations) {
  const py::ssize_t batch = starts.shape(0), joints = descent.joints, terms = descent.term_count;
  const py::ssize_t stride = weights.ndim() == 1 ? 0 : terms;
  const double* weight = checked(weights, stride ? batch * terms : terms);
  Array postures({batch, joints}, checked(starts, batch * joints)), lengths({batch, terms});
  for (py::ssize_t row = 0; row < batch; ++row) {
    double* posture = postures.mutable_data() + row * joints;
    if (iterations) descent.run(posture, weight + row * stride, pull, precision, iterations);
    descent.lengths(posture, lengths.mutable_data() + row * terms);
  }
  return py::make_tuple(postures, lengths);
}

Array efforts(const Tree& tree, const Array& states) {
  const py::ssize_t count = states.shape(0), joints = tree.size;
  const double* state = checked(states, count * 3 * joints);
  Array found({count, joints});
  Dynamics dynamics(tree);
  for (py::ssize_t row = 0; row < count; ++row) dynamics.efforts(state + row * 3 * joints, found.mutable_data() + row * joints);
  return found;
}

py::tuple evaluate(const Program& program, const Array& unknowns, const std::vector<bool>& active) {
  const int joints = program.tree->size;
  auto point = std::make_shared<Point>(program, numbers(unknowns, program.size * joints), active);
  return py::make_tuple(point->objective, Array({program.limited_rows(), joints}, point->limited.data()),
                        copied(point->costs), copied(point->lengths), point);
}

Array by_unknown(const Model& model, const double* values = nullptr) {
  return Array({model.program->size, model.joints}, values);
}

std::optional<Banded> factor_with_tasks(const Model& model, Banded matrix, const std::vector<Array>& hessians) {
  const int area = model.joints * model.joints;
  for (size_t group = 0; group < model.program->samples.size(); ++group) {
    const Rows& rows = model.program->samples[group].rows;
    const double* entries = checked(hessians.at(group), rows.count * area);
    for (int row = 0; row < rows.count; ++row) rows.add_hessian(row, entries + row * area, matrix);
  }
  if (matrix.factor()) return matrix;
  return std::nullopt;
}

void bind_model(py::module_& module) {
  py::class_<Banded>(module, "Banded").def("solve", [](const Banded& factor, const Array& right) {
    Array solution({right.shape(0), right.shape(1)}, checked(right, factor.size()));
    factor.solve(solution.mutable_data());
    return solution;
  });
  py::class_<Model>(module, "Model")
      .def(py::init<std::shared_ptr<Program>, std::shared_ptr<Point>, double, Numbers>())
      .def("gradient", [](const Model& model) { return by_unknown(model, model.gradient.data()); })
      .def("hessians", [](const Model& model) {
        std::vector<Array> groups;
        for (const Numbers& group : model.hessians) {
          const int count = static_cast<int>(group.size()) / (model.joints * model.joints);
          groups.push_back(Array({count, model.joints, model.joints}, group.data()));
        }
        return groups;
      })
      .def("change", [](const Model& model, const Array& step) {
        Array limited({model.program->limited_rows(), model.joints});
        model.change(checked(step, model.gradient.size()), limited.mutable_data());
        return limited;
      })
      .def("pull", [](const Model& model, const Array& forces) {
        Array total = by_unknown(model);
        model.pull(checked(forces, model.program->limited_rows() * model.joints), total.mutable_data());
        return total;
      })
      .def("defect", [](const Model& model, const Point& trial, const Array& step) {
        Array total = by_unknown(model);
        model.defect(trial, checked(step, model.gradient.size()), total.mutable_data());
        return total;
      })
      .def("stiffened", [](const Model& model, const Array& stiffness, double damping) {
        return model.stiffened(checked(stiffness, model.program->limited_rows() * model.joints), damping);
      })
      .def("factor_with_tasks", &factor_with_tasks);
}

}  // namespace

void bind_planning(py::module_& module) {
  py::class_<Descent>(module, "Descent")
      .def(py::init([](SharedTree tree, std::vector<SharedTerm> terms, const Array& lower, const Array& upper,
                       const Array& home) {
        const int size = tree->size;
        return new Descent(tree, std::move(terms), numbers(lower, size), numbers(upper, size), numbers(home, size));
      }))
      .def("run", &run_descent);

  module.def("efforts", &efforts);
  py::class_<Rows>(module, "Rows").def(py::init(&make_rows));
  py::class_<Samples>(module, "Samples").def(py::init<Rows, Numbers, std::map<int, SharedTerm>>());
  py::class_<Point, std::shared_ptr<Point>>(module, "Point");
  py::class_<Program, std::shared_ptr<Program>>(module, "Program")
      .def(py::init<SharedTree, int, Rows, Rows, Numbers, double, double, double, double, std::vector<Samples>>())
      .def("evaluate", &evaluate);
  bind_model(module);
}

}  // namespace prioc
