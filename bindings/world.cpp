// The world, as Python sees it. Queries release the GIL, so Python changes only copies.
#include "core/world/world.hpp"

#include "bindings/arrays.hpp"

namespace prioc {
namespace {

using Indices = py::array_t<py::ssize_t, py::array::c_style | py::array::forcecast>;

Piece make_piece(int kind, int joint, const Array& placement, const Array& half, double radius, double reach,
                 const Array& vertices) {
  std::vector<Vec> points;
  for (py::ssize_t at = 0; at + 2 < vertices.size(); at += 3) points.push_back(vec(vertices.data() + at));
  return {Piece::Kind(kind), joint, pose(checked(placement, 16)), vec(checked(half, 3)), radius, reach, points};
}

// One row a gap: the posture, the pair, the distance, the normal and the point.
Array near(const World& world, const Array& postures, const Array& within) {
  const py::ssize_t batch = rows_of(postures, world.joints), stride = within.ndim() == 1 ? 0 : world.pair_count;
  const double* limits = checked(within, stride ? batch * stride : world.pair_count);
  Numbers table;
  {
    py::gil_scoped_release unlocked;
    Kinematics kinematics(*world.tree);
    for (int row = 0; row < batch; ++row, limits += stride) {
      kinematics.move_to(postures.data() + row * world.joints);
      const std::vector<Placed> placed = world.place_at(kinematics);
      for (int pair = 0; pair < world.pair_count; ++pair)
        if (const auto [distance, n, p] = world.gap(placed, pair, limits[pair]); distance < limits[pair])
          table.insert(table.end(), {1.0 * row, 1.0 * pair, distance, n.x, n.y, n.z, p.x, p.y, p.z});
    }
  }
  return Array({table.size() / 9, size_t{9}}, table.data());
}

py::array_t<bool> are_clear(const World& world, const Array& postures, const Array& least) {
  py::array_t<bool> clear(std::vector<py::ssize_t>{rows_of(postures, world.joints)});
  const double* limits = checked(least, world.pair_count);
  py::gil_scoped_release unlocked;
  world.are_clear(postures.data(), static_cast<int>(clear.size()), limits, clear.mutable_data());
  return clear;
}

// A table with a row for each of `pairs`, which `fill` writes with the robot in the posture that `rows` gives.
template <class Fill>
Array for_pairs(const World& world, const Array& postures, const Indices& rows, const Indices& pairs, int width,
                Fill fill) {
  const size_t batch = rows_of(postures, world.joints);
  Array table({pairs.size(), py::ssize_t{width}});
  py::gil_scoped_release unlocked;
  Kinematics kinematics(*world.tree);
  std::vector<Placed> placed;
  for (py::ssize_t at = 0; at < pairs.size(); ++at) {
    const size_t row = rows.at(at), pair = pairs.at(at);
    if (row >= batch || pair >= size_t(world.pair_count)) throw py::index_error("there is no such posture or pair");
    if (at == 0 || rows.at(at) != rows.at(at - 1)) {
      kinematics.move_to(postures.data() + row * world.joints);
      placed = world.place_at(kinematics);
    }
    fill(kinematics, placed, static_cast<int>(pair), at, table.mutable_data() + at * width);
  }
  return table;
}

Array measure(const World& world, const Array& postures, const Indices& rows, const Indices& pairs) {
  return for_pairs(world, postures, rows, pairs, 7, [&](auto&, auto& placed, int pair, auto, double* to) {
    const Gap gap = world.gap(placed, pair, HUGE_VAL);
    to[0] = gap.distance, put(gap.normal, to + 1), put(gap.point, to + 4);
  });
}

Array separations(const World& world, const Array& postures, const Indices& rows, const Indices& pairs,
                  const Array& normals) {
  const double* normal = checked(normals, 3 * pairs.size());
  return for_pairs(world, postures, rows, pairs, 1, [&](auto&, auto& placed, int pair, auto at, double* to) {
    *to = world.slab(placed, pair, vec(normal + 3 * at)).distance;
  });
}

Array gradients(const World& world, const Array& postures, const Indices& rows, const Indices& pairs,
                const Array& normals, const Array& points) {
  const double *normal = checked(normals, 3 * pairs.size()), *point = checked(points, 3 * pairs.size());
  return for_pairs(world, postures, rows, pairs, world.joints, [&](auto& robot, auto&, int pair, auto at, double* to) {
    world.gradient(robot, pair, {0, vec(normal + 3 * at), vec(point + 3 * at)}, to);
  });
}

}  // namespace

void bind_world(py::module_& module) {
  py::class_<Piece>(module, "Piece").def(py::init(&make_piece));
  py::class_<World, std::shared_ptr<World>>(module, "World")
      .def(py::init<SharedTree, std::vector<Piece>, std::vector<std::pair<int, int>>>())
      .def("replaced",
           [](World copy, const std::map<int, Piece>& pieces) {
             for (const auto& [index, piece] : pieces) copy.replace(index, piece);
             return copy;
           })
      .def("near", &near)
      .def("are_clear", &are_clear)
      .def("measure", &measure)
      .def("separations", &separations)
      .def("gradients", &gradients);
}

}  // namespace prioc
