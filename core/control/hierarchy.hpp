// Task levels, resolved in order of priority by damped pseudoinverses.
#pragma once

#include <Eigen/Cholesky>
#include <vector>

namespace prioc {

using Eigen::MatrixXd, Eigen::VectorXd;
using Jacobian = Eigen::Matrix<double, Eigen::Dynamic, Eigen::Dynamic, Eigen::RowMajor>;

// Changes a joint motion U, which may have many columns, within a null space N, for one level after the other.
class Resolver {
 public:
  void restart(Eigen::Index joints, Eigen::Index columns) {
    motion.setZero(joints, columns);
    null_space.setIdentity(joints, joints);
  }

  // Brings J U to `goal` as far as the levels above allow: A = J N, G = N A⁺, U += G (goal - J U), N -= G A, with
  // A⁺ = Aᵀ (A Aᵀ + λ² I)⁻¹. With damping N is no exact projector, and without the leading N in G a lower level can
  // destabilize a higher one.
  void add(const Jacobian& jacobian, MatrixXd goal, double damping) {
    // Lazy products, because a level has too few rows to pay for blocking.
    projected_ = jacobian.lazyProduct(null_space);
    gram_ = projected_.lazyProduct(projected_.transpose());
    gram_.diagonal().array() += damping * damping;
    pseudoinverse_ = factor_.compute(gram_).solve(projected_);
    inverse_ = null_space.lazyProduct(pseudoinverse_.transpose());
    goal -= jacobian.lazyProduct(motion);
    motion += inverse_.lazyProduct(goal);
    null_space -= inverse_.lazyProduct(projected_);
  }

  MatrixXd motion, null_space;

 private:
  Jacobian projected_, pseudoinverse_;  // A, and the transpose of A⁺
  MatrixXd gram_, inverse_;
  Eigen::LDLT<MatrixXd> factor_;
};

// The effort within `limit` that changes the levels' accelerations least, in their order. The rows S of the mass
// matrix whose joints are at a limit become a level above all tasks: M_S δa is the effort that those joints lack. The
// other joints then make up for it, which may bring more of them to a limit.
inline VectorXd saturate(const VectorXd& effort, const VectorXd& limit, const MatrixXd& mass,
                         const std::vector<Jacobian>& jacobians, double damping) {
  constexpr int rounds = 3;          // bounds the time of a step; what is left after them is clipped
  constexpr double rounding = 1e-9;  // N m or N by which a joint that was brought to its limit may pass it
  const auto size = effort.size();
  VectorXd shared = effort, clipped = shared.cwiseMin(limit).cwiseMax(-limit);
  std::vector<int> stuck;
  Resolver resolver;
  for (int round = 0; round < rounds && (shared - clipped).cwiseAbs().maxCoeff() > rounding; ++round) {
    for (int joint = 0; joint < size; ++joint)
      if (std::abs(shared[joint] - clipped[joint]) > rounding && !std::count(stuck.begin(), stuck.end(), joint))
        stuck.push_back(joint);
    if (static_cast<int>(stuck.size()) == size) break;
    resolver.restart(size, 1);
    resolver.add(mass(stuck, Eigen::all), clipped(stuck) - effort(stuck), 0);
    for (const Jacobian& jacobian : jacobians) resolver.add(jacobian, MatrixXd::Zero(jacobian.rows(), 1), damping);
    shared = effort + mass * resolver.motion.col(0);
    clipped = shared.cwiseMin(limit).cwiseMax(-limit);
  }
  return clipped;
}

}  // namespace prioc
