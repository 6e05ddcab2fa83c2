// For each pair of shapes, its distance less the one that it is meant to keep.
#pragma once

#include "core/residuals/residual.hpp"
#include "core/world/screen.hpp"

namespace prioc {

class Clearance final : public Residual {
 public:
  // A pair is meant to keep Σ sharesₖ(t) margins[k][pair]. It is listed while it has less than `reach` to spare.
  Clearance(SharedWorld world, std::vector<Numbers> margins, Schedule shares, double reach);

  void evaluate(Batch& batch) override;
  // As far as it comes from the joints. It cancels the curvature of a task that presses on the obstacle.
  void add_curvature(Batch& batch, const Lanes* weights, LaneMatrix& hessian) override;

 private:
  static constexpr int packs_a_screen = Floats::count / Lanes::count;

  struct Contact {
    int pair, row;
    Lanes spare;
    LaneVec normal, point;
    Witness witnesses[Lanes::count];
  };

  // A solver asks for the derivatives just where it last asked for the values, so each pack's contacts are kept.
  struct Found {
    Pack pack;
    std::vector<Contact> contacts;
  };

  void screen(const Batch& batch);
  void find_contacts(Batch& batch, std::vector<Contact>& contacts);

  SharedWorld world_;
  std::vector<Numbers> margins_;
  Schedule schedule_;
  LaneVector shares_;
  std::optional<Screen> screen_;                     // made when it is first needed, which is without the GIL
  const std::vector<Screen::Near>* near_ = nullptr;  // for the packs that share a screen with the current one
  std::vector<Witness> witnesses_;                   // by pair, from the state before
  std::vector<Found> found_;
  std::vector<Contact> former_;  // of the current pack
};

}  // namespace prioc
