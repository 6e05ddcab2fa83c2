// The planner's kernels, as Python sees them.
#include "bindings/arrays.hpp"
#include "core/solver/descent.hpp"
#include "core/solver/interior.hpp"

namespace prioc {
namespace {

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

std::pair<Numbers, Numbers> descend_one(Descent& descent, Numbers posture, const Numbers& weights, double precision,
                                        int iterations) {
  if (static_cast<int>(posture.size()) != descent.joints || static_cast<int>(weights.size()) != descent.term_count)
    throw py::value_error("a list has the wrong size");
  Numbers lengths(descent.term_count);
  descent.run(posture.data(), weights.data(), 0, precision, iterations);
  descent.lengths(posture.data(), lengths.data());
  return {posture, lengths};
}

Array best_distinct(const Descent& descent, const Array& postures, const Array& lengths, const Array& weights,
                    size_t count) {
  const int batch = static_cast<int>(postures.shape(0)), joints = descent.joints, terms = descent.term_count;
  const std::vector<int> rows = descent.best_distinct(
      checked(postures, batch * joints), checked(lengths, batch * terms), batch, checked(weights, terms), count);
  Array chosen({static_cast<int>(rows.size()), joints});
  for (size_t at = 0; at < rows.size(); ++at)
    std::copy_n(postures.data() + rows[at] * joints, joints, chosen.mutable_data() + at * joints);
  return chosen;
}

SharedRows make_rows(std::vector<int> first, const Array& coefficients, const Array& on_fixed) {
  const int count = static_cast<int>(first.size()), layers = static_cast<int>(coefficients.shape(1));
  const int width = static_cast<int>(coefficients.shape(2));
  return std::make_shared<Rows>(Rows{count, layers, width, std::move(first),
                                     numbers(coefficients, count * layers * width),
                                     numbers(on_fixed, count * layers * 3)});
}

void check_fit(const Rows& rows, py::ssize_t size) {
  for (int first : rows.first)
    if (first < 0 || first + rows.width > size) throw py::value_error("the rows belong to another spline");
}

Array row_values(const Rows& rows, const Array& fixed, const Array& unknowns) {
  const int joints = static_cast<int>(unknowns.shape(1));
  check_fit(rows, unknowns.shape(0));
  Array found({rows.count, rows.layers, joints});
  rows.values(joints, checked(fixed, 3 * joints), unknowns.data(), found.mutable_data());
  return found;
}

using Group = std::tuple<SharedRows, Array, std::vector<std::tuple<int, SharedTerm, double, bool>>>;

std::shared_ptr<Program> make_program(SharedTree tree, int size, const Array& fixed, SharedRows states, SharedRows hull,
                                      const Array& quadrature, double effort, double smoothness,
                                      const std::vector<Group>& groups) {
  std::vector<Samples> samples;
  check_fit(*states, size), check_fit(*hull, size);
  for (const auto& [rows, shares, costs] : groups) {
    check_fit(*rows, size);
    Samples& group = samples.emplace_back(Samples{rows, numbers(shares, rows->count), {}});
    for (const auto& [goal, term, factor, is_cap] : costs) group.costs.push_back({goal, term, factor, is_cap});
  }
  return std::make_shared<Program>(tree, size, numbers(fixed, 3 * tree->size), states, hull,
                                   numbers(quadrature, states->count), effort, smoothness, std::move(samples));
}

Point evaluated(Program& program, const Array& unknowns, std::vector<bool> active) {
  Point point;
  point.unknowns = numbers(unknowns, program.size * program.joints), point.active = std::move(active);
  program.evaluate(point);
  return point;
}

Array tabulate(Program& program, const Rows& points, const Array& unknowns, const Array& position,
               const Array& velocity, const Array& acceleration) {
  const int joints = program.joints;
  check_fit(points, program.size);
  Numbers states(points.count * points.layers * joints);
  points.values(joints, program.fixed.data(), checked(unknowns, program.size * joints), states.data());
  auto first = states.begin();
  for (const Array* part : {&position, &velocity, &acceleration})
    first = std::copy_n(checked(*part, joints), joints, first);
  std::fill(states.end() - 2 * joints, states.end(), 0.0);
  Array table({4, points.count, joints});
  double* entry = table.mutable_data();
  for (int layer = 0; layer < 3; ++layer)
    for (int point = 0; point < points.count; ++point)
      entry = std::copy_n(&states.at((3 * point + layer) * joints), joints, entry);
  program.dynamics.efforts(states.data(), points.count, entry);
  return table;
}

Array by_joint(const Program& program, const Numbers& values) {
  return Array({static_cast<int>(values.size()) / program.joints, program.joints}, values.data());
}

py::tuple fields(const Program& program, const Point& point, py::object workspace) {
  return py::make_tuple(by_joint(program, point.unknowns), point.objective, by_joint(program, point.limited),
                        point.costs, point.lengths, workspace);
}

Bounds bounds_of(const Program& program, const Array& bounds) {
  const double* lower = checked(bounds, 3 * program.limited_size());
  return {lower, lower + program.limited_size(), lower + 2 * program.limited_size()};
}

void bind_local_model(py::module_& module) {
  py::class_<Model>(module, "Model")
      .def(py::init([](std::shared_ptr<Program> program, std::pair<double, double> metric, const Point& point,
                       double scale, const Numbers& weights, std::optional<Array> expected) {
        auto model = std::make_unique<Model>(std::move(program), metric);
        model->linearize(point, scale, weights, expected ? numbers(*expected) : Numbers());
        return model;
      }))
      .def("gradient", [](const Model& model) { return by_joint(*model.program, model.gradient); })
      .def("change",
           [](const Model& model, const Array& step) {
             Numbers limited(model.program->limited_size());
             model.change(checked(step, model.gradient.size()), limited.data());
             return by_joint(*model.program, limited);
           })
      .def("pull",
           [](const Model& model, const Array& forces) {
             Numbers total(model.gradient.size());
             model.add_pull(checked(forces, model.program->limited_size()), total.data());
             return by_joint(*model.program, total);
           })
      .def("predict", [](const Model& model,
                         const Array& step) { return copied(model.predict(checked(step, model.gradient.size()))); })
      .def("defect",
           [](Model& model, const Point& trial, const Array& step) {
             Numbers total(model.gradient.size());
             model.add_defect(trial, checked(step, total.size()), total.data());
             return by_joint(*model.program, total);
           })
      .def("factor",
           [](Model& model, const Array& stiffness, double damping) {
             return model.factor(checked(stiffness, model.program->limited_size()), damping);
           })
      .def("solve", [](const Model& model, const Array& right) {
        const py::ssize_t size = model.matrix.size;
        Array solution(std::vector<py::ssize_t>(right.shape(), right.shape() + right.ndim()),
                       checked(right, right.size() / size * size));
        for (py::ssize_t at = 0; at < right.size(); at += size) model.matrix.solve(solution.mutable_data() + at);
        return solution;
      });
}

void bind_interior(py::module_& module) {
  py::class_<InteriorPoint>(module, "InteriorPoint")
      .def(py::init([](std::shared_ptr<Program> program, std::pair<double, double> metric, const Array& unknowns,
                       std::vector<bool> active, const Array& bounds, double nominal, double precision) {
        return new InteriorPoint(program, metric, evaluated(*program, unknowns, std::move(active)),
                                 bounds_of(*program, bounds), nominal, precision);
      }))
      .def_readonly("iterations", &InteriorPoint::iterations)
      .def("point", [](const InteriorPoint& solver) { return fields(solver.program(), solver.point(), py::none()); })
      .def("is_feasible", [](const InteriorPoint& solver,
                             const Array& bounds) { return solver.is_feasible(bounds_of(solver.program(), bounds)); })
      .def("minimize", [](InteriorPoint& solver, const Array& bounds, Numbers weights, double precision, int most,
                          py::function spend) {
        if (weights.size() != solver.point().active.size()) throw py::value_error("a list has the wrong size");
        return solver.minimize(bounds_of(solver.program(), bounds), std::move(weights), precision, most,
                               [&] { spend(); });
      });
}

}  // namespace

void bind_solver(py::module_& module) {
  py::class_<Descent>(module, "Descent")
      .def(py::init([](SharedTree tree, std::vector<SharedTerm> terms, const Array& lower, const Array& upper,
                       const Array& home) {
        const int size = tree->size;
        return new Descent(tree, std::move(terms), numbers(lower, size), numbers(upper, size), numbers(home, size));
      }))
      .def("run", &run_descent)
      .def("best_distinct", &best_distinct)
      .def("run_one", &descend_one);

  py::class_<Rows, SharedRows>(module, "Rows").def(py::init(&make_rows)).def("values", &row_values);
  py::class_<Point>(module, "Point");
  py::class_<Program, std::shared_ptr<Program>>(module, "Program")
      .def(py::init(&make_program))
      .def("tabulate", &tabulate)
      .def("evaluate", [](Program& program, const Array& unknowns, std::vector<bool> active) {
        py::object point = py::cast(evaluated(program, unknowns, std::move(active)));
        return fields(program, point.cast<const Point&>(), point);
      });
  bind_local_model(module);
  bind_interior(module);
}

}  // namespace prioc
