// The interior point, against the closed forms of a mass on a rail.
#include "core/solver/interior_point.hpp"

#include "core/constraints/linear.hpp"
#include "core/constraints/sampled.hpp"
#include "core/residuals/joints.hpp"
#include "test/core/dense.hpp"

using namespace prioc;
using namespace prioc::test;

// 1 kg on a level rail goes 1 m in 1 s, from rest to rest, with the least ∫ force² dt. The first and the last segment
// are short, since the best force jumps there and the spline's cannot.
struct Slider {
  Slider() {
    tree->prismatic[0] = true;
    Numbers times, shares;
    for (int segment = 0; segment + 1 < spline.point_count; ++segment) {
      const double start = spline.break_at(segment), length = spline.break_at(segment + 1) - start;
      for (const double place : {0.5, 1.0}) times.push_back(start + place * length);
      if (segment) shares.back() += length / 6;
      shares.push_back(4 * length / 6), shares.push_back(length / 6);  // Simpson's rule
    }
    force = std::make_shared<SampledConstraint>(tree, spline, std::make_shared<Efforts>(tree), times, shares);
    force->weight = 2;
    constraints = {force};
    pass(1, 1);
  }

  // With a weight that is far too small, so that the solver has to raise it.
  void pass(double time, double position) {
    const auto own = std::make_shared<JointPositions>(*tree, Indices{0});
    constraints.push_back(std::make_shared<SampledConstraint>(tree, spline, own, Numbers{time}, Numbers{1}));
    constraints.back()->bounds = {{position}, {position}, {1e-6}}, constraints.back()->weight = 1e3;
  }

  void limit_speed(double top) {
    constraints.push_back(
        std::make_shared<LinearConstraint>(spline, spline.hull(1), 1, 1, Numbers(spline.hull(1).size())));
    constraints.back()->bounds = {{-top}, {top}, {1e-10}};
  }

  bool solve() {
    solver.constrain(constraints);
    return solver.minimize({1e-6, 0, 100}, [] {});
  }

  double at(double time, int order = 0) const { return sampled(spline.at(time, order), solver.points())[0]; }

  SharedTree tree = planar_arm(1);
  Spline spline{{0, 1e-3, 0.125, 0.25, 0.375, 0.5, 0.75, 0.875, 1 - 1e-3, 1}};
  InteriorPoint solver{spline, Points::Zero(spline.point_count, 1), 12};
  SharedConstraint force;
  std::vector<SharedConstraint> constraints;
};

static double cubic(double time) { return time * time * (3 - 2 * time); }

static void the_least_effort_is_that_of_the_cubic() {
  Slider slider;
  EXPECT(slider.solve());
  EXPECT_NEAR(slider.solver.objective(), 12, 0.1);
  for (double time = 0; time < 1; time += 0.07) EXPECT_NEAR(slider.at(time), cubic(time), 1e-3);
}

// The force falls straight to zero in τ = 3 (1 - 1 / v) / 2, where the speed reaches v. The effort is 8 v² / 3 τ.
static void a_speed_limit_makes_a_slider_cruise() {
  Slider slider;
  slider.limit_speed(1.2);
  EXPECT(slider.solve());
  EXPECT_NEAR(slider.solver.objective(), 8 * 1.2 * 1.2 / (3 * 0.25), 0.15);
  for (double time = 0; time < 1; time += 0.07) {
    const double early = std::max(0.0, std::abs(time - 0.5) - 0.25) / 0.25;
    EXPECT_NEAR(slider.at(time, 1), 1.2 * (1 - early * early), 0.01);
    EXPECT(slider.at(time, 1) <= 1.2 + 1e-10);
  }
}

// A force that goes straight from f to -f in the middle half of the time covers 11 f / 48, for an effort of 2 f² / 3.
static void a_force_limit_clips_the_cubic() {
  constexpr double top = 48.0 / 11;
  Slider slider;
  slider.force->bounds = {{-top}, {top}, {1e-6}};
  EXPECT(slider.solve());
  EXPECT_NEAR(slider.solver.objective(), 2 * top * top / 3, 0.15);
  EXPECT_NEAR(slider.at(0.1, 2), top, 0.01);
  EXPECT(slider.solver.values(*slider.force).abs().maxCoeff() <= top + 1e-6);
}

// As a clamped beam under a load at its middle: a detour of d adds 192 d².
static void an_equality_on_the_way_bends_the_cubic() {
  Slider slider;
  slider.pass(0.5, 0.5 + 0.1);
  EXPECT(slider.solve());
  EXPECT_NEAR(slider.at(0.5), 0.6, 1e-6);
  EXPECT_NEAR(slider.at(1), 1, 1e-6);
  EXPECT_NEAR(slider.at(0.25), cubic(0.25) + 0.1 * cubic(0.5), 1e-3);
  EXPECT_NEAR(slider.solver.objective(), 12 + 192 * 0.1 * 0.1, 0.1);
}

static void an_equality_holds_with_no_weight_and_among_inequalities() {
  for (const bool is_mixed : {false, true}) {
    Slider slider;
    const auto position = std::make_shared<JointPositions>(*slider.tree, Indices{0});
    slider.constraints.push_back(
        std::make_shared<SampledConstraint>(slider.tree, slider.spline, position, Numbers{0.5, 0.75}, Numbers{1, 1}));
    slider.constraints.back()->bounds = {{0.6, 0.9}, {0.6, is_mixed ? 2 : 0.9}, {1e-6}};
    EXPECT(slider.solve());
    EXPECT_NEAR(slider.at(0.5), 0.6, 1e-6);
    EXPECT(slider.at(0.75) > 0.9 - 1e-6);
  }
}

static void a_slider_that_is_too_slow_does_not_converge() {
  Slider slider;
  slider.limit_speed(0.5);
  EXPECT(!slider.solve() && !slider.solver.is_feasible());
  EXPECT(slider.solver.points().allFinite());
}

int main() {
  the_least_effort_is_that_of_the_cubic();
  a_speed_limit_makes_a_slider_cruise();
  a_force_limit_clips_the_cubic();
  an_equality_on_the_way_bends_the_cubic();
  an_equality_holds_with_no_weight_and_among_inequalities();
  a_slider_that_is_too_slow_does_not_converge();
}
