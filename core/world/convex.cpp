// Distance and depth are both those of the origin in the set of differences between a point of each core.
#include "core/world/convex.hpp"

#include <limits>
#include <optional>
#include <utility>

namespace prioc {
namespace {

constexpr double endless = std::numeric_limits<double>::infinity();
constexpr double touching = 1e-7;    // m: a shorter distance gives no usable normal
constexpr double precision = 1e-10;  // m between the bounds on a distance or a depth, at which it is known
constexpr double coplanar = 1e-12;   // m: the rounding of a corner's height over a face
constexpr int most_corners = 100;    // only round shapes need so many, and then the rest gains micrometres
constexpr int usual_corners = 12;

Vec unit(Vec vector) { return (1 / norm(vector)) * vector; }

// By how much a distance may be too small. Only one near that which the caller has to keep must be exact.
double tolerance(double distance, double exact_at) {
  if (exact_at == endless) return precision;
  return precision + std::max((distance - exact_at) / 100, (exact_at - distance) / 1000);
}

struct Corner {
  Vec difference, on_first;
};

// The difference that lies lowest along a normal.
Corner lowest(const Placed& first, const Placed& second, Vec normal) {
  const Vec on_first = first.furthest(-1 * normal);
  return {on_first - second.furthest(normal), on_first};
}

// The weights of a triangle's corners at the foot of the origin on its plane.
Vec foot(Vec a, Vec b, Vec c) {
  const Vec normal = cross(b - a, c - a);
  const double area = dot(normal, normal), u = dot(cross(c - a, a), normal), v = dot(cross(a, b - a), normal);
  return {1 - (u + v) / area, u / area, v / area};
}

// Up to four corners, with their weights in the point nearest to the origin.
class Simplex {
 public:
  // Adds a corner, keeps only those of the part nearest to the origin, and returns that nearest point.
  Corner add(const Corner& corner) {
    const int newest = size_;
    corners_[newest] = corner;
    least_ = endless;
    if (newest != 2 || !offer_plump_face()) offer_parts_at(newest);
    if (newest == 3 && holds_origin()) return {};
    std::copy_n(kept_, size_, corners_);
    return nearest_;
  }

  // Takes three corners at once if the nearest point lies between them, as it mostly does where it did before.
  std::optional<Corner> resume(const Corner (&corners)[3]) {
    std::copy_n(corners, 3, corners_), least_ = endless;
    if (!offer_plump_face()) return {};
    std::copy_n(kept_, size_, corners_);
    return nearest_;
  }

  void save(const Placed& first, const Placed& second, Witness& witness) const {
    witness.size = size_;
    for (int i = 0; i < size_; ++i) {
      witness.on_first[i] = (corners_[i].on_first - first.pose.origin) * first.pose.rotation;
      witness.on_second[i] = (corners_[i].on_first - at(i) - second.pose.origin) * second.pose.rotation;
    }
  }

 private:
  Vec at(int corner) const { return corners_[corner].difference; }

  void offer_parts_at(int newest) {
    offer({newest}, {1}, 1);
    for (int i = 0; i < newest; ++i) {
      const Vec edge = at(i) - at(newest);
      const double share = -dot(at(newest), edge) / dot(edge, edge);
      if (share > 0 && share < 1) offer({newest, i}, {1 - share, share}, 2);
      for (int j = 0; j < i; ++j) offer_face(newest, i, j);
    }
  }

  // Says whether the origin's foot lies in it.
  bool offer_face(int a, int b, int c) {
    const Vec weights = foot(at(a), at(b), at(c));
    return std::min({weights.x, weights.y, weights.z}) > 0 && (offer({a, b, c}, weights, 3), true);
  }

  // Of the first three corners. No edge is then nearer, but rounding spoils the foot on a sliver.
  bool offer_plump_face() {
    constexpr double sliver = 1e-6;  // the squared sine of an angle
    const Vec one = at(0) - at(2), other = at(1) - at(2), normal = cross(one, other);
    return dot(normal, normal) > sliver * dot(one, one) * dot(other, other) && offer_face(2, 1, 0) && least_ < endless;
  }

  void offer(const int (&corners)[3], Vec weights, int count) {
    Vec point;
    for (int i = 0; i < count; ++i) point += weights[i] * at(corners[i]);
    if (dot(point, point) >= least_) return;
    least_ = dot(point, point), size_ = count, nearest_ = {point, {}};
    for (int i = 0; i < count; ++i) nearest_.on_first += weights[i] * (kept_[i] = corners_[corners[i]]).on_first;
  }

