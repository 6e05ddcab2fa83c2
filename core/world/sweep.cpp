#include "core/world/sweep.hpp"

#include <deque>

#include "core/world/screen.hpp"

namespace prioc {
namespace {

// An interval that leaves less doubt than this, in metres, is not halved: at all, where the solids themselves can be
// asked, and once the pair has a breach, whose exact edges are of no interest.
constexpr double resolution = 1e-8, cover_resolution = 1e-4, edge_resolution = 1e-3;

// How far a moving piece gets from where it is in the middle of an interval, and from its chord.
struct Wander {
  double from_middle = 0, from_chord = 0;

  Wander(const Piece& piece, double begin, double end) {
    if (!piece.motion) return;
    const Vec first = piece.offset_at(begin), last = piece.offset_at(end), middle = piece.offset_at((begin + end) / 2);
    from_middle = std::max(norm(first - middle), norm(last - middle));
    const Numbers& times = piece.motion->times;
    for (auto time = std::upper_bound(times.begin(), times.end(), begin); time != times.end() && *time < end; ++time) {
      const Vec corner = piece.offset_at(*time);
      from_middle = std::max(from_middle, norm(corner - middle));
      from_chord = std::max(from_chord, norm(corner - first - (*time - begin) / (end - begin) * (last - first)));
    }
  }
};

// The fastest that a piece moves by itself in an interval.
double top_speed(const Piece& piece, double begin, double end) {
  double most = 0;
  for (size_t at = 1; piece.motion && at < piece.motion->times.size(); ++at)
    if (const double from = piece.motion->times[at - 1], to = piece.motion->times[at]; from < end && to > begin)
      most = std::max(most, norm(piece.offset_at(to) - piece.offset_at(from)) / (to - from));
  return most;
}

class Sweep {
 public:
  Sweep(const World& world, const Quintics& motion, const double* floors, const bool* are_exact)
      : world_(world),
        motion_(motion),
        joints_(world.joints),
        bodies_(world.tree->count()),
        are_exact_(are_exact),
        ignored_(world.pair_count()),
        witnesses_(world.pair_count()),
        bounds_(3 * (motion.points - 1) * bodies_),
        state_(3 * joints_) {
    for (const World::Pair& pair : world.pairs) floors_.push_back(floors[pair.owner]);
    for (int pair = 0; pair < world.pair_count(); ++pair) witnesses_[pair].exact_within = floors_[pair];
    Numbers travel(joints_);
    for (int step = 0; step + 1 < motion.points; ++step)
      for (int body = 0; body < bodies_; ++body) {
        const Drive drive = world.tree->drive(body);
        motion.piece(step, drive.joint).bound([&](int order, double value) {
          if (order == 0) travel[drive.joint] = std::max(travel[drive.joint], std::abs(value));
          if (order < 3)
            bound(step, order)[body] = larger(bound(step, order)[body], std::abs(drive.multiplier * value));
        });
      }
    levers_ = world.levers(travel.data());
  }

  std::vector<Doubt> run() {
    Screen screen(world_, floors_);
    for (int first = 0; first + 1 < motion_.points; first += Floats::count) {
      const int count = std::min(Floats::count, motion_.points - 1 - first);
      for (int lane = 0; lane < count; ++lane) load(screen, lane, first + lane);
      const std::vector<Screen::Near>& near = screen.near(Screen::lanes_of(count));
      for (int lane = 0; lane < count; ++lane) {
        std::vector<Open> open;
        for (const Screen::Near& one : near)
          if (one.lanes >> lane & 1) open.push_back(opened(one, first + lane));
        if (open.empty()) continue;
        const double begin = motion_.times[first + lane], end = motion_.times[first + lane + 1];
        clear(open, begin, end, at(begin, 0), at(end, 1), 2);
      }
    }
    return doubts_;
  }

 private:
  // A pair that is not yet cleared, with bounds on the speed and the acceleration of its points on the robot.
  struct Open {
    int pair, cell;
    double speed, acceleration;
  };

  double* bound(int step, int order) { return &bounds_[(3 * step + order) * bodies_]; }

