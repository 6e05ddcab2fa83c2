// Many states of a robot, which residuals are shown four at a time.
#pragma once

#include "core/model/kinematics.hpp"

namespace prioc {

using LaneVector = std::vector<Lanes>;
using LaneVec = VecOf<Lanes>;

// Four states, one in each lane. Lanes that are not `live` hold a valid state, whose results nobody reads.
struct Pack {
  explicit Pack(int joints) : state(3 * joints) {}

  LaneVector state;  // the positions, then the velocities, then the accelerations
  Lanes time;
  Mask live = ~Mask{};
};

// The highest derivative that a residual has to give. With `jacobian`, it adds a curvature only if that is cheap.
enum class Order { value, jacobian, curvature };

class Batch {
 public:
  explicit Batch(const Tree& tree) : kinematics_(tree) {}

  // Calls `use` with the index of each of the `packs`, which is then the current one.
  template <class Use>
  void visit(Order asked, Use use) {
    order = asked;
    for (index = 0; index < static_cast<int>(packs.size()); ++index) {
      is_placed_ = false;
      use(index);
    }
  }

  const Pack& pack() const { return *packs[index]; }

  const KinematicsOf<Lanes>& kinematics() {
    if (!is_placed_) kinematics_.move_to(pack().state.data());
    is_placed_ = true;
    return kinematics_;
  }

  std::vector<const Pack*> packs;
  int index = 0;
  Order order = Order::value;

 private:
  KinematicsOf<Lanes> kinematics_;
  bool is_placed_ = false;
};

// Enough packs for `count` states. `state_of(row, to)` writes the first `size` numbers of one, and returns its time.
template <class StateOf>
void fill_packs(std::vector<Pack>& packs, int joints, int count, int size, StateOf state_of) {
  packs.resize((count + Lanes::count - 1) / Lanes::count, Pack(joints));
  Numbers state(size);
  double time = 0;
  for (int row = 0; row < static_cast<int>(packs.size()) * Lanes::count; ++row) {
    Pack& pack = packs[row / Lanes::count];
    const int lane = row % Lanes::count;
    if (row < count) time = state_of(row, state.data());
    for (int at = 0; at < size; ++at) pack.state[at].raw[lane] = state[at];
    pack.time.raw[lane] = time;
    pack.live[lane] = row < count ? -1 : 0;
  }
}

// Of postures that lie one after the other. Without `times`, a posture's time is its row.
inline std::vector<Pack> packs_of(const double* postures, int joints, int count, const double* times = nullptr) {
  std::vector<Pack> packs;
  fill_packs(packs, joints, count, joints, [&](int row, double* state) {
    std::copy_n(postures + row * joints, joints, state);
    return times ? times[row] : row;
  });
  return packs;
}

inline std::vector<const Pack*> addresses(const std::vector<Pack>& packs) {
  std::vector<const Pack*> found;
  for (const Pack& pack : packs) found.push_back(&pack);
  return found;
}

}  // namespace prioc
