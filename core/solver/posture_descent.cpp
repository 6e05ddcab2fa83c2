#include "core/solver/posture_descent.hpp"

#include <Eigen/Core>

#include "core/residuals/one_sided.hpp"
#include "core/solver/box_step.hpp"

namespace prioc {
namespace {

using namespace settings;
using namespace settings::descent;

constexpr int active_set_solves = 3;  // of one step, each with the one-sided rows that the one before pressed on

// What all postures of one run share. Only the `moving` joints, on which an `active` residual depends, are unknowns.
struct Shared {
  Shared(const PostureDescent& of, Indices residuals, Indices joints, double home_pull, PostureDescent::Stop when)
      : descent(of),
        active(std::move(residuals)),
        moving(std::move(joints)),
        size(static_cast<int>(moving.size())),
        pull(home_pull),
        stop(when),
        places(of.tree->size),
        curvature(of.tree->size, of.tree->size),
        box(size),
        pressure(size) {
    for (int i = 0; i < size; ++i) places[moving[i]] = i;
    for (const SharedResidual& residual : of.residuals) one_sided.push_back(dynamic_cast<OneSided*>(residual.get()));
  }

  const PostureDescent& descent;
  Indices active, moving;
  int size;
  double pull;
  PostureDescent::Stop stop;
  Indices places;
  std::vector<const OneSided*> one_sided;  // by residual; null for most
  LaneMatrix curvature;
  BoxStep box;
  LaneVector pressure, forces;
};

// Four postures on their way.
class Walk {
 public:
  Walk(Shared& shared, Pack& postures, const Lanes* weights)
      : here(postures),
        trial(postures),
        shared_(shared),
        weights_(weights),
        hessian_(shared.size, shared.pull),
        best_(shared.size) {}

  // Linearizes at the batch's pack, which is `here`, and puts the step's end in `trial`.
  void propose(Batch& batch) {
    linearize(batch);
    Shared& s = shared_;
    BoxStep& box = s.box;
    int solves = 0;
    do {
      box.begin(s.pressure, here.live);
      predicted_gain_ = box.find(hessian_, hessian_.build(s.curvature, s.moving, box.free, damping_));
      for (size_t at = 0; at < rows_.size(); ++at)
        rows_[at].predicted = rows_[at].value + hessian_.change(at, box.step);
    } while (!sided_.empty() && ++solves < active_set_solves && change_sides());
    for (int at : sided_) {
      // The model has the whole parabola of a row that is held, and nothing of any other.
      const Lanes weight = weights_[rows_[at].residual], held = hessian_.weights[at], excess = rows_[at].value;
      predicted_gain_ += 0.5 * excess * excess * (where(excess > 0.0, weight, 0.0) - held);
    }
    for (int i = 0; i < s.size; ++i) place(i, here.state[s.moving[i]] + box.step[i]);
    squared_step_ = std::inner_product(box.step.begin(), box.step.end(), box.step.begin(), Lanes(1e-300));
    trial.live = here.live, gain_ = -std::numeric_limits<double>::infinity();
  }

  // Judges the batch's pack, which is `trial`. Leaves live the lanes that gained little.
  void judge(Batch& batch) {
    Lanes gain = cost_ - pull_cost(trial);
    auto row = rows_.begin();
    for (int index : shared_.active) {
      Residual& residual = *shared_.descent.residuals[index];
      residual.evaluate(batch);
      gain -= 0.5 * weights_[index] * residual.squared_norm();
      for (int at = 0; row != rows_.end() && row->residual == index; ++row) {
        while (at < residual.size() && residual.rows[at] < row->id) ++at;
        row->reached = at < residual.size() && residual.rows[at] == row->id ? residual.value[at] : 0.0;
        if (const OneSided* sided = shared_.one_sided[index])
          row->reached = at < residual.size() && residual.rows[at] == row->id ? sided->excess[at] : row->predicted;
      }
    }
    const Mask better = trial.live & (gain > gain_);
    gain_ = where(better, gain, gain_);
    for (int i = 0; i < shared_.size; ++i) best_[i] = where(better, trial.state[shared_.moving[i]], best_[i]);
    trial.live &= gain < poor_gain * predicted_gain_;
  }