  // In one of several places, so that those of the intervals round this one stay.
  const Kinematics& at(double time, size_t place) {
    while (kinematics_.size() <= place) kinematics_.emplace_back(*world_.tree);
    motion_.sample(time, state_.data(), joints_);
    kinematics_[place].move_to(state_.data());
    return kinematics_[place];
  }

  void load(Screen& screen, int lane, int step) {
    const double begin = motion_.times[step], end = motion_.times[step + 1];
    motion_.sample((begin + end) / 2, state_.data(), joints_);
    screen.set(lane, state_.data(), (begin + end) / 2);
    for (size_t piece = 0; piece < world_.pieces.size(); ++piece)
      screen.growth[piece].raw[lane] = dot(&levers_[piece * bodies_], bound(step, 1), bodies_) * (end - begin) / 2 +
                                       Wander(*world_.pieces[piece], begin, end).from_middle;
  }

  // |p̈| ≤ Σ rⱼ |q̈ⱼ| + 2 Σ rⱼ |q̇ⱼ| |q̇ᵢ|, over joints i that turn joint j; a joint and itself count half.
  Open opened(const Screen::Near& near, int step) {
    Open open{near.pair, near.cell, 0, 0};
    double further_out[2] = {};
    world_.for_joints_between(near.pair, [&](int joint, int piece, double sign) {
      const double lever = levers_[piece * bodies_ + joint], rate = bound(step, 1)[joint];
      const double turning = world_.tree->prismatic[joint] ? 0 : rate;
      open.acceleration += lever * bound(step, 2)[joint] + turning * (2 * further_out[sign > 0] + lever * rate);
      further_out[sign > 0] += lever * rate, open.speed += lever * rate;
    });
    return open;
  }

  void clear(const std::vector<Open>& open, double begin, double end, const Kinematics& before, const Kinematics& after,
             size_t depth) {
    const double middle = (begin + end) / 2, length = end - begin;
    const Kinematics& here = at(middle, depth);
    std::vector<Open> left;
    for (const Open& one : open) {
      const auto [first, second, owner, shared, _] = world_.pairs[one.pair];
      const Wander wander(*world_.pieces[second], begin, end);
      const double floor = floors_[one.pair], slack = one.speed * length / 2 + wander.from_middle;
      if (depth > 2 && slack < ignored_[owner]) continue;
      const Gap gap =
          world_.gap(world_.place(one.pair, middle, here), one.pair, one.cell, floor + slack, &witnesses_[one.pair]);
      if (gap.distance - slack >= floor) continue;
      // The slab turns with the last body that carries both pieces.
      const Vec normal = gap.normal * here.world(shared).rotation;
      const double needed = floor + one.acceleration * length * length / 8 + wander.from_chord;
      const auto holds = [&, shared = shared](const Kinematics& there, double time) {
        const auto [a, b] = world_.place(one.pair, time, there);
        return gap_across(a, b, there.world(shared).rotation * normal).distance >= needed;
      };
      if (!world_.pieces[second]->cloud && holds(before, begin) && holds(after, end)) continue;
      if (gap.distance >= floor && slack >= (are_exact_[owner] ? resolution : cover_resolution)) {
        left.push_back(one);
        continue;
      }
      doubts_.push_back(
          {owner, middle, length, one.speed + top_speed(*world_.pieces[second], begin, end), gap.distance});
      if (are_exact_[owner])
        ignored_[owner] = std::max(ignored_[owner], gap.distance <= 0 ? HUGE_VAL : edge_resolution);
    }
    if (left.empty()) return;
    clear(left, begin, middle, before, here, depth + 1);
    clear(left, middle, end, here, after, depth + 1);
  }

  const World& world_;
  const Quintics& motion_;
  const int joints_, bodies_;
  const bool* are_exact_;
  Numbers floors_, ignored_;  // by pair, and by pair of solids
  std::vector<Witness> witnesses_;
  Numbers bounds_;  // by step, order and body: on the magnitude of that derivative
  Numbers state_, levers_;
  std::deque<Kinematics> kinematics_;
  std::vector<Doubt> doubts_;
};

}  // namespace

std::vector<Doubt> sweep(const World& world, const Quintics& motion, const double* floors, const bool* are_exact) {
  return Sweep(world, motion, floors, are_exact).run();
}

}  // namespace prioc
