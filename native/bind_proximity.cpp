// The twin of prioc_ros/robot/proximity.py.
#include "arrays.hpp"
#include "convex.hpp"

namespace prioc {
namespace {

class Proximity {
 public:
  Proximity(int joints, std::vector<Piece> pieces, std::vector<int> first, std::vector<int> second)
      : joints_(joints), pieces_(std::move(pieces)), first_(std::move(first)), second_(std::move(second)) {
    if (first_.size() != second_.size()) throw py::value_error("a pair lacks a piece");
    for (int pair = 0; pair < pair_count(); ++pair)
      for (const int piece : {first_[pair], second_[pair]})
        if (pieces_.at(piece).joint >= joints) throw py::value_error("a piece is on no joint");
  }

  // One row a gap: the posture, the pair, the distance, the normal and the point.
  Array near(const Array& bodies, const Array& within) const {
    Numbers table;
    each_posture(bodies, within, [&](int row, const std::vector<Placed>& placed, const double* limits) {
      for (int pair = 0; pair < pair_count(); ++pair)
        if (may_be_near(placed, pair, limits[pair])) {
          const Gap gap = gap_between(placed[first_[pair]], placed[second_[pair]], limits[pair] + 1e-9);
          if (gap.distance < limits[pair]) append(table, row, pair, gap);
        }
    });
    return as_array(table);
  }

  std::vector<bool> are_clear(const Array& bodies, const Array& least) const {
    std::vector<bool> clear;
    each_posture(bodies, least, [&](int, const std::vector<Placed>& placed, const double* limits) {
      bool apart = true;
      for (int pair = 0; apart && pair < pair_count(); ++pair)
        if (const double limit = limits[pair]; may_be_near(placed, pair, limit))
          apart = gap_between(placed[first_[pair]], placed[second_[pair]], limit + 1e-9, limit < 0).distance >= limit;
      clear.push_back(apart);
    });
    return clear;
  }

  Array measure(const Array& bodies, const std::vector<int>& rows, const std::vector<int>& pairs) const {
    const int batch = batch_of(bodies);
    Numbers table;
    for (size_t index = 0; index < rows.size(); ++index) {
      const int row = rows[index], pair = pairs.at(index);
      if (row < 0 || row >= batch) throw py::index_error("there is no such posture");
      const Placed one = place(pieces_[first_.at(pair)], bodies, row), other = place(pieces_[second_[pair]], bodies, row);
      append(table, row, pair, gap_between(one, other, std::numeric_limits<double>::infinity()));
    }
    return as_array(table);
  }

 private:
  int pair_count() const { return static_cast<int>(first_.size()); }

  int batch_of(const Array& bodies) const {
    checked(bodies, (joints_ + 1) * bodies.shape(1) * 16);
    return static_cast<int>(bodies.shape(1));
  }

  Placed place(const Piece& piece, const Array& bodies, int row) const {
    const py::ssize_t body = piece.joint < 0 ? joints_ : piece.joint;
    return {&piece, pose(bodies.data() + 16 * (body * bodies.shape(1) + row)) * piece.placement};
  }

  template <class Visit>
  void each_posture(const Array& bodies, const Array& limits, Visit visit) const {
    const py::ssize_t batch = batch_of(bodies), stride = limits.ndim() == 1 ? 0 : pair_count();
    const double* limit = checked(limits, stride ? batch * stride : pair_count());
    std::vector<Placed> placed(pieces_.size());
    for (int row = 0; row < batch; ++row) {
      for (size_t piece = 0; piece < pieces_.size(); ++piece)
        if (row == 0 || pieces_[piece].joint >= 0) placed[piece] = place(pieces_[piece], bodies, row);
      visit(row, placed, limit + row * stride);
    }
  }

  bool may_be_near(const std::vector<Placed>& placed, int pair, double limit) const {
    const Placed &one = placed[first_[pair]], &other = placed[second_[pair]];
    const Vec offset = one.pose.origin - other.pose.origin;
    const double room = std::max(limit, 0.0) + one.piece->reach + other.piece->reach;
    return other.piece->kind == Piece::half_space || dot(offset, offset) < room * room;
  }

  static void append(Numbers& table, double row, double pair, const Gap& gap) {
    const auto [distance, normal, point] = gap;
    table.insert(table.end(), {row, pair, distance, normal.x, normal.y, normal.z, point.x, point.y, point.z});
  }

  static Array as_array(const Numbers& table) { return Array({table.size() / 9, size_t{9}}, table.data()); }

  int joints_;
  std::vector<Piece> pieces_;
  std::vector<int> first_, second_;
};

Piece make_piece(int kind, int joint, const Array& placement, const Array& half, double radius, double reach,
                 const Array& vertices) {
  Piece piece{Piece::Kind(kind), joint, pose(checked(placement, 16)), vec(checked(half, 3)), radius, reach, {}};
  for (py::ssize_t start = 0; start + 2 < vertices.size(); start += 3) piece.vertices.push_back(vec(vertices.data() + start));
  if (piece.kind == Piece::hull && piece.vertices.empty()) throw py::value_error("a hull has no vertices");
  return piece;
}

}  // namespace

void bind_proximity(py::module_& module) {
  py::class_<Piece>(module, "Piece").def(py::init(&make_piece));
  py::class_<Proximity>(module, "Proximity")
      .def(py::init<int, std::vector<Piece>, std::vector<int>, std::vector<int>>())
      .def("near", &Proximity::near)
      .def("are_clear", &Proximity::are_clear)
      .def("measure", &Proximity::measure);
}

}  // namespace prioc
