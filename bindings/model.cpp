// The robot and its trajectories, as Python sees them.
#include "bindings/arrays.hpp"
#include "core/model/screening.hpp"

namespace prioc {
namespace {

SharedTree make_tree(std::vector<int> parents, std::vector<bool> prismatic, const Array& placements,
                     const Array& bodies, const Array& damping, const Array& gravity) {
  const int size = static_cast<int>(parents.size());
  auto tree = std::make_shared<Tree>(
      Tree{size, std::move(parents), std::move(prismatic), {}, {}, numbers(damping, size), vec(checked(gravity, 3))});
  for (int joint = 0; joint < size; ++joint)
    tree->placements.push_back(pose(checked(placements, 16 * size) + 16 * joint));
  for (int joint = 0; joint <= size; ++joint) {
    const double* body = checked(bodies, 13 * (size + 1)) + 13 * joint;
    tree->bodies.push_back({body[0], vec(body + 1), {vec(body + 4), vec(body + 7), vec(body + 10)}});
  }
  return tree;
}

PRIOC_HOT void find_bodies(const Tree& tree, const double* postures, int batch, double* bodies) {
  Kinematics kinematics(tree);
  for (int row = 0; row < batch; ++row) {
    kinematics.move_to(postures + row * tree.size);
    for (int joint = 0; joint <= tree.size; ++joint) {
      const auto& [axes, origin] = kinematics.world(joint < tree.size ? joint : -1);
      double* matrix = bodies + 16 * (py::ssize_t{joint} * batch + row);
      put(axes.x, matrix, 4), put(axes.y, matrix + 1, 4), put(axes.z, matrix + 2, 4), put(origin, matrix + 3, 4);
      put({}, matrix + 12), matrix[15] = 1;
    }
  }
}

Array bodies(const Tree& tree, const Array& postures) {
  const int batch = static_cast<int>(postures.shape(0));
  Array found({tree.size + 1, batch, 4, 4});
  find_bodies(tree, checked(postures, py::ssize_t{batch} * tree.size), batch, found.mutable_data());
  return found;
}

const Array& by_row(const Tree& tree, const Array& values) {
  if (values.ndim() != 2 || values.shape(1) != tree.size) throw py::value_error("expected one state a row");
  return values;
}

Numbers states_of(const Tree& tree, const Array& positions, const Array& velocities, const Array& accelerations) {
  const py::ssize_t joints = tree.size, size = positions.size() / joints * joints;
  const double* columns[] = {checked(positions, size), checked(velocities, size), checked(accelerations, size)};
  Numbers states;
  states.reserve(3 * size);
  for (py::ssize_t at = 0; at < size; at += joints)
    for (const double* column : columns) states.insert(states.end(), column + at, column + at + joints);
  return states;
}

Array efforts(const Tree& tree, const Array& positions, const Array& velocities, const Array& accelerations) {
  const Numbers states =
      states_of(tree, by_row(tree, positions), by_row(tree, velocities), by_row(tree, accelerations));
  const int count = static_cast<int>(positions.size() / tree.size);
  Array found({count, tree.size});
  BatchDynamics(tree).efforts(states.data(), count, found.mutable_data());
  return found;
}

Array effort_derivatives(const Tree& tree, const Array& positions, const Array& velocities,
                         const Array& accelerations) {
  const Numbers states =
      states_of(tree, by_row(tree, positions), by_row(tree, velocities), by_row(tree, accelerations));
  const int count = static_cast<int>(positions.size() / tree.size);
  const py::ssize_t entries = 3 * tree.size * tree.size;
  Array found({count, 3, tree.size, tree.size});
  BatchDynamics(tree).derivatives(states.data(), count, [&](int row, const double* matrices) {
    std::copy_n(matrices, entries, found.mutable_data() + row * entries);
  });
  return found;
}

Quintics quintics(const Array& times, const Array& positions, const Array& velocities, const Array& accelerations) {
  const int points = static_cast<int>(times.size()), joints = static_cast<int>(positions.shape(1));
  if (points < 2) throw py::value_error("a trajectory needs two points");
  const py::ssize_t size = py::ssize_t{points} * joints;
  return {
      points, joints, times.data(), checked(positions, size), checked(velocities, size), checked(accelerations, size)};
}

Array sample(const Array& times, const Array& positions, const Array& velocities, const Array& accelerations,
             const Array& asked) {
  const Quintics motion = quintics(times, positions, velocities, accelerations);
  std::vector<py::ssize_t> shape(asked.shape(), asked.shape() + asked.ndim());
  shape.insert(shape.end(), {3, motion.joints});
  Array states(shape);
  for (py::ssize_t at = 0; at < asked.size(); ++at)
    motion.sample(asked.data()[at], states.mutable_data() + at * 3 * motion.joints);
  return states;
}

Array magnitudes(const Array& times, const Array& positions, const Array& velocities, const Array& accelerations) {
  const Quintics motion = quintics(times, positions, velocities, accelerations);
  Array found({3, motion.points - 1, motion.joints});
  auto entries = found.mutable_unchecked<3>();
  for (int point = 0; point + 1 < motion.points; ++point)
    for (int joint = 0; joint < motion.joints; ++joint) {
      double most[4] = {};
      motion.bound(point, joint, [&](int order, double value) { most[order] = larger(most[order], std::abs(value)); });
      for (int order = 0; order < 3; ++order) entries(order, point, joint) = most[order];
    }
  return found;
}

// `columns` are the trajectory's times, positions, velocities, accelerations and efforts. `limits` are the lower and
// the upper position, then the velocity, the acceleration, the jerk and the effort.
bool is_clearly_safe(const Tree& tree, const std::array<Array, 5>& columns, const std::array<Array, 3>& start,
                     const std::array<Array, 6>& limits, double rounding, double agreement, double spacing,
                     double travel, double unseen, int halvings) {
  const Quintics motion = quintics(columns[0], columns[1], columns[2], columns[3]);
  const double *efforts = checked(columns[4], py::ssize_t{motion.points} * tree.size), *bounds[6];
  checked(columns[1], columns[4].size()), checked(start[0], tree.size);
  for (int at = 0; at < 6; ++at) bounds[at] = checked(limits[at], tree.size);
  Screening screening(tree, motion);
  return screening.starts_and_rests(states_of(tree, start[0], start[1], start[2]).data(), rounding) &&
         screening.keeps_limits(bounds[0], bounds[1], bounds + 2, rounding) &&
         screening.keeps_efforts(efforts, bounds[5], {agreement, spacing, travel, unseen, halvings});
}

}  // namespace

void bind_model(py::module_& module, TreeClass& tree) {
  tree.def(py::init(&make_tree));
  tree.def("bodies", &bodies);
  tree.def("efforts", &efforts);
  tree.def("effort_derivatives", &effort_derivatives);
  module.def("sample", &sample);
  module.def("magnitudes", &magnitudes);
  tree.def("is_clearly_safe", &is_clearly_safe);
}

}  // namespace prioc
