// Distances, and the descent that keeps them, as Python sees them.
#include "bindings/arrays.hpp"
#include "core/solver/clear_descent.hpp"

namespace prioc {
namespace {

Piece make_piece(int kind, int joint, const Array& placement, const Array& half, double radius, double reach,
                 const Array& vertices) {
  Piece piece{Piece::Kind(kind), joint, pose(checked(placement, 16)), vec(checked(half, 3)), radius, reach, {}};
  for (py::ssize_t at = 0; at + 2 < vertices.size(); at += 3) piece.vertices.push_back(vec(vertices.data() + at));
  if (piece.kind == Piece::hull && piece.vertices.empty()) throw py::value_error("a hull has no vertices");
  return piece;
}

std::shared_ptr<Proximity> make_proximity(int joints, std::vector<Piece> pieces,
                                          std::vector<std::pair<int, int>> pairs) {
  for (const auto& [first, second] : pairs)
    if (std::max(pieces.at(first).joint, pieces.at(second).joint) >= joints)
      throw py::value_error("there is no such joint");
  return std::make_shared<Proximity>(joints, std::move(pieces), std::move(pairs));
}

// `bodies` is `Kinematics.bodies`.
std::vector<Placed> place(const Proximity& proximity, const Array& bodies, py::ssize_t row) {
  const py::ssize_t batch = bodies.shape(1);
  const double* poses = checked(bodies, (proximity.joints + 1) * batch * 16);
  if (row < 0 || row >= batch) throw py::index_error("there is no such posture");
  return proximity.place([=](int joint) { return pose(poses + 16 * (joint * batch + row)); });
}

// One row a gap: the posture, the pair, the distance, the normal and the point.
struct Table {
  Numbers entries;

  void append(double row, double pair, const Gap& gap) {
    const auto [distance, normal, point] = gap;
    entries.insert(entries.end(), {row, pair, distance, normal.x, normal.y, normal.z, point.x, point.y, point.z});
  }

  Array array() const { return Array({entries.size() / 9, size_t{9}}, entries.data()); }
};

Array near(const Proximity& proximity, const Array& bodies, const Array& within) {
  const py::ssize_t batch = bodies.shape(1), stride = within.ndim() == 1 ? 0 : proximity.pair_count;
  const double* limits = checked(within, stride ? batch * stride : proximity.pair_count);
  Table table;
  for (int row = 0; row < batch; ++row, limits += stride) {
    const std::vector<Placed> placed = place(proximity, bodies, row);
    for (int pair = 0; pair < proximity.pair_count; ++pair)
      if (const Gap gap = proximity.gap(placed, pair, limits[pair]); gap.distance < limits[pair])
        table.append(row, pair, gap);
  }
  return table.array();
}

std::vector<bool> are_clear(const Proximity& proximity, const Array& bodies, const Array& least) {
  const double* limits = checked(least, proximity.pair_count);
  std::vector<bool> clear(bodies.shape(1), true);
  for (size_t row = 0; row < clear.size(); ++row) {
    const std::vector<Placed> placed = place(proximity, bodies, row);
    for (int pair = 0; clear[row] && pair < proximity.pair_count; ++pair)
      clear[row] = proximity.gap(placed, pair, limits[pair], limits[pair] < 0).distance >= limits[pair];
  }
  return clear;
}

Array measure(const Proximity& proximity, const Array& bodies, const std::vector<int>& rows,
              const std::vector<int>& pairs) {
  Table table;
  std::vector<Placed> placed;
  for (size_t index = 0; index < rows.size(); ++index) {
    if (pairs.at(index) < 0 || pairs[index] >= proximity.pair_count) throw py::index_error("there is no such pair");
    if (index == 0 || rows[index] != rows[index - 1]) placed = place(proximity, bodies, rows[index]);
    table.append(rows[index], pairs[index],
                 proximity.gap(placed, pairs[index], std::numeric_limits<double>::infinity()));
  }
  return table.array();
}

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

void bind_world(py::module_& module) {
  py::class_<Piece>(module, "Piece").def(py::init(&make_piece));
  py::class_<Proximity, std::shared_ptr<Proximity>>(module, "Pairs")
      .def(py::init(&make_proximity))
      .def("near", &near)
      .def("are_clear", &are_clear)
      .def("measure", &measure);
  py::class_<ClearDescent>(module, "ClearDescent")
      .def(py::init([](const Descent& free, std::shared_ptr<Proximity> proximity, const Array& aims) {
        if (proximity->joints != free.joints) throw py::value_error("the pairs belong to another robot");
        return new ClearDescent(free, proximity, numbers(aims, proximity->pair_count));
      }))
      .def("run", &run_descent);
}

}  // namespace prioc
