// The twin of prioc_ros/planning/default/evaluation.py.
#pragma once

#include <map>

#include "dynamics.hpp"
#include "rows.hpp"
#include "term.hpp"

namespace prioc {

struct Samples {
  Rows rows;
  Numbers shares;
  std::map<int, SharedTerm> terms;
};

struct Program {
  SharedTree tree;
  int size;
  Rows states, hull;
  Numbers quadrature;
  double effort, smoothness, damping_time, duration;
  std::vector<Samples> samples;

  int limited_rows() const { return hull.count + states.count; }
};

struct Point {
  Numbers unknowns, limited, costs, lengths;
  double objective = 0;
  std::vector<Numbers> residuals;  // by goal, for all of its samples

  Point(const Program& program, Numbers at, const std::vector<bool>& active)
      : unknowns(std::move(at)), limited(program.limited_rows() * program.tree->size), costs(active.size()),
        lengths(active.size()), residuals(active.size()) {
    const int joints = program.tree->size;
    Numbers state(3 * joints);
    Dynamics dynamics(*program.tree);
    for (int row = 0; row < program.hull.count; ++row) program.hull.values(row, unknowns.data(), &limited[row * joints]);
    for (int row = 0; row < program.states.count; ++row) {
      double *effort = &limited[(program.hull.count + row) * joints], *acceleration = &state[2 * joints];
      program.states.values(row, unknowns.data(), state.data());
      dynamics.efforts(state.data(), effort);
      for (int joint = 0; joint < joints; ++joint)
        objective += program.quadrature[row] * (program.effort * effort[joint] * effort[joint] +
                                                program.smoothness * acceleration[joint] * acceleration[joint]);
    }
    Kinematics kinematics(*program.tree);
    for (const Samples& samples : program.samples)
      for (int row = 0; row < samples.rows.count; ++row) {
        samples.rows.values(row, unknowns.data(), state.data());
        kinematics.move_to(state.data());
        for (const auto& [index, term] : samples.terms) {
          if (!active.at(index)) continue;
          term->evaluate(kinematics, row);
          residuals[index].insert(residuals[index].end(), term->residual.begin(), term->residual.end());
          costs[index] += samples.shares[row] * term->squared_length() / 2;
          lengths[index] = std::max(lengths[index], std::sqrt(term->squared_length()));
        }
      }
  }
};

class Model {
 public:
  Model(std::shared_ptr<Program> of, std::shared_ptr<Point> at, double scale, Numbers weights)
      : program(std::move(of)), joints(program->tree->size), gradient(program->size * joints),
        point_(std::move(at)), scale_(scale), weights_(std::move(weights)), jacobians_(weights_.size()),
        span_(program->states.width * joints), stride_(span_ + Banded::chunk),
        by_unknown_(program->states.count * joints * stride_) {
    linearize_efforts();
    for (const Samples& samples : program->samples) linearize_tasks(samples);
  }

  PRIOC_HOT void change(const double* step, double* limited) const {
    const Rows &hull = program->hull, &states = program->states;
    std::fill_n(limited, hull.count * joints, 0.0);
    for (int row = 0; row < hull.count; ++row) hull.add_change(row, step, limited + row * joints);
    for (int row = 0; row < states.count; ++row)
      for (int joint = 0; joint < joints; ++joint) {
        const double *slopes = slopes_of(row, joint), *part = step + states.first[row] * joints;
        limited[(hull.count + row) * joints + joint] = std::transform_reduce(slopes, slopes + span_, part, 0.0);
      }
  }

  PRIOC_HOT void pull(const double* forces, double* total) const {
    const Rows& hull = program->hull;
    std::fill_n(total, gradient.size(), 0.0);
    for (int row = 0; row < hull.count; ++row) hull.add_pull(row, 0, 1.0, forces + row * joints, total);
    for (int row = 0; row < program->states.count; ++row) pull_effort(row, 1.0, forces + (hull.count + row) * joints, total);
  }

  // The Hessian but for the tasks.
  Banded stiffened(const double* stiffness, double damping) const {
    const Rows &hull = program->hull, &states = program->states;
    Banded matrix(program->size, joints, states.width);
    Numbers weights(joints);
    for (int row = 0; row < hull.count; ++row) hull.add_stiffness(row, 0, stiffness + row * joints, matrix);
    for (int row = 0; row < states.count; ++row) {
      const double share = program->quadrature[row];
      for (int joint = 0; joint < joints; ++joint)
        weights[joint] = 2 * scale_ * program->effort * share + stiffness[(hull.count + row) * joints + joint];
      matrix.add_squares(states.first[row] * joints, span_, slopes_of(row, 0), weights.data(), joints);
    }
    const double slowing = damping / program->duration;
    const double layers[] = {slowing, slowing * program->damping_time * program->damping_time, 2 * scale_ * program->smoothness};
    for (int layer = 0; layer < 3; ++layer) matrix.add(layers[layer], states.gram(program->size, layer, program->quadrature));
    return matrix;
  }

