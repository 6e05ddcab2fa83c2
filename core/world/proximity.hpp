// The twin of prioc_ros/robot/proximity.py, for one posture.
#pragma once

#include "core/world/convex.hpp"

namespace prioc {

class Proximity {
 public:
  Proximity(int joint_count, std::vector<Piece> pieces, std::vector<std::pair<int, int>> pairs)
      : joints(joint_count),
        pair_count(static_cast<int>(pairs.size())),
        pieces_(std::move(pieces)),
        pairs_(std::move(pairs)) {}

  // Where each piece is, given the pose of a joint's body.
  template <class Body>
  std::vector<Placed> place(Body body) const {
    std::vector<Placed> placed;
    placed.reserve(pieces_.size());
    for (const Piece& piece : pieces_)
      placed.push_back({&piece, piece.joint < 0 ? piece.placement : body(piece.joint) * piece.placement});
    return placed;
  }

  const Piece& first(int pair) const { return pieces_[pairs_[pair].first]; }
  const Piece& second(int pair) const { return pieces_[pairs_[pair].second]; }

  // As `gap_between`, after the broad phase.
  Gap gap(const std::vector<Placed>& placed, int pair, double enough, bool deep = true) const {
    const Placed &one = placed[pairs_[pair].first], &other = placed[pairs_[pair].second];
    const Vec offset = one.pose.origin - other.pose.origin;
    const double room = std::max(enough, 0.0) + one.piece->reach + other.piece->reach;
    if (other.piece->kind != Piece::half_space && dot(offset, offset) > room * room) return {enough, {}, {}};
    return gap_between(one, other, enough + 1e-9, deep);
  }

  const int joints, pair_count;

 private:
  std::vector<Piece> pieces_;
  std::vector<std::pair<int, int>> pairs_;
};

}  // namespace prioc
