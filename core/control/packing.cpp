#include "core/control/packing.hpp"

#include <stdexcept>

#include "core/residuals/joints.hpp"
#include "core/residuals/stacked.hpp"
#include "core/residuals/unit_vector.hpp"
#include "core/residuals/vectors.hpp"

namespace prioc::control {
namespace {

enum MeasureKind { frame_vector, center_of_mass, relative, joint_positions, normalized, stacked };

void require(bool holds) {
  if (!holds) throw std::invalid_argument("the controller was sent numbers that it cannot read");
}

SharedResidual read_measure(Reader& from, const Tree& tree) {
  const auto joint = [&] { return from.integer(-1, tree.count() - 1); };
  switch (from.integer(frame_vector, stacked)) {
    case frame_vector: {
      const int carrier = joint();
      const double* column = from.take(4);
      return std::make_shared<FrameVector>(tree, carrier, vec(column), column[3]);
    }
    case center_of_mass:
      return std::make_shared<CenterOfMass>(tree);
    case relative: {
      const SharedResidual vector = read_measure(from, tree);
      require(vector->size() == 3);
      const double homogeneous = from.number();
      const int carrier = joint();
      return std::make_shared<Relative>(tree, vector, homogeneous, carrier, pose(from.take(16)));
    }
    case joint_positions:
      return std::make_shared<JointPositions>(tree, from.indices(tree.size));
    case normalized:
      return std::make_shared<Normalized>(read_measure(from, tree));
    default:
      std::vector<Stacked::Part> parts(from.count());
      require(!parts.empty());
      for (auto& [part, rows] : parts) part = read_measure(from, tree), rows = from.indices(part->size());
      return std::make_shared<Stacked>(std::move(parts));
  }
}

}  // namespace

const double* Reader::take(size_t count) {
  require(count <= static_cast<size_t>(end_ - next_));
  return (next_ += count) - count;
}

int Reader::integer(int least, int most) {
  const double value = number();
  require(value >= least && value <= most);
  return static_cast<int>(value);
}

Numbers Reader::numbers(size_t count) {
  const double* first = take(count);
  return Numbers(first, first + count);
}

Indices Reader::indices(int size) {
  Indices found(count());
  for (int& index : found) index = integer(0, size - 1);
  return found;
}

std::string Reader::text() {
  const Indices bytes = indices(256);
  return std::string(bytes.begin(), bytes.end());
}

std::unique_ptr<Model> read_model(Reader& from) {
  const auto tree = std::make_shared<Tree>();
  const int size = tree->size = from.count();
  require(size > 0);
  JointSpace joints;
  for (int joint = 0; joint < size; ++joint) {
    joints.names.push_back(from.text());
    joints.continuous.push_back(from.flag());
    joints.scale.push_back(from.number());
    joints.prismatic.push_back(from.flag());
  }
  const int count = from.count();
  require(count >= size);
  for (int body = 0; body < count; ++body) {
    tree->parents.push_back(from.integer(-1, body - 1));
    tree->prismatic.push_back(from.flag());
    tree->placements.push_back(pose(from.take(16)));
    const Drive drive{from.integer(0, size - 1), from.number(), from.number()};
    if (count > size) tree->drives.push_back(drive);
  }
  for (int at = 0; at <= count; ++at) {
    const double* body = from.take(13);
    tree->bodies.push_back({body[0], vec(body + 1), {vec(body + 4), vec(body + 7), vec(body + 10)}});
  }
  tree->damping = from.numbers(size), tree->gravity = vec(from.take(3));
  Limits limits;
  for (Numbers* each : {&limits.lower, &limits.upper, &limits.acceleration, &limits.effort}) *each = from.numbers(size);
  const bool floats = from.flag(), is_differential = from.flag();
  require((!floats || size > base_size) && (!is_differential || size >= wheeled_size));
  return std::make_unique<Model>(tree, std::move(joints), std::move(limits), floats, is_differential);
}

Gains read_gains(Reader& from) {
  Gains gains;
  gains.task_bandwidths = from.numbers(from.count());
  require(!gains.task_bandwidths.empty());
  for (double* each :
       {&gains.posture_bandwidth, &gains.pseudoinverse_damping, &gains.integral_share, &gains.rotor_inertia,
        &gains.least_stiffness, &gains.speed_filter, &gains.balance_bandwidth, &gains.odometry_filter})
    *each = from.number();
  return gains;
}

Settings read_settings(Reader& from, int joints) {
  Settings settings;
  for (double* each : {&settings.period, &settings.extra_delay, &settings.state_timeout, &settings.start_tolerance,
                       &settings.abort_error, &settings.yield_time, &settings.stop_time, &settings.effort_rate,
                       &settings.odometry_timeout})
    *each = from.number();
  settings.robot_compensates_gravity = from.flag();
  settings.friction = from.numbers(joints);
  return settings;
}

std::unique_ptr<Controller> read_controller(Reader& from) {
  std::unique_ptr<Model> model = read_model(from);
  Gains gains = read_gains(from);
  Settings settings = read_settings(from, model->size);
  return std::make_unique<Controller>(std::move(model), std::move(gains), std::move(settings));
}

SharedMotion read_motion(Reader& from, int joints) {
  const double start = from.number();
  const int points = from.count();
  require(points >= 2);
  const size_t table = static_cast<size_t>(points) * joints;
  return std::make_shared<Motion>(
      Quintics{points, joints, from.take(points), from.take(table), from.take(table), from.take(table)}, start);
}

SharedLevels read_levels(Reader& from, const Tree& tree) {
  std::vector<SharedResidual> residuals(from.count());
  for (SharedResidual& level : residuals) level = read_measure(from, tree), require(level->size() > 0);
  return residuals.empty() ? nullptr : std::make_shared<Levels>(tree.size, residuals);
}

SharedStance read_stance(Reader& from, const Tree& tree) {
  const auto stance = std::make_shared<Stance>(from.count());
  for (Contact& contact : *stance) {
    contact.name = from.text(), contact.body = from.integer(0, tree.count() - 1);
    contact.placement = pose(from.take(16)), contact.normal = vec(from.take(3));
    for (double* each : {&contact.friction, &contact.half_length, &contact.half_width, &contact.begin, &contact.end})
      *each = from.number();
    contact.wrenches.times = from.numbers(from.count());
    contact.wrenches.table = from.numbers(6 * contact.wrenches.times.size());
  }
  std::stable_sort(stance->begin(), stance->end(), [](auto& one, auto& other) { return one.begin < other.begin; });
  return stance->empty() ? nullptr : stance;
}

Odometry read_odometry(Reader& from) {
  Odometry odometry{from.number(), {}, {}};
  for (BaseValues* each : {&odometry.position, &odometry.velocity})
    std::copy_n(from.take(base_size), base_size, each->begin());
  return odometry;
}

void write(Numbers& to, const std::string& text) {
  to.push_back(text.size());
  for (const unsigned char byte : text) to.push_back(byte);
}

void write(Numbers& to, const Controller::Status& status, const JointSpace& joints) {
  to.insert(to.end(),
            {1.0 * static_cast<int>(status.mode), status.tracking_error, 1.0 * status.worst_joint, 1.0 * status.levels,
             status.delay, status.rate, status.dropped_share, status.clock_offset, 1.0 * status.saturated.size()});
  to.insert(to.end(), status.saturated.begin(), status.saturated.end());
  write(to, status.fault.words(joints)), write(to, status.warning);
}

}  // namespace prioc::control
