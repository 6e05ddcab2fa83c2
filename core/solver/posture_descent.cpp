#include "core/solver/posture_descent.hpp"

#include "core/solver/box_step.hpp"

namespace prioc {
namespace {

using namespace settings;
using namespace settings::descent;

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
        gauss(size, size),
        exact(size, size),
        gradient(size),
        below(size),
        above(size) {
    for (int i = 0; i < size; ++i) places[moving[i]] = i;
  }

  const PostureDescent& descent;
  Indices active, moving;
  int size;
  double pull;
  PostureDescent::Stop stop;
  Indices places;
  LaneMatrix curvature, gauss, exact;
  LaneVector gradient, below, above, forces;
};

// Four postures on their way.
class Walk {
 public:
  Walk(Shared& shared, Pack& postures, const Lanes* weights)
      : here(postures),
        trial(postures),
        shared_(shared),
        weights_(weights),
        jacobian_(0, shared.size),
        box_(shared.size),
        correction_(shared.size),
        best_(shared.size) {}

  // Linearizes at the batch's pack, which is `here`, and puts the step's end in `trial`.
  void propose(Batch& batch) {
    linearize(batch);
    Shared& s = shared_;
    promised_ = box_.find(s.exact, s.gauss, s.gradient, damping_, s.below, s.above, here.live);
    for (Row& row : rows_)
      row.predicted = std::inner_product(box_.step.begin(), box_.step.end(), jacobian_[row.place], row.value);
    for (int i = 0; i < s.size; ++i) place(i, here.state[s.moving[i]] + box_.step[i]);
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
      }
    }
    const Mask better = trial.live & (gain > gain_);
    gain_ = where(better, gain, gain_);
    for (int i = 0; i < shared_.size; ++i) best_[i] = where(better, trial.state[shared_.moving[i]], best_[i]);
    trial.live &= gain < poor_gain * promised_;
  }

  // Firm weights make a narrow, curved valley that a straight step leaves. A second-order correction brings it back.
  void correct() {
    std::fill(correction_.begin(), correction_.end(), 0.0);
    for (const Row& row : rows_) {
      const Lanes force = weights_[row.residual] * (row.reached - row.predicted);
      for (int i = 0; i < shared_.size; ++i) correction_[i] += force * jacobian_[row.place][i];
    }
    box_.solve(correction_);
    for (int i = 0; i < shared_.size; ++i) place(i, trial.state[shared_.moving[i]] - correction_[i]);
  }

  // Takes the step where it gains, adapts the damping, and leaves live the lanes that go on.
  void advance() {
    const Mask taken = gain_ > 0.0;
    Lanes squared_step = 1e-300;
    for (int i = 0; i < shared_.size; ++i) {
      Lanes& position = here.state[shared_.moving[i]];
      position = where(taken, best_[i], position), squared_step += box_.step[i] * box_.step[i];
    }
    for (Row& row : rows_) row.expected = where(taken, row.predicted, row.expected);
    const Lanes promised = abs(promised_);
    const Mask is_worth_it =
        promised * max(1.0, damping_ / first_damping) > shared_.stop.precision * (watched_ + least_norm);
    here.live &= is_worth_it & (promised > noise_) & (damping_ < greatest_damping);
    // A failed step raises the damping at least to where it shortens the next one.
    const Lanes firmer = max(damping_rise * damping_, promised / squared_step),
                softer = max(damping_ / damping_fall, least_damping);
    damping_ = where(gain_ > good_gain * promised, softer, where(gain_ > failed_gain * promised, damping_, firmer));
  }

  Pack &here, trial;

 private:
  // A row of a residual: now, at the trial by the linear model and really, and as the last step taken expected it.
  struct Row {
    int residual, id, place;
    Lanes value, predicted, reached, expected;
  };

  void linearize(Batch& batch) {
    Shared& s = shared_;
    s.curvature.clear(), s.gauss.clear();
    for (int i = 0; i < s.size; ++i) {
      const int joint = s.moving[i];
      s.gradient[i] = s.pull * (here.state[joint] - s.descent.home[joint]), s.gauss[i][i] = s.pull;
      s.below[i] = s.descent.lower[joint] - here.state[joint], s.above[i] = s.descent.upper[joint] - here.state[joint];
    }
    cost_ = pull_cost(here), noise_ = 0.0;
    std::swap(rows_, former_), rows_.clear();
    for (int index : s.active) add_residual(index, batch);
    for (int i = 0; i < s.size; ++i)
      for (int j = i; j < s.size; ++j) s.exact[i][j] = s.gauss[i][j] + s.curvature[s.moving[i]][s.moving[j]];
  }

  // As for a whole motion, the curvature is that of the residual which the last step expected.
  void add_residual(int index, Batch& batch) {
    Shared& s = shared_;
    Residual& residual = *s.descent.residuals[index];
    residual.evaluate(batch);
    const Lanes weight = weights_[index];
    cost_ += 0.5 * weight * residual.squared_norm();
    if (index == s.stop.watched) watched_ = sqrt(residual.squared_norm());
    s.forces.clear(), jacobian_.resize(rows_.size() + residual.size());
    for (int at = 0; at < residual.size(); ++at) {
      const int id = residual.rows[at], place = static_cast<int>(rows_.size());
      const auto is_same = [&](const Row& row) { return row.residual == index && row.id == id; };
      const auto former = std::find_if(former_.begin(), former_.end(), is_same);
      const Lanes value = residual.value[at];
      rows_.push_back({index, id, place, value, value, value, former == former_.end() ? value : former->expected});
      s.forces.push_back(weight * rows_.back().expected);
      noise_ += noise * weight * abs(value);
      Lanes* slopes = jacobian_[place];
      for (int i = 0; i < s.size; ++i) slopes[i] = residual.jacobian[at][s.moving[i]];
      for (int joint : residual.support) {
        const int i = s.places[joint];
        const Lanes scaled = weight * slopes[i];
        s.gradient[i] += scaled * value;
        Lanes* sums = s.gauss[i];
        for (int j = i, last = s.places[residual.support.back()]; j <= last; ++j) sums[j] += scaled * slopes[j];
      }
    }
    residual.add_curvature(batch, s.forces.data(), s.curvature);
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
  LaneMatrix jacobian_;
  BoxStep box_;
  LaneVector correction_, best_;
  Lanes damping_ = first_damping, cost_, noise_, watched_, promised_, gain_;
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
  for (int iteration = 0; iteration < shared.stop.iterations; ++iteration) {
    for_live(walks, batch, Order::curvature, here, [&](Walk& walk) { walk.propose(batch); });
    if (batch.packs.empty()) break;
    for_live(walks, batch, Order::value, trial, [&](Walk& walk) { walk.judge(batch); });
    for (Walk& walk : walks)
      if (any(walk.trial.live)) walk.correct();
    for_live(walks, batch, Order::value, trial, [&](Walk& walk) { walk.judge(batch); });
    for (Walk& walk : walks) {
      if (any(walk.here.live)) walk.advance();
      walk.trial.live = Mask{};
    }
  }
}

}  // namespace

Numbers PostureDescent::run(Numbers& postures, const Numbers& weights, double pull, Stop stop) const {
  const int joints = tree->size, count = static_cast<int>(postures.size()) / joints;
  const int goals = static_cast<int>(residuals.size());
  std::vector<Pack> packs;
  fill_packs(packs, joints, count, joints, [&](int row, double* state) {
    for (int joint = 0; joint < joints; ++joint)
      state[joint] = std::clamp(postures[row * joints + joint], lower[joint], upper[joint]);
    return time;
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

}  // namespace prioc
