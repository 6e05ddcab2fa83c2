// The residuals, as Python sees them.
#include <set>

#include "bindings/python_residual.hpp"
#include "core/residuals/clearance.hpp"
#include "core/residuals/deviations.hpp"
#include "core/residuals/finite_difference.hpp"
#include "core/residuals/joints.hpp"
#include "core/residuals/point_speed.hpp"
#include "core/residuals/stacked.hpp"
#include "core/residuals/unit_vector.hpp"

namespace prioc {
namespace {

void require(bool holds, const char* otherwise) {
  if (!holds) throw py::value_error(otherwise);
}

template <class Kind, class... Arguments>
SharedResidual make(Arguments... arguments) {
  return std::make_shared<Kind>(std::move(arguments)...);
}

// A residual that wraps another.
template <class Kind, class... Arguments>
SharedResidual wrap(SharedResidual inner, Arguments... arguments) {
  require(inner && inner->layers == 1 && !inner->is_sparse, "expected a residual of the posture alone");
  return make<Kind>(std::move(inner), std::move(arguments)...);
}

Schedule schedule(const Array& times, const Array& table, size_t width) {
  require(times.size() > 0, "a schedule needs a time");
  return {numbers(times), numbers(table, times.size() * width)};
}

int checked_body(const Tree& tree, int body, int least) {
  require(body >= least && body < tree.count(), "there is no such body");
  return body;
}

void check_joints(const Tree& tree, const Indices& joints) {
  for (int joint : joints) require(joint >= 0 && joint < tree.size, "there is no such joint");
}

// Copies `count` numbers of each live lane to its row.
void scatter(const Batch& batch, const Lanes* from, py::ssize_t count, Array& to) {
  for (int lane = 0; lane < Lanes::count && batch.pack().live[lane]; ++lane) {
    double* row = to.mutable_data() + (batch.index * Lanes::count + lane) * count;
    for (py::ssize_t at = 0; at < count; ++at) row[at] = from[at].raw[lane];
  }
}

// Evaluates it at the postures and times of `packs_of`, and calls `use` with the batch after each pack.
template <class Use>
void evaluate_at(Residual& residual, const Tree& tree, const double* postures, int count, const double* times,
                 Order order, Use use) {
  require(residual.joints == tree.size && !residual.is_sparse && residual.layers <= 3, "the residual does not suit");
  const std::vector<Pack> packs = packs_of(postures, tree.size, count, times);
  Batch batch(tree);
  batch.packs = addresses(packs);
  batch.visit(order, [&](int) { residual.evaluate(batch), use(batch); });
}

// The values, then the Jacobians, then the upper triangles of the Hessians of weights · value, up to this order.
py::tuple expand(Residual& residual, const Tree& tree, const Array& postures, int order,
                 const std::optional<Array>& times, const std::optional<Array>& weights) {
  const int joints = tree.size, size = residual.size(), count = static_cast<int>(postures.size()) / joints;
  const double* forces = order > 1 ? checked(weights.value(), py::ssize_t{count} * size) : nullptr;
  const double* when = times ? checked(*times, count) : nullptr;
  Array values({count, size}), jacobians({order ? count : 0, size, joints}),
      hessians({forces ? count : 0, joints, joints});
  LaneMatrix hessian(forces ? joints : 0, joints);
  LaneVector own(size);
  evaluate_at(residual, tree, postures.data(), count, when, static_cast<Order>(order), [&](Batch& batch) {
    scatter(batch, residual.value.data(), size, values);
    if (order) scatter(batch, residual.jacobian[0], size * joints, jacobians);
    if (!forces) return;
    for (int lane = 0; lane < Lanes::count; ++lane)
      for (int row = 0; row < size; ++row)
        own[row].raw[lane] = forces[std::min(batch.index * Lanes::count + lane, count - 1) * size + row];
    hessian.clear(), residual.add_curvature(batch, own.data(), hessian);
    scatter(batch, hessian[0], joints * joints, hessians);
  });
  return py::make_tuple(values, jacobians, hessians);
}

Array norms(Residual& residual, const Tree& tree, const Array& postures, const Array& times) {
  const int count = static_cast<int>(rows_of(postures, tree.size));
  Array found = flat_array(count);
  evaluate_at(residual, tree, postures.data(), count, checked(times, count), Order::value, [&](Batch& batch) {
    const Lanes norm = sqrt(residual.squared_norm());
    scatter(batch, &norm, 1, found);
  });
  return found;
}

// The joints that change it at any of these postures.
std::set<int> moving_joints(Residual& residual, const Tree& tree, const Array& postures) {
  constexpr double rounding = 1e-9;
  const int count = static_cast<int>(rows_of(postures, tree.size));
  std::set<int> moving;
  evaluate_at(residual, tree, postures.data(), count, nullptr, Order::jacobian, [&](Batch&) {
    for (int row : residual.rows)
      for (int joint : residual.support)
        if (any(abs(residual.jacobian[row][joint]) > rounding)) moving.insert(joint);
  });
  return moving;
}

py::tuple distances(const Solid& solid, const Array& points) {
  const py::ssize_t count = points.size() / 3, three = 3;
  Array values = flat_array(count), normals({count, three}), hessians({count, three, three});
  for (py::ssize_t row = 0; row < count; ++row) {
    const auto [value, normal, hessian] = solid.distance(vec(points.data() + 3 * row));
    double* to = hessians.mutable_data(row);
    values.mutable_at(row) = value, put(normal, normals.mutable_data(row));
    put(hessian.x, to), put(hessian.y, to + 3), put(hessian.z, to + 6);
  }
  return py::make_tuple(values, normals, hessians);
}

// `distance` takes one point a row, and gives their distances, gradients and Hessians.
Excess::Region python_region(py::function function) {
  // As `PythonResidual`, it may be dropped without the GIL.
  const std::shared_ptr<py::function> distance(new py::function(std::move(function)), [](py::function* own) {
    const py::gil_scoped_acquire lock;
    delete own;
  });
  return [distance](const LaneVector& y, Lanes& value, LaneVector& normal, LaneMatrix& bending) {
    const py::gil_scoped_acquire lock;
    const py::object points =
        Array({y.size(), size_t{Lanes::count}}, reinterpret_cast<const double*>(y.data())).attr("T");
    const py::sequence answer = (*distance)(points);
    size_t part = 0, count = 1;
    for (Lanes* to : {&value, normal.data(), bending[0]}) {
      const Numbers from = numbers(answer[part++].cast<Array>(), Lanes::count * count);
      for (size_t at = 0; at < from.size(); ++at) to[at % count].raw[at / count] = from[at];
      count *= y.size();
    }
  };
}

void bind_measures(py::module_& module) {
  module.def("frame_vector", [](const Tree& tree, int joint, const Array& column) {
    const double* parts = checked(column, 4);
    return SharedResidual(new FrameVector(tree, checked_body(tree, joint, -1), vec(parts), parts[3]));
  });
  module.def("center_of_mass", &make<CenterOfMass, const Tree&>);
  module.def("relative", [](const Tree& tree, SharedResidual vector, double homogeneous, int joint, const Array& at) {
    require(vector && vector->size() == 3, "a vector has three parts");
    return SharedResidual(
        new Relative(tree, vector, homogeneous, checked_body(tree, joint, -1), pose(checked(at, 16))));
  });
  module.def("joint_positions", [](const Tree& tree, const Indices& joints) {
    check_joints(tree, joints);
    return SharedResidual(new JointPositions(tree, joints));
  });
  module.def("efforts", &make<Efforts, SharedTree>);
  module.def("finite_difference", [](SharedTree tree, SharedResidual inner, std::vector<FiniteDifference::Term> terms) {
    require(inner && !inner->is_sparse && inner->layers <= 3 && inner->joints == tree->size,
            "expected a residual of this robot's state, with fixed rows");
    return make<FiniteDifference>(tree, inner, terms);
  });
  module.def("point_speed", [](const Tree& tree, int joint, const Array& point, double softness) {
    require(softness > 0, "the softness must be positive");
    return SharedResidual(new PointSpeed(tree, checked_body(tree, joint, 0), vec(checked(point, 3)), softness));
  });
  module.def("stacked", [](const std::vector<Stacked::Part>& parts) {
    for (const auto& [part, rows] : parts)
      for (int row : rows) require(part && row >= 0 && row < part->size(), "there is no such row");
    return make<Stacked>(parts);
  });
  module.def("normalized", &wrap<Normalized>);
  module.def("python_residual", &make<PythonResidual, const Tree&, int, py::function, bool>);
  module.def("clearance", [](SharedWorld world, const std::vector<Array>& margins, const Array& times,
                             const Array& shares, double reach) {
    std::vector<Numbers> tables;
    for (const Array& margin : margins) tables.push_back(numbers(margin, world->pair_count()));
    return SharedResidual(new Clearance(world, tables, schedule(times, shares, margins.size()), reach));
  });
}

}  // namespace

void bind_residuals(py::module_& module) {
  py::class_<Residual, SharedResidual>(module, "Residual")
      .def_readonly("support", &Residual::support)
      .def("expand", &expand, py::arg(), py::arg(), py::arg(), py::arg("times") = py::none(),
           py::arg("weights") = py::none())
      .def("norms", &norms)
      .def("moving_joints", &moving_joints)
      .def("minus", [](SharedResidual inner, const Array& times,
                       const Array& targets) { return wrap<Offset>(inner, schedule(times, targets, inner->size())); })
      .def("beyond", &wrap<Excess, double>)
      .def("outside",
           [](SharedResidual inner, const Solid& solid, double room) {
             require(inner->size() == 3, "a region has three dimensions");
             return wrap<Excess>(inner, room, Excess::to_solid(solid));
           })
      .def("outside", [](SharedResidual inner, py::function distance,
                         double room) { return wrap<Excess>(inner, room, python_region(std::move(distance))); })
      .def("violation", &make<BoundViolation, SharedResidual, double, double>);
  bind_measures(module);
  py::class_<Solid> solid(module, "Solid");
  py::enum_<Solid::Kind>(solid, "Kind")
      .value("box", Solid::Kind::box)
      .value("half_space", Solid::Kind::half_space)
      .value("wedge", Solid::Kind::wedge);
  solid.def("distances", &distances)
      .def(py::init(
          [](Solid::Kind kind, const Array& extent, double radius, bool revolved, bool outside, const Array& at) {
            return Solid{kind, vec(checked(extent, 3)), radius, revolved, outside, pose(checked(at, 16))};
          }));
}

}  // namespace prioc
