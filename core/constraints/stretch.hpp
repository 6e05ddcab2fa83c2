// The stretch of time, as one row. Its bounds are those of the duration, and its weight is what makes a motion short.
#pragma once

#include "core/constraints/constraint.hpp"

namespace prioc {

class StretchConstraint final : public Constraint {
 public:
  explicit StretchConstraint(const Spline& spline) : point_count_(spline.point_count) { shares = {1}, starts = {0, 1}; }

  double evaluate(const Points& points, Values& values) override {
    values[0] = stretch_of(points, point_count_);
    return 0;
  }

  void linearize(const Points& points, const Values&, NewtonSystem&, Values& values) override {
    if (points.rows() > point_count_) by_stretch = values;
  }

  void multiply(const Points&, Values& change) const override { change.setZero(); }
  void add_transposed(const Values&, Points&) const override {}
  void add_stiffness(const Values&, NewtonSystem&) const override {}

 private:
  int point_count_;
};

}  // namespace prioc
