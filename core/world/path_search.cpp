#include "core/world/path_search.hpp"

#include "core/solver/settings.hpp"

namespace prioc {

using namespace settings::path;

namespace {

// Where a path is at a time of its `arrivals`.
Posture place_at(const Polyline& corners, const Numbers& times, double time) {
  const size_t next = std::upper_bound(times.begin() + 1, times.end() - 1, time) - times.begin();
  const double share = (time - times[next - 1]) / (times[next] - times[next - 1]);
  return corners[next - 1] + share * (corners[next] - corners[next - 1]);
}

// The posture whose bodies are nearest to where the goal has them.
int nearest_in_space(const prioc::Tree& robot, const Polyline& postures, const Posture& goal) {
  Kinematics there(robot), here(robot);
  there.move_to(goal.data());
  Numbers squares;
  for (const Posture& posture : postures) {
    here.move_to(posture.data()), squares.push_back(0);
    for (int joint = 0; joint < robot.count(); ++joint)
      squares.back() += std::pow(norm(here.world(joint).origin - there.world(joint).origin), 2);
  }
  return static_cast<int>(std::min_element(squares.begin(), squares.end()) - squares.begin());
}

}  // namespace

Numbers arrivals(const Polyline& corners, const Posture& speeds) {
  Numbers times{0};
  for (size_t corner = 1; corner < corners.size(); ++corner) {
    const auto spans = (corners[corner] - corners[corner - 1]).cwiseQuotient(speeds);
    times.push_back(times.back() + spans.cwiseAbs().maxCoeff() + other_joints * spans.norm() + 1e-9);
  }
  return times;
}

class PathSearch::Tree {
 public:
  Tree(const Polyline& roots, const Posture& scales) : scales_(scales) {
    for (const Posture& root : roots) add(root, -1);
  }

  int size() const { return static_cast<int>(nodes.size()); }

  int add(const Posture& posture, int parent) {
    const int lane = size() % Lanes::count;
    if (!lane) scaled_.resize(scaled_.size() + posture.size(), HUGE_VAL);
    Lanes* pack = &scaled_[scaled_.size() - posture.size()];
    for (int joint = 0; joint < posture.size(); ++joint) pack[joint].raw[lane] = scales_[joint] * posture[joint];
    nodes.push_back(posture), parents_.push_back(parent);
    return size() - 1;
  }

  int nearest(const Posture& posture) const {
    const Posture target = posture.cwiseProduct(scales_);
    Lanes least = HUGE_VAL, best, place = Lanes::Raw{0, 1, 2, 3};
    for (auto pack = scaled_.begin(); pack != scaled_.end(); place += Lanes::count) {
      Lanes square;
      for (double part : target) square += (*pack - part) * (*pack - part), ++pack;
      best = where(square < least, place, best), least = min(square, least);
    }
    int lane = 0;
    for (int other = 1; other < Lanes::count; ++other) lane = least.raw[other] < least.raw[lane] ? other : lane;
    return static_cast<int>(best.raw[lane]);
  }

  // Appends the node and its ancestors, and returns the root.
  int climb(int node, Polyline& corners) const {
    for (corners.push_back(nodes[node]); parents_[node] >= 0;) corners.push_back(nodes[node = parents_[node]]);
    return node;
  }

  Polyline nodes;