  // Firm weights make a narrow, curved valley that a straight step leaves. A second-order correction brings it back.
  void correct() {
    LaneVector& correction = shared_.forces;
    correction.assign(shared_.size, 0.0);
    for (size_t at = 0; at < rows_.size(); ++at)
      hessian_.add_row(at, hessian_.weights[at] * (rows_[at].reached - rows_[at].predicted), correction);
    hessian_.solve(correction);
    for (int i = 0; i < shared_.size; ++i) place(i, trial.state[shared_.moving[i]] - correction[i]);
  }

  // Takes the step where it gains, adapts the damping, and leaves live the lanes that go on.
  void advance() {
    const Mask taken = gain_ > 0.0;
    for (int i = 0; i < shared_.size; ++i) {
      Lanes& position = here.state[shared_.moving[i]];
      position = where(taken, best_[i], position);
    }
    for (Row& row : rows_) row.expected = where(taken, row.predicted, row.expected);
    for (int at : sided_) rows_[at].expected = where(hessian_.weights[at] > 0.0, max(rows_[at].expected, 0.0), 0.0);
    const Lanes predicted = abs(predicted_gain_);
    const Mask is_worth_it =
        predicted * max(1.0, damping_ / first_damping) > shared_.stop.precision * (watched_ + least_norm);
    here.live &= is_worth_it & (predicted > noise_) & (damping_ < greatest_damping);
    // A failed step raises the damping at least to where it shortens the next one.
    const Lanes firmer = max(damping_rise * damping_, predicted / squared_step_),
                softer = max(damping_ / damping_fall, least_damping);
    damping_ = where(gain_ > good_gain * predicted, softer, where(gain_ > failed_gain * predicted, damping_, firmer));
  }

  Pack &here, trial;

 private:
  // A row of a residual: now, at the trial by the linear model and really, and as the last step taken expected it.
  struct Row {
    int residual, id;
    Lanes value, predicted, reached, expected;
  };

  // Holds the one-sided rows that the step would break, and lets go of the others. Says whether that changed any.
  bool change_sides() {
    Mask changed{};
    for (int at : sided_) {
      const Lanes weight = where(rows_[at].predicted > 0.0, weights_[rows_[at].residual], 0.0);
      const Lanes more = where(here.live, weight - hessian_.weights[at], 0.0);
      hessian_.add_row(at, more * rows_[at].value, shared_.box.gradient);
      hessian_.weights[at] += more, changed |= abs(more) > 0.0;
    }
    return any(changed);
  }

  void linearize(Batch& batch) {
    Shared& s = shared_;
    for (int i = 0; i < s.size; ++i) {
      const int joint = s.moving[i];
      s.pressure[i] = s.box.gradient[i] = s.pull * (here.state[joint] - s.descent.home[joint]);
      s.box.lower[i] = s.descent.lower[joint] - here.state[joint];
      s.box.upper[i] = s.descent.upper[joint] - here.state[joint];
    }
    cost_ = pull_cost(here), noise_ = 0.0;
    std::swap(rows_, former_), rows_.clear(), sided_.clear(), hessian_.weights.clear(), hessian_.spans.clear();
    for (int index : s.active) add_rows(index, batch);
    if (hessian_.is_by_rows()) return;
    // As for a whole motion, the curvature is that of the residual which the last step expected.
    s.curvature.clear(), s.forces.clear();
    for (const Row& row : rows_) s.forces.push_back(weights_[row.residual] * row.expected);
    const Lanes* forces = s.forces.data();
    for (int index : s.active) {
      Residual& residual = *s.descent.residuals[index];
      residual.add_curvature(batch, forces, s.curvature), forces += residual.size();
    }
  }

