// The solvers and their constraints, as Python sees them.
#include <pybind11/functional.h>

#include "bindings/arrays.hpp"
#include "core/constraints/linear.hpp"
#include "core/constraints/sampled.hpp"
#include "core/constraints/stretch.hpp"
#include "core/solver/interior_point.hpp"
#include "core/solver/posture_descent.hpp"

namespace prioc {
namespace {

Points points_of(const Spline& spline, const Array& points) {
  const py::ssize_t joints = points.shape(1);
  return Points::Map(checked(points, spline.point_count * joints), spline.point_count, joints);
}

// (layers, times, joints): the position and its derivatives.
Array states(const Spline& spline, const Array& control, const Array& times, py::ssize_t layers) {
  const Points points = points_of(spline, control);
  Array found({std::min<py::ssize_t>(layers, 4), times.size(), points.cols()});
  for (int layer = 0; layer < found.shape(0); ++layer)
    for (py::ssize_t at = 0; at < times.size(); ++at)
      spline.at(times.data()[at], layer).apply(points, found.mutable_data(layer, at));
  return found;
}

py::tuple descend(const PostureDescent& descent, const Array& starts, const Array& weights, double pull,
                  double precision, int iterations, int watched, const Numbers& times) {
  const py::ssize_t joints = descent.tree->size, count = starts.size() / joints, goals = descent.residuals.size();
  if (!times.empty() && times.size() != size_t(count)) throw py::value_error("expected one time a posture");
  Numbers postures = numbers(starts, count * joints), norms;
  const Numbers own = numbers(weights, weights.ndim() == 1 ? goals : count * goals);
  {
    const py::gil_scoped_release unlocked;
    norms = descent.run(postures, own, pull, {precision, iterations, watched}, times);
  }
  return py::make_tuple(Array({count, joints}, postures.data()), Array({count, goals}, norms.data()));
}

Array best_distinct(const PostureDescent& descent, const Array& postures, const Array& norms, const Array& weights,
                    double alike_joints, double alike_norms, size_t count) {
  const py::ssize_t joints = descent.tree->size, goals = descent.residuals.size();
  const Numbers best = descent.best_distinct(numbers(postures), numbers(norms, rows_of(postures, joints) * goals),
                                             numbers(weights, goals), {alike_joints, alike_norms}, count);
  return Array({static_cast<py::ssize_t>(best.size()) / joints, joints}, best.data());
}

SharedConstraint bounded(SharedConstraint constraint, const Array& lower, const Array& upper, const Array& tolerance) {
  for (const Array* table : {&lower, &upper, &tolerance})
    if (table->size() == 0 || (constraint->selects_rows ? table->size() != 1 : constraint->size() % table->size()))
      throw py::value_error("the bounds do not fit the rows");
  constraint->bounds = {numbers(lower), numbers(upper), numbers(tolerance)};
  return constraint;
}

// Of the norms of a constraint's samples: the largest, and the root of their weighted mean square.
std::pair<double, double> norms(const InteriorPoint& solver, const Constraint& constraint) {
  const Values& values = solver.values(constraint);
  double largest = 0, mean = 0;
  for (int sample = 0; sample < constraint.sample_count(); ++sample) {
    const int first = constraint.starts[sample];
    const double square = values.segment(first, constraint.starts[sample + 1] - first).square().sum();
    largest = std::max(square, largest), mean += constraint.shares[sample] * square;
  }
  return {std::sqrt(std::isnan(mean) ? mean : largest), std::sqrt(mean)};
}

// The time, the value and the bound of the row that is furthest past its bounds, if any is.
std::optional<std::tuple<double, double, double>> worst_breach(SharedConstraint constraint, const Spline& spline,
                                                               const Array& control) {
  const Points points = points_of(spline, control);
  NewtonSystem unused(spline, static_cast<int>(points.cols()));
  ConstraintState state(constraint, points);
  state.linearize(points, 1, unused);
  if (state.is_met()) return {};
  const auto [row, bound] = state.worst_row();
  const size_t sample =
      std::upper_bound(constraint->starts.begin(), constraint->starts.end(), row) - constraint->starts.begin() - 1;
  return {{sample < constraint->times.size() ? constraint->times[sample] : 0, state.here.values[row], bound}};
}

void bind_constraints(py::module_& module) {
  py::class_<Constraint, SharedConstraint>(module, "Constraint")
      .def(py::init(
          [](SharedTree tree, const Spline& spline, SharedResidual residual, const Array& times, const Array& shares) {
            if (residual->joints != tree->size) throw py::value_error("the residual is of another robot");
            return SharedConstraint(
                new SampledConstraint(tree, spline, residual, numbers(times), numbers(shares, times.size())));
          }))
      .def_static("on_control_points",
                  [](const Spline& spline, int joints, int order) {
                    std::vector<Stencil> hull = spline.hull(order = std::clamp(order, 0, 3));
                    return SharedConstraint(new LinearConstraint(spline, hull, order, joints, Numbers(hull.size())));
                  })
      .def_static("on_derivative",
                  [](const Spline& spline, int joints, int order, const Array& times, const Array& shares) {
                    std::vector<Stencil> stencils;
                    for (double time : numbers(times)) stencils.push_back(spline.at(time, std::clamp(order, 0, 3)));
                    const SharedConstraint cost(
                        new LinearConstraint(spline, stencils, order, joints, numbers(shares, times.size())));
                    return cost->weight = 1, cost;
                  })
      .def_static("on_stretch", [](const Spline& spline) { return SharedConstraint(new StretchConstraint(spline)); })
      .def("between", &bounded)
      .def_readwrite("weight", &Constraint::weight)
      .def_readwrite("deepest", &Constraint::deepest);
}

}  // namespace

void bind_solver(py::module_& module) {
  py::class_<Spline>(module, "Spline")
      .def(py::init([](const Array& breaks) {
        if (breaks.size() < 5) throw py::value_error("a spline needs five knots");
        return Spline(numbers(breaks));
      }))
      .def_readonly_static("fixed_points", &Spline::fixed_points)
      .def("states", &states);
  bind_constraints(module);
  module.def("worst_breach", &worst_breach);
  py::class_<InteriorPoint>(module, "InteriorPoint")
      .def(py::init([](const Spline& spline, const Array& start, double nominal, double caution, bool stretches) {
        Points points = points_of(spline, start);
        points.conservativeResizeLike(Points::Zero(points.rows() + stretches, points.cols()));
        return new InteriorPoint(spline, points, nominal, caution);
      }))
      .def("constrain", &InteriorPoint::constrain, py::call_guard<py::gil_scoped_release>())
      .def("minimize",
           [](InteriorPoint& solver, double share, double gain, int iterations, bool has_converged,
              const std::function<void()>& between_steps) {
             const py::gil_scoped_release unlocked;
             return solver.minimize({share, gain, iterations, has_converged}, between_steps);
           })
      .def("points",
           [](const InteriorPoint& solver) {
             return Array({py::ssize_t{solver.point_count()}, solver.points().cols()}, solver.points().data());
           })
      .def("stretch", [](const InteriorPoint& solver) { return stretch_of(solver.points(), solver.point_count()); })
      .def("norms", &norms)
      .def("objective", &InteriorPoint::objective)
      .def("is_feasible", &InteriorPoint::is_feasible)
      .def_readonly("iterations", &InteriorPoint::iterations);
  py::class_<PostureDescent>(module, "PostureDescent")
      .def(py::init([](SharedTree tree, std::vector<SharedResidual> residuals, double time, const Array& lower,
                       const Array& upper, const Array& home, std::function<void()> between_steps) {
        const int size = tree->size;
        return PostureDescent{tree,
                              std::move(residuals),
                              time,
                              numbers(lower, size),
                              numbers(upper, size),
                              numbers(home, size),
                              std::move(between_steps)};
      }))
      .def("run", &descend, py::arg(), py::arg(), py::arg(), py::arg(), py::arg(), py::arg(),
           py::arg("times") = Numbers{})
      .def("best_distinct", &best_distinct);
}

}  // namespace prioc
