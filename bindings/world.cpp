// The world, as Python sees it. Queries release the GIL.
#include <pybind11/functional.h>

#include "bindings/arrays.hpp"
#include "core/world/path_search.hpp"
#include "core/world/sweep.hpp"

namespace prioc {
namespace {

template <class T>
using ArrayOf = py::array_t<T, py::array::c_style | py::array::forcecast>;
using Places = ArrayOf<py::ssize_t>;

// From rows of a time and an offset.
std::optional<Schedule> motion_of(const std::optional<Array>& rows) {
  if (!rows || !rows_of(*rows, 4)) return {};
  Schedule motion;
  for (const double* row = rows->data(); row != rows->data() + rows->size(); row += 4)
    motion.times.push_back(row[0]), motion.table.insert(motion.table.end(), row + 1, row + 4);
  return motion;
}

SharedPiece convex_piece(int kind, const Array& half, double radius, const Array& vertices, const Array& placement,
                         int joint, const Array& frame, const std::optional<Array>& motion) {
  std::vector<Vec> points;
  for (py::ssize_t at = 0; at + 2 < vertices.size(); at += 3) points.push_back(vec(vertices.data() + at));
  if (kind == Convex::hull && points.empty()) throw py::value_error("a hull has no vertices");
  return std::make_shared<Piece>(Convex(Convex::Kind(kind), vec(checked(half, 3)), radius, points), joint,
                                 pose(checked(frame, 16)) * pose(checked(placement, 16)), motion_of(motion));
}

std::shared_ptr<Cloud> make_cloud(const ArrayOf<float>& points, double radius, const Array& center, double range) {
  const Vec middle = vec(checked(center, 3));
  const py::gil_scoped_release unlocked;
  const auto* first = reinterpret_cast<const Cloud::Point*>(points.data());
  return std::make_shared<Cloud>(first, static_cast<int>(points.size() / 3), radius, middle, range);
}

ArrayOf<float> points_of(const Cloud& cloud) {
  return ArrayOf<float>({cloud.size(), 3}, reinterpret_cast<const float*>(cloud.points().data()));
}

// Without the points within `distance` of these pieces in this posture, with the cloud at this `offset`.
std::shared_ptr<Cloud> without_near(const std::shared_ptr<Cloud>& cloud, const Tree& tree,
                                    const std::vector<SharedPiece>& pieces, const Array& posture, const Array& offset,
                                    double distance) {
  Kinematics kinematics(tree);
  kinematics.move_to(checked(posture, tree.size));
  const Pose back{Mat::scaling(1), -1 * vec(checked(offset, 3))};
  const py::gil_scoped_release unlocked;
  std::vector<bool> marks(cloud->size());
  bool has_marks = false;
  for (const SharedPiece& piece : pieces) {
    piece->planes.prepare();
    const Pose placed = back * kinematics.world(piece->joint) * piece->placement;
    has_marks |= cloud->mark_near({&piece->shape, placed}, piece->planes, distance, marks);
  }
  return has_marks ? std::make_shared<Cloud>(cloud->without(marks)) : cloud;
}

// Calls `use` with the screen, its first row and its lanes, for all postures in turn.
template <class Use>
void in_batches(const World& world, const Array& postures, const Array& times, const Array& within, Use use) {
  const int count = postures.ndim() == 1 ? (checked(postures, world.joints), 1) : int(rows_of(postures, world.joints));
  const double* when = checked(times, times.size() == 1 ? 1 : count);
  Numbers limits = numbers(within, world.pair_count());
  const py::gil_scoped_release unlocked;
  Screen screen(world, std::move(limits));
  for (int first = 0; first < count; first += Floats::count) {
    for (int row = first; row < std::min(count, first + Floats::count); ++row)
      screen.set(row - first, postures.data() + row * world.joints, when[row % times.size()]);
    use(screen, first, Screen::lanes_of(count - first));
  }
}

// One row a gap: the posture, the pair, the distance, the normal and the point.
Array near(const World& world, const Array& postures, const Array& times, const Array& within) {
  const double* limits = checked(within, world.pair_count());
  Kinematics kinematics(*world.tree);
  Numbers table;
  in_batches(world, postures, times, within, [&](Screen& screen, int first, unsigned lanes) {
    for (const std::vector<Screen::Near>& found = screen.near(lanes); lanes; lanes &= lanes - 1) {
      const int row = first + first_lane(lanes);
      kinematics.move_to(postures.data() + row * world.joints);
      int last = -1;
      for (const auto& [pair, cell, near_lanes] : found) {
        if (!(near_lanes >> first_lane(lanes) & 1) || std::exchange(last, pair) == pair) continue;
        const auto placed = world.place(pair, times.data()[row % times.size()], kinematics);
        if (const auto [distance, n, p] = world.gap(placed, pair, -1, limits[pair]); distance < limits[pair])
          table.insert(table.end(), {1.0 * row, 1.0 * pair, distance, n.x, n.y, n.z, p.x, p.y, p.z});
      }
    }
  });
  return Array({table.size() / 9, size_t{9}}, table.data());
}

py::array_t<bool> are_clear(const World& world, const Array& postures, const Array& times, const Array& least) {
  py::array_t<bool> clear(std::vector<py::ssize_t>{rows_of(postures, world.joints)});
  bool* answers = clear.mutable_data();
  in_batches(world, postures, times, least, [&](Screen& screen, int first, unsigned lanes) {
    const unsigned blocked = screen.blocked(lanes, Screen::Wanted::all);
    for (int lane = 0; lanes >> lane; ++lane) answers[first + lane] = !(blocked >> lane & 1);
  });
  return clear;
}

Array gradients(const World& world, const Array& posture, const Places& pairs, const Array& normals,
                const Array& points) {
  const double *normal = checked(normals, 3 * pairs.size()), *point = checked(points, 3 * pairs.size());
  Kinematics kinematics(*world.tree);
  kinematics.move_to(checked(posture, world.joints));
  Numbers table(pairs.size() * world.joints);
  for (py::ssize_t at = 0; at < pairs.size(); ++at) {
    if (size_t(pairs.at(at)) >= world.pairs.size()) throw py::index_error("there is no such pair");
    world.gradient(kinematics, int(pairs.at(at)), vec(normal + 3 * at), vec(point + 3 * at), &table[at * world.joints]);
  }
  return Array({pairs.size(), py::ssize_t{world.joints}}, table.data());
}

Places owners(const World& world) {
  Places found(std::vector<py::ssize_t>{world.pair_count()});
  std::transform(world.pairs.begin(), world.pairs.end(), found.mutable_data(), [](auto& pair) { return pair.owner; });
  return found;
}

Array strides(const World& world, const Array& least, const Array& travel, double closest, double widest) {
  const double* limits = checked(least, world.pair_count());
  return flat_array(world.joints, world.strides(limits, checked(travel, world.joints), closest, widest).data());
}

// One row a doubt.
Array doubts(const World& world, const Columns& columns, const Array& floors, const ArrayOf<bool>& are_exact) {
  const Quintics motion = quintics(columns);
  const bool lacks_pairs = !world.pairs.empty() && floors.size() <= world.pairs.back().owner;
  if (motion.joints != world.joints || lacks_pairs) throw py::value_error("the trajectory or the floors do not fit");
  Numbers table;
  {
    const py::gil_scoped_release unlocked;
    for (const Doubt& one : sweep(world, motion, checked(floors, are_exact.size()), are_exact.data()))
      table.insert(table.end(), {1.0 * one.owner, one.middle, one.length, one.speed, one.distance});
  }
  return Array({table.size() / 5, size_t{5}}, table.data());
}

Posture posture_of(const Array& values, int joints) { return Posture::Map(checked(values, joints), joints); }

Polyline polyline(const Array& rows, int joints) {
  Polyline corners;
  for (py::ssize_t row = 0; row < rows_of(rows, joints); ++row) corners.push_back(Posture::Map(rows.data(row), joints));
  return corners;
}

// The corners, the time at each, and the goal.
py::tuple find_path(FreeSpace& space, const Array& start, const Array& goals, const Array& speeds, int rounds,
                    unsigned seed) {
  const int joints = space.world->joints;
  const Posture first = posture_of(start, joints), top = posture_of(speeds, joints);
  const Polyline ends = polyline(goals, joints);
  if (ends.empty()) throw py::value_error("a path needs a goal");
  Path path;
  {
    const py::gil_scoped_release unlocked;
    path = PathSearch(space, top, seed).find(first, ends, rounds);
  }
  const py::ssize_t count = path.corners.size();
  Array corners({count, py::ssize_t{joints}});
  for (py::ssize_t row = 0; row < count; ++row) Posture::Map(corners.mutable_data(row), joints) = path.corners[row];
  return py::make_tuple(corners, flat_array(count, arrivals(path.corners, top).data()), path.goal);
}

}  // namespace

void bind_world(py::module_& module) {
  py::class_<Cloud, std::shared_ptr<Cloud>>(module, "Cloud")
      .def(py::init(&make_cloud))
      .def("without_near", &without_near)
      .def_property_readonly("points", &points_of)
      .def_property_readonly("size", &Cloud::size)
      .def_readonly("radius", &Cloud::radius);
  py::class_<Piece, SharedPiece>(module, "Piece")
      .def(py::init(&convex_piece))
      .def(py::init([](std::shared_ptr<Cloud> cloud, const std::optional<Array>& motion) {
        return std::make_shared<Piece>(std::move(cloud), motion_of(motion));
      }));
  py::class_<World, SharedWorld>(module, "World")
      .def(py::init([](SharedTree tree, const std::vector<std::vector<SharedPiece>>& solids, const Places& pairs) {
        std::vector<std::pair<int, int>> listed;
        for (py::ssize_t at = 0; at + 1 < pairs.size(); at += 2)
          listed.emplace_back(pairs.data()[at], pairs.data()[at + 1]);
        return std::make_shared<World>(std::move(tree), solids, listed);
      }))
      .def("owners", &owners)
      .def("near", &near)
      .def("are_clear", &are_clear)
      .def("gradients", &gradients)
      .def("strides", &strides)
      .def("doubts", &doubts);
  py::class_<FreeSpace>(module, "FreeSpace")
      .def(py::init([](SharedWorld world, const Array& least, const Array& strides, const PostureDescent& held) {
        return new FreeSpace(world, numbers(least, world->pair_count()), numbers(strides, world->joints), held);
      }))
      .def("steer",
           [](FreeSpace& space, const Steering& steering) {
             if (space.world->joints < 3) throw py::value_error("a base has three joints");
             space.steering = steering;
           })
      .def("find_path", &find_path);
}

}  // namespace prioc