  void add_rows(int index, Batch& batch) {
    Shared& s = shared_;
    Residual& residual = *s.descent.residuals[index];
    residual.evaluate(batch);
    const Lanes weight = weights_[index], squared_norm = residual.squared_norm();
    cost_ += 0.5 * weight * squared_norm;
    if (index == s.stop.watched) watched_ = sqrt(squared_norm);
    hessian_.jacobian.resize(rows_.size() + residual.size());
    const Indices& support = residual.support;
    const int begin = support.empty() ? 0 : s.places[support.front()],
              end = support.empty() ? 0 : s.places[support.back()] + 1;
    for (int at = 0; at < residual.size(); ++at) {
      const int id = residual.rows[at], place = static_cast<int>(rows_.size());
      const auto is_same = [&](const Row& row) { return row.residual == index && row.id == id; };
      const auto former = std::find_if(former_.begin(), former_.end(), is_same);
      const Lanes value = residual.value[at], expected = former == former_.end() ? value : former->expected;
      Lanes signed_value = value, held = weight;
      if (const OneSided* sided = s.one_sided[index]) {
        // One that the last step pressed on stays in the model, though rounding may have left it just inside.
        signed_value = sided->excess[at], held = where((value > 0.0) | (expected > 0.0), weight, 0.0);
        sided_.push_back(place);
      }
      rows_.push_back({index, id, signed_value, value, value, expected});
      hessian_.weights.push_back(held), hessian_.spans.emplace_back(begin, end);
      for (int i = begin; i < end; ++i) hessian_.jacobian[place][i] = residual.jacobian[at][s.moving[i]];
      hessian_.add_row(place, held * signed_value, s.box.gradient),
          hessian_.add_row(place, weight * expected, s.pressure);
      noise_ += noise * weight * abs(value);
    }
  }

  Lanes pull_cost(const Pack& pack) const {
    Lanes sum;
    for (int joint : shared_.moving) {
      const Lanes offset = pack.state[joint] - shared_.descent.home[joint];
      sum += offset * offset;
    }
    return 0.5 * shared_.pull * sum;
  }

  // Within the bounds, and exactly on one that rounding has just missed.
  void place(int unknown, const Lanes& position) {
    const int joint = shared_.moving[unknown];
    const double lower = shared_.descent.lower[joint], upper = shared_.descent.upper[joint];
    trial.state[joint] = where(position > lower + at_bound, where(position < upper - at_bound, position, upper), lower);
  }

