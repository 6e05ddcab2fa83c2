// The twin of Evaluator.evaluate in prioc_ros/planning/default/evaluation.py.
#pragma once

#include "core/model/batch_dynamics.hpp"
#include "core/residuals/term.hpp"
#include "core/solver/rows.hpp"

namespace prioc {

struct Cost {
  int goal;
  SharedTerm term;
  double factor;
  bool is_cap;
};

struct Samples {
  SharedRows rows;
  Numbers shares;
  std::vector<Cost> costs;
};

struct Point {
  Numbers unknowns, states, limited, costs, lengths;
  double objective = 0;
  std::vector<Numbers> postures;  // by group of samples
  Numbers residuals;              // of the active costs, in the order of their groups and samples
  std::vector<bool> active;
};

class Program {
 public:
  Program(SharedTree of, int unknown_count, Numbers fixed_points, SharedRows state_rows, SharedRows hull_rows,
          Numbers shares, double effort_weight, double smoothness_weight, std::vector<Samples> groups)
      : tree(std::move(of)),
        joints(tree->size),
        size(unknown_count),
        states(std::move(state_rows)),
        hull(std::move(hull_rows)),
        quadrature(std::move(shares)),
        effort(effort_weight),
        smoothness(smoothness_weight),
        fixed(std::move(fixed_points)),
        samples(std::move(groups)),
        dynamics(*tree),
        kinematics(*tree) {}

  int limited_size() const { return (hull->count + states->count) * joints; }

  // Fills in the point from its unknowns and its active goals.
  PRIOC_HOT void evaluate(Point& point) {
    point.states.resize(states->count * 3 * joints), point.limited.resize(limited_size());
    hull->values(joints, fixed.data(), point.unknowns.data(), point.limited.data());
    states->values(joints, fixed.data(), point.unknowns.data(), point.states.data());
    double* efforts = &point.limited[hull->count * joints];
    dynamics.efforts(point.states.data(), states->count, efforts);
    point.objective = 0;
    for (int row = 0; row < states->count; ++row, efforts += joints) {
      const double* acceleration = &point.states[(3 * row + 2) * joints];
      point.objective += quadrature[row] * (effort * dot(efforts, efforts, joints) +
                                            smoothness * dot(acceleration, acceleration, joints));
    }
    evaluate_tasks(point);
  }

  const SharedTree tree;
  const int joints, size;
  const SharedRows states, hull;
  const Numbers quadrature;
  const double effort, smoothness;
  const Numbers fixed;
  const std::vector<Samples> samples;
  BatchDynamics dynamics;
  Kinematics kinematics;

 private:
  void evaluate_tasks(Point& point) {
    point.costs.assign(point.active.size(), 0.0), point.lengths.assign(point.active.size(), 0.0);
    point.postures.resize(samples.size()), point.residuals.clear();
    for (size_t group = 0; group < samples.size(); ++group) {
      const auto& [rows, shares, costs] = samples[group];
      if (std::none_of(costs.begin(), costs.end(), [&](const Cost& cost) { return point.active.at(cost.goal); }))
        continue;
      point.postures[group].resize(rows->count * joints);
      rows->values(joints, fixed.data(), point.unknowns.data(), point.postures[group].data());
      for (int row = 0; row < rows->count; ++row) {
        kinematics.move_to(&point.postures[group][row * joints]);
        for (const auto& [goal, term, factor, is_cap] : costs) {
          if (!point.active.at(goal)) continue;
          term->evaluate(kinematics, row);
          for (double part : term->residual) point.residuals.push_back(part);
          point.costs[goal] += factor * shares[row] * term->squared_length() / 2;
          if (!is_cap) point.lengths[goal] = std::max(point.lengths[goal], std::sqrt(term->squared_length()));
        }
      }
    }
  }
};

}  // namespace prioc