 private:
  const Posture& scales_;
  std::vector<Lanes> scaled_;
  std::vector<int> parents_;
};

PathSearch::PathSearch(FreeSpace& space, Posture speeds, unsigned seed)
    : space_(space),
      speeds_(std::move(speeds)),
      lower_(Posture::Map(space.held.lower.data(), speeds_.size())),
      upper_(Posture::Map(space.held.upper.data(), speeds_.size())),
      scales_((space.strides / (space.strides.maxCoeff() + 1e-9)).cwiseMax(least_joint_scale)),
      units_(((upper_ - lower_) / 3).cwiseMin(1)),
      random_(seed) {}

// The first path is a matter of luck, so the search begins again for the goals that may yet give a shorter one.
Path PathSearch::find(const Posture& start, const Polyline& goals, int rounds) {
  Numbers straight;
  for (const Posture& goal : goals) straight.push_back(length({start, goal}));
  Path best;
  double least = HUGE_VAL;
  for (int goal = 0; goal < static_cast<int>(goals.size()); ++goal)
    if (Polyline way{start, goals[goal]}; straight[goal] < least && space_.pass(way) && length(way) < least)
      least = length(way), best = {way, goal};
  for (int search = 0; search < searches; ++search) {
    const double wanted = best.goal < 0 ? near_goals * *std::min_element(straight.begin(), straight.end()) : 0;
    Polyline hopeful;
    std::vector<int> numbers;
    for (size_t goal = 0; goal < goals.size(); ++goal)
      if (search == 0 && wanted > 0 ? straight[goal] <= wanted : straight[goal] < worthwhile * least)
        hopeful.push_back(goals[goal]), numbers.push_back(static_cast<int>(goal));
    if (hopeful.empty()) break;
    const bool is_last_hope = best.goal < 0 && hopeful.size() == goals.size();
    Path path = connect(start, hopeful, is_last_hope ? rounds : std::min(rounds, rival_rounds));
    if (path.goal < 0 && is_last_hope) return shorten(path.corners, rough_shortcuts), path;
    if (path.goal < 0) continue;
    shorten(path.corners, rough_shortcuts);
    if (length(path.corners) < least) least = length(path.corners), best = {path.corners, numbers[path.goal]};
  }
  shorten(best.corners, shortcuts);
  return best;
}

// The smaller tree grows, since that is the one in a recess.
Path PathSearch::connect(const Posture& start, const Polyline& goals, int rounds) {
  Tree ahead({start}, scales_), behind(goals, scales_);
  Path path;
  for (int round = 1; round <= rounds; ++round) {
    if (round % rounds_a_look == 0 && space_.held.between_steps) space_.held.between_steps();
    const bool is_forward =
        (ahead.size() + static_cast<int>(goals.size()) <= behind.size()) != (round % other_turn == 0);
    Tree &one = is_forward ? ahead : behind, &other = is_forward ? behind : ahead;
    bool has_arrived = false;
    const int grown = extend(one, target(one, start, goals, 1.0 * round / widening_rounds), false, has_arrived);
    if (grown < 0) continue;
    const int met = extend(other, one.nodes[grown], true, has_arrived);
    if (!has_arrived) continue;
    ahead.climb(is_forward ? grown : met, path.corners);
    std::reverse(path.corners.begin(), path.corners.end()), path.corners.pop_back();
    path.goal = behind.climb(is_forward ? met : grown, path.corners);
    return path;
  }
  ahead.climb(nearest_in_space(*space_.world->tree, ahead.nodes, goals[0]), path.corners);
  path.corners.push_back(start), std::reverse(path.corners.begin(), path.corners.end());
  return path;
}

// About the straight way, ever wider, or about the tree, which finds the way out of a recess.
Posture PathSearch::target(const Tree& tree, const Posture& start, const Polyline& goals, double progress) {
  const bool is_local = uniform() < local_share;
  Posture center = is_local ? tree.nodes[random_() % tree.size()] : goals[random_() % goals.size()];
  if (!is_local) center += uniform() * (start - center);
  const double spread =
      (is_local ? tree_spread : way_spread + way_widening * std::min(progress, 1.0)) * uniform(0.2, 1);
  for (int joint = 0; joint < center.size(); ++joint) {
    const double reach =
        spread * units_[joint] * (is_local || !is_roaming(joint) ? 1 : std::sqrt(std::max(progress, 1.0)));
    center[joint] =
        uniform(std::max(center[joint] - reach, lower_[joint]), std::min(center[joint] + reach, upper_[joint]));
  }
  return center;
}

// A base has no range that would hold every way round a wall, so the search goes ever further afield.
bool PathSearch::is_roaming(int joint) const {
  return joint < 2 && space_.world->tree->prismatic[joint] && upper_[joint] - lower_[joint] > way_spread + way_widening;
}

// Grows toward the target as far as is free, and then slides along what is in the way. Returns the last new node, or
// -1.
int PathSearch::extend(Tree& tree, const Posture& target, bool connects, bool& has_arrived) {
  const int nearest = tree.nearest(target);
  int node = nearest;
  Posture step = target - tree.nodes[node];
  const double span = step.cwiseAbs().maxCoeff();
  if (!connects && span > longest_edge) step *= longest_edge / span;
  Polyline walls;
  for (int slide = 0;; ++slide) {
    Polyline way{tree.nodes[node],
                 connects && !slide ? target : (tree.nodes[node] + step).cwiseMax(lower_).cwiseMin(upper_)};
    const Posture end = way.back();
    const bool is_free = space_.advance(way, connects && !slide);
    has_arrived = is_free && !slide;
    for (size_t corner = 1; corner < way.size(); ++corner) node = tree.add(way[corner], node);
    if (!space_.has_hit() || slide == (connects ? connecting_slides : slides)) break;
    // In the metric of the scales, the step loses its parts along the gradients of all that it has hit.
    Posture wall = space_.away_from_hit(way.back()).cwiseQuotient(scales_);
    for (const Posture& other : walls) wall -= wall.dot(other) * other;
    if (wall.norm() < 1e-6) break;
    walls.push_back(wall.normalized());
    step = (end - way.back()).cwiseProduct(scales_);
    step -= std::min(step.dot(walls.back()), 0.0) * walls.back();
    step = (step + lift * step.norm() * walls.back()).cwiseQuotient(scales_);
  }
  return node == nearest ? -1 : node;
}

// Cuts corners between random places, in all joints or only in some.
void PathSearch::shorten(Polyline& corners, int tries) {
  drop_turns(corners), drop_corners(corners);
  if (space_.steering) tries *= steered_shortcuts;
  for (int tried = 1; tried <= tries && corners.size() > 2; ++tried) {
    const Numbers times = arrivals(corners, speeds_);
    const auto drawn = [&] { return std::clamp(uniform(-shortcut_ends, 1 + shortcut_ends), 0.0, 1.0) * times.back(); };
    const auto [first, last] = std::minmax({drawn(), drawn()});
    const size_t begin = std::upper_bound(times.begin(), times.end(), first) - times.begin();
    const size_t end = std::lower_bound(times.begin(), times.end(), last) - times.begin();
    if (begin >= end) continue;
    Polyline old{place_at(corners, times, first)};
    old.insert(old.end(), &corners[begin], &corners[end]);
    old.push_back(last == times.back() ? corners.back() : place_at(corners, times, last));
    Polyline way{old.front(), old.back()};
    if (uniform() < partial_shortcuts) {
      way = old;
      const double share = uniform();
      for (int joint = 0; joint < speeds_.size(); ++joint)
        for (size_t at = begin, stop = uniform() < share ? end : 0; at < stop; ++at)
          way[at - begin + 1][joint] =
              old.front()[joint] + (times[at] - first) / (last - first) * (old.back()[joint] - old.front()[joint]);
    }
    const double wanted = length(old) - least_shortcut * times.back();
    if (length(way) > wanted || !space_.pass(way) || length(way) > wanted) continue;
    way.insert(way.begin(), corners.begin(), corners.begin() + (first > 0 ? begin : 0));
    way.insert(way.end(), corners.begin() + (last < times.back() ? end : corners.size()), corners.end());
    corners = std::move(way);
    if (tried % shortcuts_a_round == 0) drop_corners(corners);
  }
  drop_turns(corners);
}

double PathSearch::length(const Polyline& corners) const {
  return arrivals(corners, speeds_).back() + (space_.steering ? space_.steering->backing(corners) : 0);
}

// From each corner, a differential drive heads for the furthest one that makes its way shorter.
void PathSearch::drop_turns(Polyline& corners) {
  for (size_t first = 0; space_.steering && first + 2 < corners.size(); ++first)
    for (size_t last = corners.size() - 1; last > first + 1; --last) {
      const double wanted = (1 - least_shortcut) * length({&corners[first], &corners[last] + 1});
      Polyline way{corners[first], corners[last]};
      if (length(space_.steering->through(way)) > wanted || !space_.pass(way) || length(way) > wanted) continue;
      const auto after = corners.erase(corners.begin() + first, corners.begin() + last + 1);
      corners.insert(after, way.begin(), way.end());
      break;
    }
}

void PathSearch::drop_corners(Polyline& corners) {
  for (size_t at = 1; at + 1 < corners.size() && space_.is_flat();)
    if (Polyline way{corners[at - 1], corners[at + 1]}; space_.pass(way))
      corners.erase(corners.begin() + at);
    else
      ++at;
}

}  // namespace prioc