  void defect(const Point& trial, const double* step, double* total) const {
    std::fill_n(total, gradient.size(), 0.0);
    Numbers moved(joints), forces(joints);
    for (const Samples& samples : program->samples)
      for (int row = 0; row < samples.rows.count; ++row) {
        std::fill(moved.begin(), moved.end(), 0.0);
        std::fill(forces.begin(), forces.end(), 0.0);
        samples.rows.add_change(row, step, moved.data());
        for (const auto& [index, term] : samples.terms)
          for (int entry = row * term->size; entry < (row + 1) * term->size && weights_[index] > 0; ++entry) {
            const double* slopes = &jacobians_[index][entry * joints];
            double excess = trial.residuals[index].at(entry) - point_->residuals[index].at(entry);
            for (int joint : term->support()) excess -= slopes[joint] * moved[joint];
            for (int joint : term->support()) forces[joint] += weights_[index] * samples.shares[row] * excess * slopes[joint];
          }
        samples.rows.add_pull(row, 0, 1.0, forces.data(), total);
      }
  }

  const std::shared_ptr<Program> program;
  const int joints;
  Numbers gradient;
  std::vector<Numbers> hessians;  // by group of samples: a full matrix for each

 private:
  const double* slopes_of(int row, int joint) const { return &by_unknown_[(row * joints + joint) * stride_]; }

  void pull_effort(int row, double scale, const double* forces, double* total) const {
    double* __restrict part = total + program->states.first[row] * joints;
    for (int joint = 0; joint < joints; ++joint) {
      const double force = scale * forces[joint], *__restrict slopes = slopes_of(row, joint);
      for (int column = 0; column < span_; ++column) part[column] += force * slopes[column];
    }
  }

  PRIOC_HOT void linearize_efforts() {
    const Rows& states = program->states;
    Dynamics dynamics(*program->tree);
    Numbers state(3 * joints), derivatives(3 * joints * joints);
    for (int row = 0; row < states.count; ++row) {
      states.values(row, point_->unknowns.data(), state.data());
      dynamics.derivatives(state.data(), derivatives.data());
      for (int joint = 0; joint < joints; ++joint)
        for (int slot = 0; slot < states.width; ++slot) {
          const double *__restrict first = &derivatives[joint * joints], *__restrict second = first + joints * joints,
                       *__restrict third = second + joints * joints;
          const double a = states.stencil(row, 0)[slot], b = states.stencil(row, 1)[slot], c = states.stencil(row, 2)[slot];
          double* __restrict slopes = &by_unknown_[(row * joints + joint) * stride_ + slot * joints];
          for (int other = 0; other < joints; ++other) slopes[other] = a * first[other] + b * second[other] + c * third[other];
        }
      const double share = 2 * scale_ * program->quadrature[row];
      pull_effort(row, share * program->effort, &point_->limited[(program->hull.count + row) * joints], gradient.data());
      states.add_pull(row, 2, share * program->smoothness, &state[2 * joints], gradient.data());
    }
  }

  void linearize_tasks(const Samples& samples) {
    Kinematics kinematics(*program->tree);
    Numbers posture(joints), forces(joints), &group = hessians.emplace_back(samples.rows.count * joints * joints);
    for (int row = 0; row < samples.rows.count; ++row) {
      double* hessian = &group[row * joints * joints];
      samples.rows.values(row, point_->unknowns.data(), posture.data());
      kinematics.move_to(posture.data());
      std::fill(forces.begin(), forces.end(), 0.0);
      for (const auto& [index, term] : samples.terms) {
        if (!(weights_.at(index) > 0)) continue;
        const double weight = weights_[index] * samples.shares[row];
        term->linearize(kinematics, row);
        term->add_pull(weight, term->residual.data(), forces.data());
        term->add_hessians(kinematics, weight, hessian, hessian);
        jacobians_[index].insert(jacobians_[index].end(), term->jacobian(), term->jacobian() + term->size * joints);
      }
      samples.rows.add_pull(row, 0, 1.0, forces.data(), gradient.data());
      for (int i = 0; i < joints; ++i)
        for (int j = 0; j < i; ++j) hessian[i * joints + j] = hessian[j * joints + i];
    }
  }

  std::shared_ptr<Point> point_;
  double scale_;
  Numbers weights_;
  std::vector<Numbers> jacobians_;
  int span_, stride_;
  Numbers by_unknown_;  // each effort's slopes by its row's unknowns
};

}  // namespace prioc