  bool holds_origin() const {
    constexpr double flat = 1e-20;  // m³: the sign of a smaller volume is rounding
    const auto volume = [this](int a, int b, int c) { return dot(at(a), cross(at(b), at(c))); };
    const auto [low, high] = std::minmax({volume(1, 2, 3), -volume(0, 2, 3), volume(0, 1, 3), -volume(0, 1, 2)});
    return low > flat || high < -flat;
  }

  Corner corners_[4], kept_[3], nearest_;
  int size_ = 0;
  double least_ = 0;
};

// After Gilbert, Johnson and Keerthi, from a guess of the normal. It stops once the cores are `enough` apart. It
// gives -1 if they overlap, or are nearer than `too_near`.
Gap core_distance(const Placed& first, const Placed& second, Vec normal, double enough, Witness& witness,
                  double too_near = touching) {
  Simplex simplex;
  Gap gap{endless, dot(witness.normal, normal) > 0 ? witness.normal : normal, {}};
  Corner known[3];
  const int size = std::exchange(witness.size, 0);
  for (int i = 0; i < size; ++i) {
    const Vec on_first = first.pose.rotation * witness.on_first[i] + first.pose.origin;
    known[i] = {on_first - second.pose.rotation * witness.on_second[i] - second.pose.origin, on_first};
  }
  const std::optional<Corner> resumed = size == 3 ? simplex.resume(known) : std::nullopt;
  for (int i = 0; i < (resumed ? 1 : size); ++i) {
    const Corner nearest = resumed ? *resumed : simplex.add(known[i]);
    const double distance = norm(nearest.difference);
    if (distance < touching) return {-1, normal, nearest.on_first};
    gap = {distance, (1 / distance) * nearest.difference, nearest.on_first};
  }
  const double exact_within = witness.exact_within + first.shape->radius + second.shape->radius;
  double proven = 0;
  for (int count = 0; count < most_corners; ++count) {
    const Corner corner = lowest(first, second, gap.normal);
    proven = std::max(proven, dot(corner.difference, gap.normal));
    if (proven >= enough) return {proven, witness.normal = gap.normal, corner.on_first};
    if (gap.distance - proven < (proven > 0 ? tolerance(proven, exact_within) : precision)) break;
    const Corner nearest = simplex.add(corner);
    const double distance = norm(nearest.difference);
    if (distance < too_near) return {-1, gap.normal, nearest.on_first};
    if (distance >= gap.distance) break;
    gap = {distance, (1 / distance) * nearest.difference, nearest.on_first};
  }
  simplex.save(first, second, witness);
  // Only a slab that was seen to be empty counts, so that rounding can never make a distance too large.
  return {proven > 0 ? proven : -1, gap.normal, gap.point};
}

// Van den Bergen's expanding polytope: a tetrahedron of corners grows at its face nearest to the origin, until that
// face lies on the surface. `touch` is what `core_distance` found.
Gap core_depth(const Placed& first, const Placed& second, const Gap& touch, double exact_at) {
  std::vector<Corner> corners;
  corners.reserve(usual_corners);
  const auto at = [&](int corner) { return corners[corner].difference; };
  for (Vec normal = touch.normal; corners.size() < 4;) {
    const Corner low = lowest(first, second, normal), high = lowest(first, second, -1 * normal);
    // Cores that are points or lines may have differences of no volume, and so of no depth.
    if (dot(high.difference - low.difference, normal) < touching)
      return {dot(low.difference, normal), normal, touch.point};
    if (corners.empty()) corners.push_back(low);
    corners.push_back(dot(high.difference - at(0), normal) > dot(at(0) - low.difference, normal) ? high : low);
    const Vec edge = at(1) - at(0), aside = std::abs(edge.x) < std::abs(edge.y) ? Vec{1, 0, 0} : Vec{0, 1, 0};
    normal = unit(cross(edge, corners.size() == 2 ? aside : at(2) - at(0)));
  }
  if (dot(cross(at(1) - at(0), at(2) - at(0)), at(3) - at(0)) < 0) std::swap(corners[0], corners[1]);

  struct Face {
    int a, b, c;
    Vec normal;  // inward
    double height;
  };
  const auto face = [&](int a, int b, int c) {
    const Vec normal = unit(cross(at(b) - at(a), at(c) - at(a)));
    return Face{a, b, c, normal, dot(at(a), normal)};
  };
  std::vector<Face> faces;
  std::vector<std::pair<int, int>> edges;
  faces.reserve(2 * usual_corners), edges.reserve(2 * usual_corners);
  faces = {face(0, 1, 2), face(0, 3, 1), face(1, 3, 2), face(2, 3, 0)};
  Gap best{-endless, touch.normal, touch.point};
  // With more faces than Euler's formula allows, rounding has torn the polytope, and they would multiply.
  while (corners.size() < most_corners && !faces.empty() && faces.size() <= 2 * corners.size()) {
    const Face near =
        *std::max_element(faces.begin(), faces.end(), [](auto& a, auto& b) { return a.height < b.height; });
    const Corner corner = lowest(first, second, near.normal);
    const Mat on_first{corners[near.a].on_first, corners[near.b].on_first, corners[near.c].on_first};
    const Gap gap{dot(corner.difference, near.normal), near.normal,
                  on_first * foot(at(near.a), at(near.b), at(near.c))};
    if (near.height - gap.distance < tolerance(near.height, exact_at)) return gap;
    if (gap.distance > best.distance) best = gap;
    // The faces that the new corner sees go, and it is joined to the rim that they leave.
    const auto goes = [&](const Face& old) {
      if (old.height - dot(corner.difference, old.normal) < coplanar) return false;
      edges.insert(edges.end(), {{old.a, old.b}, {old.b, old.c}, {old.c, old.a}});
      return true;
    };
    edges.clear();
    faces.erase(std::remove_if(faces.begin(), faces.end(), goes), faces.end());
    corners.push_back(corner);
    for (const auto& [from, to] : edges)
      if (std::find(edges.begin(), edges.end(), std::pair{to, from}) == edges.end())
        faces.push_back(face(from, to, static_cast<int>(corners.size()) - 1));
  }
  // What tears it is a shape that lies square to the other, so the way out is likely along one of the other's axes.
  for (const Vec& axis : {second.pose.rotation.x, second.pose.rotation.y, second.pose.rotation.z})
    for (const Vec& normal : {axis, -1 * axis})
      if (const Corner corner = lowest(first, second, normal); dot(corner.difference, normal) > best.distance)
        best = {dot(corner.difference, normal), normal, corner.on_first};
  return best;
}

Gap with_radii(const Placed& first, const Placed& second, const Gap& cores) {
  const double radius = first.shape->radius;
  return {cores.distance - radius - second.shape->radius, cores.normal, cores.point - radius * cores.normal};
}

// From the box about the second core to the first shape's origin.
Vec offset_from_box(const Placed& first, const Placed& second) {
  const Vec local = second.pose.local(first.pose.origin), half = second.shape->half;
  const auto outside = [&](int axis) { return local[axis] - std::clamp(local[axis], -half[axis], half[axis]); };
  return second.pose.rotation * Vec{outside(0), outside(1), outside(2)};
}

Vec first_normal(Vec offset, const Placed& second) {
  return norm(offset) > touching ? unit(offset) : second.pose.rotation.z;
}

}  // namespace

Gap gap_across(const Placed& first, const Placed& second, Vec normal) {
  const Corner corner = lowest(first, second, normal);
  return with_radii(first, second, {dot(corner.difference, normal), normal, corner.on_first});
}

Gap gap_between(const Placed& first, const Placed& second, double enough, bool deep, Witness* witness) {
  if (second.shape->kind == Convex::half_space) return gap_across(first, second, second.pose.rotation.z);
  const Vec guess = offset_from_box(first, second);
  if (norm(guess) > 0 && norm(guess) - first.shape->reach - second.shape->radius >= enough) return {enough, {}, {}};
  const double apart = std::max(enough + first.shape->radius + second.shape->radius, touching);
  Witness none;
  Witness& own = witness ? *witness : none;
  const Gap gap = core_distance(first, second, first_normal(guess, second), apart, own);
  const double exact_at = own.exact_within + first.shape->radius + second.shape->radius;
  return with_radii(first, second, gap.distance < 0 && deep ? core_depth(first, second, gap, exact_at) : gap);
}

bool are_apart(const Placed& first, const Placed& second, double least, Vec& normal) {
  const double apart = least + first.shape->radius + second.shape->radius;
  if (apart < touching || second.shape->kind == Convex::half_space)
    return gap_between(first, second, least + precision).distance >= least;
  if (dot(normal, normal) == 0) normal = first_normal(offset_from_box(first, second), second);
  Witness none;
  const Gap gap = core_distance(first, second, normal, apart, none, apart);
  normal = gap.normal;
  return gap.distance >= apart;
}

}  // namespace prioc
