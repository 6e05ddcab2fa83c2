// The twin of Model in prioc_ros/planning/default/evaluation.py.
#pragma once

#include "core/solver/convexify.hpp"
#include "core/solver/program.hpp"

namespace prioc {

class Model {
 public:
  // `metric` has what the damping weighs a squared position and a squared velocity with.
  Model(std::shared_ptr<Program> of, std::pair<double, double> metric)
      : program(std::move(of)),
        joints(program->joints),
        gradient(program->size * joints),
        matrix(program->size, joints, program->states->width),
        hull_(*program->hull),
        states_(*program->states),
        by_unknown_(states_.count * joints * matrix.stride),
        diagonals_(program->size * matrix.span),
        metric_(program->size * states_.width),
        bending_(metric_),
        hessians_(program->samples.size()),
        convexifier_(joints) {
    const double one = 1;
    for (int row = 0; row < states_.count; ++row) {
      states_.add_stiffness(1, row, 0, program->quadrature[row] * metric.first, &one, metric_.data());
      states_.add_stiffness(1, row, 1, program->quadrature[row] * metric.second, &one, metric_.data());
      states_.add_stiffness(1, row, 2, program->quadrature[row] * program->smoothness, &one, bending_.data());
    }
  }

  // Every goal with a weight must be active at the point. `expected` is empty, or has residuals from `predict`.
  void linearize(const Point& point, double scale, const Numbers& weights, const Numbers& expected) {
    scale_ = scale, residuals_ = point.residuals;
    std::fill(gradient.begin(), gradient.end(), 0.0);
    linearize_efforts(point);
    linearize_tasks(point, weights, expected.size() == residuals_.size() ? expected : residuals_);
  }

  PRIOC_HOT void change(const double* step, double* limited) const {
    hull_.values(joints, nullptr, step, limited);
    limited += hull_.count * joints;
    for (int row = 0; row < states_.count; ++row)
      for (int joint = 0; joint < joints; ++joint)
        *limited++ = dot(slopes_of(row, joint), step + states_.first[row] * joints, matrix.span);
  }

  PRIOC_HOT void add_pull(const double* forces, double* total) const {
    for (int row = 0; row < hull_.count; ++row) hull_.add_pull(joints, row, 0, 1.0, forces + row * joints, total);
    for (int row = 0; row < states_.count; ++row) pull_effort(row, 1.0, forces + (hull_.count + row) * joints, total);
  }

  // Leaves the factor in `matrix`. The rows before the first task are the same with either curvature of the tasks.
  bool factor(const double* stiffness, double damping) {
    stiffen(stiffness, damping);
    if (!matrix.factor(0, earliest_)) return false;
    matrix.save(earliest_, without_tasks_);
    if (add_tasks(false), matrix.factor(earliest_, program->size)) return true;
    matrix.restore(without_tasks_);
    return add_tasks(true), matrix.factor(earliest_, program->size);
  }

  // The residuals after a step, by their linear model.
  PRIOC_HOT Numbers predict(const double* step) const {
    Numbers moved, predicted = residuals_;
    for (size_t group = 0, entry = 0; group < entries_.size(); ++group) {
      const Rows& rows = *program->samples[group].rows;
      moved.resize(rows.count * joints);
      rows.values(joints, nullptr, step, moved.data());
      for (int row = 0; row < rows.count; ++row)
        for (int part = 0; part < entries_[group]; ++part, ++entry)
          predicted[entry] += dot(&jacobians_[entry * joints], &moved[row * joints], joints);
    }
    return predicted;
  }

  PRIOC_HOT void add_defect(const Point& trial, const double* step, double* total) const {
    const Numbers predicted = predict(step);
    Numbers forces(joints);
    for (size_t group = 0, entry = 0; group < entries_.size(); ++group)
      for (int row = 0; row < program->samples[group].rows->count; ++row) {
        std::fill(forces.begin(), forces.end(), 0.0);
        for (int part = 0; part < entries_[group]; ++part, ++entry)
          add(forces.data(), weights_[entry] * (trial.residuals.at(entry) - predicted[entry]),
              &jacobians_[entry * joints], joints);
        program->samples[group].rows->add_pull(joints, row, 0, 1.0, forces.data(), total);
      }
  }

  const std::shared_ptr<Program> program;
  const int joints;
  Numbers gradient;
  Banded matrix;

 private:
  const double* slopes_of(int row, int joint) const { return &by_unknown_[(row * joints + joint) * matrix.stride]; }

  void pull_effort(int row, double scale, const double* forces, double* total) const {
    total += states_.first[row] * joints;
    for (int column = 0; column < matrix.span; column += Chunk::size) {
      Chunk sum;
      for (int joint = 0; joint < joints; ++joint) sum.add(forces[joint], slopes_of(row, joint) + column);
      double part[Chunk::size];
      sum.store(part);
      add(total + column, scale, part, std::min(Chunk::size, matrix.span - column));
    }
  }

