// The robot and its trajectories, as Python sees them.
#include "bindings/arrays.hpp"
#include "core/model/trajectory_check.hpp"
#include "core/residuals/state_batch.hpp"

namespace prioc {
namespace {

SharedTree make_tree(std::vector<int> parents, std::vector<bool> prismatic, const Array& placements,
                     const Array& bodies, const Array& damping, const Array& gravity,
                     const std::optional<Array>& drives) {
  const int size = static_cast<int>(parents.size()), joints = drives ? static_cast<int>(damping.size()) : size;
  auto tree = std::make_shared<Tree>(Tree{
      joints, std::move(parents), std::move(prismatic), {}, {}, numbers(damping, joints), vec(checked(gravity, 3))});
  for (int body = 0; body < size && joints != size; ++body) {
    const double* drive = checked(*drives, 3 * size) + 3 * body;
    if (joints > size || !(drive[0] >= 0 && drive[0] < joints)) throw py::value_error("a body has no joint");
    tree->drives.push_back({static_cast<int>(drive[0]), drive[1], drive[2]});
  }
  for (int joint = 0; joint < size; ++joint)
    tree->placements.push_back(pose(checked(placements, 16 * size) + 16 * joint));
  for (int joint = 0; joint <= size; ++joint) {
    const double* body = checked(bodies, 13 * (size + 1)) + 13 * joint;
    tree->bodies.push_back({body[0], vec(body + 1), {vec(body + 4), vec(body + 7), vec(body + 10)}});
  }
  return tree;
}

using Sizes = std::vector<py::ssize_t>;

void move_through(const Tree& tree, const double* postures, int count, double* bodies, double* twists) {
  const std::vector<Pack> packs = packs_of(postures, tree.size, count);
  KinematicsOf<Lanes> kinematics(tree);
  for (int first = 0; first < count; first += Lanes::count) {
    kinematics.move_to(packs[first / Lanes::count].state.data());
    const auto scatter = [&](std::initializer_list<Lanes> parts, double* to, py::ssize_t stride) {
      for (int lane = 0; lane < std::min(Lanes::count, count - first); ++lane)
        std::transform(parts.begin(), parts.end(), to + (first + lane) * stride,
                       [&](const Lanes& part) { return part.raw[lane]; });
    };
    for (py::ssize_t joint = 0; joint <= tree.count(); ++joint) {
      const auto& [axes, origin] = kinematics.world(joint < tree.count() ? joint : -1);
      const auto& [x, y, z] = axes;
      scatter({x.x, y.x, z.x, origin.x, x.y, y.y, z.y, origin.y, x.z, y.z, z.z, origin.z, 0.0, 0.0, 0.0, 1.0},
              bodies + 16 * joint * count, 16);
    }
    for (int joint = 0; joint < tree.count(); ++joint) {
      const auto& [angular, linear] = kinematics.twists[joint];
      scatter({angular.x, angular.y, angular.z, linear.x, linear.y, linear.z}, twists + 6 * joint, 6 * tree.count());
    }
  }
}

// The bodies and the twists of the Python `Kinematics`.
py::tuple kinematics(const Tree& tree, const Array& postures) {
  const py::ssize_t batch = rows_of(postures, tree.size), joints = tree.count();
  Array bodies(Sizes{joints + 1, batch, 4, 4}), twists(Sizes{batch, joints, 6});
  move_through(tree, postures.data(), batch, bodies.mutable_data(), twists.mutable_data());
  return py::make_tuple(bodies, twists);
}

// A frame on one of those bodies. A measure in Python asks for it in every call, so NumPy's overhead would count.
Array placed(const Array& bodies, py::ssize_t joint, const Array& placement) {
  const py::ssize_t batch = bodies.shape(1), row = joint < 0 ? joint + bodies.shape(0) : joint;
  if (row < 0 || row >= bodies.shape(0)) throw py::index_error("the frame is of another robot");
  const double *from = checked(bodies, bodies.shape(0) * batch * 16) + row * batch * 16, *by = checked(placement, 16);
  Array found(Sizes{batch, 4, 4});
  for (double *to = found.mutable_data(), *end = to + found.size(); to != end; to += 4, from += 4)
    (from[0] * Lanes::load(by) + from[1] * Lanes::load(by + 4) + from[2] * Lanes::load(by + 8) +
     from[3] * Lanes::load(by + 12))
        .store(to);
  return found;
}

Array jacobian(const Array& twists, const Array& vectors, const Array& shares) {
  const py::ssize_t batch = twists.shape(0), joints = shares.size(), stride = vectors.size() == 4 ? 0 : 4;
  const double *twist = checked(twists, batch * joints * 6), *vector = checked(vectors, stride ? 4 * batch : 4);
  Array found(Sizes{batch, 3, joints});
  for (py::ssize_t row = 0; row < batch; ++row, vector += stride)
    for (int joint = 0; joint < joints; ++joint, twist += 6)
      put(shares.data()[joint] * velocity_of({vec(twist), vec(twist + 3)}, vec(vector), vector[3]),
          found.mutable_data() + 3 * joints * row + joint, joints);
  return found;
}

// One state, or one a row, as `BatchDynamics` takes them.
Numbers states_of(const Tree& tree, const Array& positions, const Array& velocities, const Array& accelerations) {
  const py::ssize_t joints = tree.size, size = positions.ndim() == 1 ? joints : rows_of(positions, joints) * joints;
  const double* columns[] = {checked(positions, size), checked(velocities, size), checked(accelerations, size)};
  Numbers states;
  states.reserve(3 * size);
  for (py::ssize_t at = 0; at < size; at += joints)
    for (const double* column : columns) states.insert(states.end(), column + at, column + at + joints);
  return states;
}

Array efforts(const Tree& tree, const Array& positions, const Array& velocities, const Array& accelerations) {
  const Numbers states = states_of(tree, positions, velocities, accelerations);
  Array found(Sizes(positions.shape(), positions.shape() + positions.ndim()));
  BatchDynamics(tree).efforts(states.data(), static_cast<int>(found.size() / tree.size), found.mutable_data());
  return found;
}

Array effort_derivatives(const Tree& tree, const Array& positions, const Array& velocities,
                         const Array& accelerations) {
  const Numbers states = states_of(tree, positions, velocities, accelerations);
  const int count = static_cast<int>(positions.size() / tree.size);
  Array found({count, 3, tree.size, tree.size});
  BatchDynamics(tree).derivatives(states.data(), count, found.mutable_data());
  return found;
}

Array sample(const Columns& columns, const Array& asked) {
  const Quintics motion = quintics(columns);
  Sizes shape{3};
  shape.insert(shape.end(), asked.shape(), asked.shape() + asked.ndim());
  shape.push_back(motion.joints);
  Array states(shape);
  for (py::ssize_t at = 0, count = asked.size(); at < count; ++at)
    motion.sample(asked.data()[at], states.mutable_data() + at * motion.joints, count * motion.joints);
  return states;
}

// (pieces, joints, 10): each piece's six powers, and bounds on the size of its position and three derivatives.
Array pieces(const Columns& columns) {
  const Quintics motion = quintics(columns);
  Array found({motion.points - 1, motion.joints, 10});
  for (int point = 0; point + 1 < motion.points; ++point)
    for (int joint = 0; joint < motion.joints; ++joint) {
      const Quintic piece = motion.piece(point, joint);
      double* most = std::copy(piece.powers.begin(), piece.powers.end(), found.mutable_data(point, joint));
      std::fill_n(most, 4, 0.0);
      piece.bound([&](int order, double value) { most[order] = larger(most[order], std::abs(value)); });
    }
  return found;
}

py::list check(const Tree& tree, const Columns& columns, const Array& claimed, const Array& position,
               const Array& velocity, const Array& acceleration, const Array& lower, const Array& upper,
               const Array& speeds, const Array& accelerations, const Array& jerks, const Array& effort) {
  const auto of = [&](const Array& array) { return checked(array, tree.size); };
  const double* efforts = checked(claimed, rows_of(std::get<1>(columns), tree.size) * tree.size);
  const TrajectoryCheck::Limits limits{of(lower), of(upper), {of(speeds), of(accelerations), of(jerks)}, of(effort)};
  const Quintics motion = quintics(columns);
  const auto violations = [&] {
    const double *first = of(position), *second = of(velocity), *third = of(acceleration);
    const py::gil_scoped_release unlocked;
    return TrajectoryCheck::of(tree, motion, efforts, {first, second, third}, limits);
  }();
  py::list found;
  for (const Violation& one : violations)
    found.append(py::make_tuple(one.rule, one.joint, one.time, one.value, one.limit));
  return found;
}

}  // namespace

void bind_model(py::module_& module, TreeClass& tree) {
  tree.def(py::init(&make_tree), py::arg(), py::arg(), py::arg(), py::arg(), py::arg(), py::arg(),
           py::arg("drives") = py::none());
  tree.def("kinematics", &kinematics);
  tree.def("efforts", &efforts);
  tree.def("effort_derivatives", &effort_derivatives);
  tree.def("check", &check);
  module.def("placed", &placed);
  module.def("jacobian", &jacobian);
  module.def("sample", &sample);
  module.def("pieces", &pieces);
}

}  // namespace prioc