  Shared& shared_;
  const Lanes* weights_;
  std::vector<Row> rows_, former_;
  Indices sided_;  // the rows of one-sided residuals
  PostureHessian hessian_;
  LaneVector best_;
  Lanes damping_ = first_damping, cost_, noise_, watched_, predicted_gain_, squared_step_, gain_;
};

// Shows the batch the chosen pack of every walk in which it has a live lane, so that a residual is asked once for all.
template <class Choose, class Use>
void for_live(std::vector<Walk>& walks, Batch& batch, Order order, Choose pack_of, Use use) {
  std::vector<Walk*> live;
  batch.packs.clear();
  for (Walk& walk : walks)
    if (any(pack_of(walk).live)) live.push_back(&walk), batch.packs.push_back(&pack_of(walk));
  batch.visit(order, [&](int index) { use(*live[index]); });
}

void descend(Shared& shared, std::vector<Pack>& packs, const LaneMatrix& weights, Batch& batch) {
  std::vector<Walk> walks;
  for (size_t pack = 0; pack < packs.size(); ++pack)
    walks.emplace_back(shared, packs[pack], weights[static_cast<int>(pack)]);
  const auto here = [](Walk& walk) -> Pack& { return walk.here; };
  const auto trial = [](Walk& walk) -> Pack& { return walk.trial; };
  // Soft weights make wide valleys, in which neither a correction nor a dear curvature pays.
  const bool is_rough = shared.pull > 0;
  for (int iteration = 0; iteration < shared.stop.iterations; ++iteration) {
    if (shared.descent.between_steps) shared.descent.between_steps();
    for_live(walks, batch, is_rough ? Order::jacobian : Order::curvature, here,
             [&](Walk& walk) { walk.propose(batch); });
    if (batch.packs.empty()) break;
    for_live(walks, batch, Order::value, trial, [&](Walk& walk) { walk.judge(batch); });
    for (Walk& walk : walks) {
      if (is_rough) walk.trial.live = Mask{};
      if (any(walk.trial.live)) walk.correct();
    }
    for_live(walks, batch, Order::value, trial, [&](Walk& walk) { walk.judge(batch); });
    for (Walk& walk : walks) {
      if (any(walk.here.live)) walk.advance();
      walk.trial.live = Mask{};
    }
  }
}

}  // namespace

Numbers PostureDescent::run(Numbers& postures, const Numbers& weights, double pull, Stop stop,
                            const Numbers& times) const {
  const int joints = tree->size, count = static_cast<int>(postures.size()) / joints;
  const int goals = static_cast<int>(residuals.size());
  std::vector<Pack> packs;
  fill_packs(packs, joints, count, joints, [&](int row, double* state) {
    for (int joint = 0; joint < joints; ++joint)
      state[joint] = std::clamp(postures[row * joints + joint], lower[joint], upper[joint]);
    return times.empty() ? time : times[row];
  });
  LaneMatrix by_pack(static_cast<int>(packs.size()), goals);
  Indices active, moving;
  for (int index = 0; index < goals; ++index) {
    bool is_active = false;
    for (int row = 0; row < count; ++row) {
      const double weight = weights[(row * goals + index) % weights.size()];
      by_pack[row / Lanes::count][index].raw[row % Lanes::count] = weight, is_active |= weight > 0;
    }
    if (is_active) active.push_back(index), moving = merged(moving, residuals[index]->support);
  }
  Batch batch(*tree);
  Shared shared(*this, std::move(active), std::move(moving), pull, stop);
  descend(shared, packs, by_pack, batch);

  Numbers norms(count * goals);
  for (int row = 0; row < count; ++row) packs[row / Lanes::count].live[row % Lanes::count] = -1;
  batch.packs = addresses(packs);
  batch.visit(Order::value, [&](int pack) {
    const int first = pack * Lanes::count, lanes = std::min(Lanes::count, count - first);
    for (int lane = 0; lane < lanes; ++lane)
      for (int joint = 0; joint < joints; ++joint)
        postures[(first + lane) * joints + joint] = packs[pack].state[joint].raw[lane];
    for (int index = 0; index < goals; ++index) {
      residuals[index]->evaluate(batch);
      const Lanes norm = sqrt(residuals[index]->squared_norm());
      for (int lane = 0; lane < lanes; ++lane) norms[(first + lane) * goals + index] = norm.raw[lane];
    }
  });
  return norms;
}

Numbers PostureDescent::best_distinct(const Numbers& postures, const Numbers& norms, const Numbers& weights,
                                      Likeness likeness, size_t count) const {
  using Row = Eigen::Map<const Eigen::ArrayXd>;
  const int joints = tree->size, goals = static_cast<int>(weights.size());
  const auto posture = [&](int row) { return Row(&postures[row * joints], joints); };
  const auto norm = [&](int row) {
    return (Row(weights.data(), goals) > 0).select(Row(&norms[row * goals], goals), 0);
  };
  std::vector<std::pair<double, int>> order;
  for (int row = 0; row < static_cast<int>(postures.size()) / joints; ++row) {
    const double cost = std::sqrt((norm(row).square() * Row(weights.data(), goals)).sum()) +
                        distance_cost * (posture(row) - Row(home.data(), joints)).matrix().norm();
    order.emplace_back(std::isnan(cost) ? std::numeric_limits<double>::infinity() : cost, row);
  }
  std::sort(order.begin(), order.end());
  Numbers best;
  for (auto one = order.begin(); one != order.end() && best.size() < count * joints; ++one) {
    const int row = one->second;
    const Eigen::ArrayXd apart = (alike_share * norm(row) + least_alike * likeness.norms).min(likeness.norms);
    const auto is_alike = [&](const auto& other) {
      return ((norm(row) - norm(other.second)).abs() < apart).all() ||
             ((posture(row) - posture(other.second)).abs() < likeness.joints).all();
    };
    if (std::none_of(order.begin(), one, is_alike))
      best.insert(best.end(), &postures[row * joints], &postures[row * joints] + joints);
  }
  return best;
}

}  // namespace prioc
