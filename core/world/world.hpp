// The pairs of convex pieces that must stay apart, on the robot and round it. Queries may run on many threads at once.
#pragma once

#include <stdexcept>

#include "core/model/kinematics.hpp"
#include "core/world/convex.hpp"

namespace prioc {

class World {
 public:
  // Only the second piece of a pair may be a half space.
  World(SharedTree robot, std::vector<Piece> pieces, std::vector<std::pair<int, int>> pairs)
      : tree(std::move(robot)),
        joints(tree->size),
        pair_count(static_cast<int>(pairs.size())),
        pieces_(std::move(pieces)),
        pairs_(std::move(pairs)) {
    for (const Piece& piece : pieces_) check(piece);
    for (const auto& [one, other] : pairs_)
      if (std::max<size_t>(one, other) >= pieces_.size()) throw std::invalid_argument("there is no such piece");
  }

  // Moves a piece, or changes its shape or its carrier. Its pairs stay. No query may run meanwhile.
  void replace(int index, const Piece& piece) { pieces_.at(index) = check(piece); }

  // Where each piece is, given the pose of a joint's body.
  template <class Body>
  std::vector<Placed> place(Body body) const {
    std::vector<Placed> placed;
    placed.reserve(pieces_.size());
    for (const Piece& piece : pieces_)
      placed.push_back({&piece, piece.joint < 0 ? piece.placement : body(piece.joint) * piece.placement});
    return placed;
  }

  std::vector<Placed> place_at(const Kinematics& kinematics) const {
    return place([&](int joint) { return kinematics.world(joint); });
  }

  const Piece& first(int pair) const { return pieces_[pairs_[pair].first]; }
  const Piece& second(int pair) const { return pieces_[pairs_[pair].second]; }

  // How far, and which way? As `gap_between`, after a look at the spheres about both pieces.
  Gap gap(const std::vector<Placed>& placed, int pair, double enough, bool deep = true,
          Witness* witness = nullptr) const {
    constexpr double slack = 1e-9;  // m, so that rounding cannot bring a gap that is enough under it
    const Placed &one = placed[pairs_[pair].first], &other = placed[pairs_[pair].second];
    const Vec offset = one.pose.origin - other.pose.origin;
    const double room = std::max(enough, 0.0) + one.piece->reach + other.piece->reach;
    if (other.piece->kind != Piece::half_space && dot(offset, offset) > room * room) return {enough, {}, {}};
    return gap_between(one, other, enough + slack, deep, witness);
  }

  Gap slab(const std::vector<Placed>& placed, int pair, Vec normal) const {
    return gap_across(placed[pairs_[pair].first], placed[pairs_[pair].second], normal);
  }

  // The derivative of a gap's distance by each joint.
  void gradient(const Kinematics& kinematics, int pair, const Gap& gap, double* row) const {
    std::fill_n(row, joints, 0.0);
    for (const auto& [last, sign] : {std::pair{first(pair).joint, 1.0}, std::pair{second(pair).joint, -1.0}})
      for (int joint = last; joint >= 0; joint = tree->parents[joint])
        row[joint] += sign * dot(gap.normal, kinematics.velocity(joint, gap.point, 1));
  }

  // Is this batch free? For each posture, one a row, whether each pair is at least `least` apart.
  void are_clear(const double* postures, int count, const double* least, bool* clear) const {
    Kinematics kinematics(*tree);
    for (int row = 0; row < count; ++row) {
      kinematics.move_to(postures + row * joints);
      const std::vector<Placed> placed = place_at(kinematics);
      clear[row] = true;
      for (int pair = 0; clear[row] && pair < pair_count; ++pair)
        clear[row] = gap(placed, pair, least[pair], least[pair] < 0).distance >= least[pair];
    }
  }

  const SharedTree tree;
  const int joints, pair_count;

 private:
  const Piece& check(const Piece& piece) const {
    if (piece.joint >= joints) throw std::invalid_argument("there is no such joint");
    if (piece.kind == Piece::hull && piece.vertices.empty()) throw std::invalid_argument("a hull has no vertices");
    return piece;
  }

  std::vector<Piece> pieces_;
  std::vector<std::pair<int, int>> pairs_;
};

}  // namespace prioc