  PRIOC_HOT void linearize_efforts(const Point& point) {
    const int area = joints * joints, width = states_.width;
    program->dynamics.derivatives(point.states.data(), states_.count, [&](int row, const double* derivatives) {
      // What a slot writes past its end, the next one overwrites.
      for (int slot = 0; slot < width; ++slot) {
        const Lanes a = states_.stencil(row, 0)[slot], b = states_.stencil(row, 1)[slot],
                    c = states_.stencil(row, 2)[slot];
        for (int joint = 0; joint < joints; ++joint) {
          const double* from = derivatives + joint * joints;
          double* to = &by_unknown_[(row * joints + joint) * matrix.stride + slot * joints];
          for (int at = 0; at < joints; at += Lanes::count)
            (a * Lanes::load(from + at) + b * Lanes::load(from + area + at) + c * Lanes::load(from + 2 * area + at))
                .store(to + at);
          if (slot == width - 1) Lanes().store(to + joints);
        }
      }
      const double share = 2 * scale_ * program->quadrature[row];
      pull_effort(row, share * program->effort, &point.limited[(hull_.count + row) * joints], gradient.data());
      states_.add_pull(joints, row, 2, share * program->smoothness, &point.states[(3 * row + 2) * joints],
                       gradient.data());
    });
  }

  PRIOC_HOT void linearize_tasks(const Point& point, const Numbers& weights, const Numbers& expected) {
    Numbers forces(joints);
    jacobians_.clear(), weights_.clear(), entries_.assign(hessians_.size(), 0);
    earliest_ = program->size;
    for (size_t group = 0; group < hessians_.size(); ++group) {
      const auto& [rows, shares, costs] = program->samples[group];
      for (const Cost& cost : costs) entries_[group] += point.active[cost.goal] ? cost.term->size : 0;
      hessians_[group].resize(entries_[group] ? rows->count : 0, Square(joints));
      for (int row = 0; row < static_cast<int>(hessians_[group].size()); ++row) {
        Square& hessian = hessians_[group][row];
        earliest_ = std::min(earliest_, rows->earliest());
        program->kinematics.move_to(&point.postures[group][row * joints]);
        hessian.clear(), std::fill(forces.begin(), forces.end(), 0.0);
        for (const auto& [goal, term, factor, is_cap] : costs) {
          if (!point.active[goal]) continue;
          const double weight = weights.at(goal) * factor * shares[row];
          term->linearize(program->kinematics, row);
          term->add_pull(weight, term->residual.data(), forces.data());
          term->add_hessians(program->kinematics, weight, &expected[weights_.size()], hessian, hessian);
          jacobians_.insert(jacobians_.end(), term->jacobian(), term->jacobian() + term->size * joints);
          weights_.insert(weights_.end(), term->size, weight);
        }
        rows->add_pull(joints, row, 0, 1.0, forces.data(), gradient.data());
        hessian.mirror();
      }
    }
  }

  // The Hessian but for the tasks.
  PRIOC_HOT void stiffen(const double* stiffness, double damping) {
    for (size_t entry = 0; entry < metric_.size(); ++entry)
      std::fill_n(&diagonals_[entry * joints], joints, damping * metric_[entry] + 2 * scale_ * bending_[entry]);
    for (int row = 0; row < hull_.count; ++row)
      hull_.add_stiffness(joints, row, 0, 1.0, stiffness + row * joints, diagonals_.data());
    matrix.clear(), matrix.add_diagonals(diagonals_);
    on_efforts_.assign(stiffness + hull_.count * joints, stiffness + program->limited_size());
    for (int row = 0; row < states_.count; ++row)
      for (int joint = 0; joint < joints; ++joint)
        on_efforts_[row * joints + joint] += 2 * scale_ * program->effort * program->quadrature[row];
    for (int row = 0, end = 0; row < states_.count; row = end) {
      while (end < states_.count && states_.first[end] == states_.first[row]) ++end;
      matrix.add_squares(states_.first[row] * joints, matrix.span, slopes_of(row, 0), &on_efforts_[row * joints],
                         (end - row) * joints);
    }
  }

  PRIOC_HOT void add_tasks(bool made_convex) {
    for (size_t group = 0; group < hessians_.size(); ++group)
      for (int row = 0; row < static_cast<int>(hessians_[group].size()); ++row) {
        const Square& hessian = hessians_[group][row];
        program->samples[group].rows->add_hessian(row, made_convex ? convexifier_.convex(hessian) : hessian, matrix);
      }
  }

  const Rows &hull_, &states_;
  Numbers by_unknown_;  // each effort's slopes by its row's unknowns
  Numbers diagonals_, metric_, bending_, on_efforts_, without_tasks_;
  Numbers residuals_, weights_, jacobians_;    // by entry of a point's residuals
  std::vector<int> entries_;                   // by group of samples: how many of those each sample has
  std::vector<std::vector<Square>> hessians_;  // by group and sample
  Convexifier convexifier_;
  double scale_ = 0;
  int earliest_ = 0;
};

}  // namespace prioc
