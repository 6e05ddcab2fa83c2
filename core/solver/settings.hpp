// Every tolerance, count and cap of the core's solvers. prioc_ros/planning/default/settings.py has the strategy's.
#pragma once

namespace prioc::settings {

// A step is judged by its gain as a share of what its model predicted. Above the first it is good, and the damping
// falls. Below the second a second-order correction is tried.
constexpr double good_gain = 0.6;
constexpr double poor_gain = 0.5;
constexpr double longest_step = 1.0;  // rad or m: no model of a robot holds further
// A Hessian from Python is dear, so it serves until a joint has moved so many radians or metres.
constexpr double hessian_reach = 0.1;

namespace descent {

constexpr double first_damping = 1e-2;     // m² / rad², for a level of weight 1
constexpr double least_damping = 1e-9;     // keeps redundant joints from making the Hessian singular
constexpr double greatest_damping = 1e14;  // a step is then rounding
constexpr double failed_gain = 0.1;        // below this share of the predicted gain, a step raises the damping
constexpr double damping_rise = 4;
constexpr double damping_fall = 6;
constexpr double overshoot = 3;      // joints that meet a bound within this multiple of the first are fixed together
constexpr double least_norm = 1e-6;  // m: the precision of a smaller error does not matter
constexpr double at_bound = 1e-13;   // rad: rounding
constexpr double noise = 1e-15;      // of a residual, in its unit

constexpr double distance_cost = 1e-3;  // m of error a radian from home: it only breaks ties
constexpr double alike_share = 0.03;    // small norms are alike only within this share of themselves,
constexpr double least_alike = 0.1;     // and this share of what large ones may differ by

}  // namespace descent

// Barriers and dampings are shares of the objective.
namespace interior {

constexpr double first_barrier = 1e-3;  // sets the first duals
constexpr double least_barrier = 1e-5;  // with hundreds of active bounds, it costs under 1% of the objective
constexpr double barrier_share = 1e-3;  // of what is left to gain: it keeps the bounds at a distance and the steps long
constexpr double least_size = 0.1;      // of the nominal objective: one that falls to zero is no scale
constexpr double to_boundary = 0.99;    // the share of its slack that one step may use
constexpr double least_slack = 1e-9;    // under the largest duals, μ / z would sink into the rounding of the gap
constexpr double first_slack = 1e-5;    // of the range between the bounds
constexpr double roomy_slack = 1e-3;    // the same after a stall, and for a row that is newly selected
constexpr double widest_range = 1e3;    // in the row's unit: what counts as the range where a bound is not stated
constexpr double widest_selected_range = 1;  // m: the same for a distance
constexpr double broken_slack = 0.3;  // of its excess, so that a broken bound cannot block the steps that mend it
constexpr double deepening = 0.25;    // of `deepest`: a broken bound has to yield a little before its dual grows
constexpr double dual_fall = 0.1;     // the least share of itself that a dual keeps in one step
constexpr double least_complementarity = 1e-8;  // of a slack and its dual, so that no bound is forgotten
constexpr double merit_margin = 1.2;            // over the dual, which makes the merit exact

// A step that the bounds cut by this factor is solved again, with stiffer ones where it uses this share of the slack.
constexpr double cut_short = 3;
constexpr double nearly_crossing = 0.7;
constexpr double stiffening = 2;  // times the dual's step
constexpr int stiffenings = 2;

// So many steps in a row that the bounds cut by this factor are a stall, which raises the barrier for a while.
constexpr int stalled_steps = 3;
constexpr double stalled = 20;
constexpr double stall_barrier = 1e-3;
constexpr double stall_force = 1e-4;         // or this share of the penalties' forces, if that is more
constexpr double stall_rise = 10;            // with each further stall
constexpr double stall_barrier_fall = 0.15;  // with each long step after it
constexpr int restarts = 2;

constexpr double first_damping = 1e-2;
constexpr double restoring_damping = 100;  // where only the constraints are left to meet, it keeps the step near
constexpr double least_damping = 1e-4;
constexpr double greatest_damping = 1e24;  // far past the largest penalty weight
constexpr double damping_time = 0.1;       // s: a change of speed counts as the distance that it covers in this time
constexpr double failed_gain = 0.25;       // below this share of the predicted gain, a step raises the damping
constexpr double damping_rise = 2;
constexpr double indefinite_rise = 10;  // where the Hessian cannot be factored
constexpr double backtracked_rise = 3;  // or to this share of the curvature that would have shortened the step:
constexpr double backtracked_curvature = 0.1;
constexpr double damping_fall = 4;
constexpr double long_step = 0.5;      // a step that the bounds cut to less says little of the model,
constexpr double cut_step_fall = 1.5;  // so the damping falls only by this

constexpr double sufficient_gain = 0.05;  // Armijo's share of the predicted gain
constexpr double shrink = 0.35;           // of the step, at each backtrack
constexpr int backtracks = 8;
constexpr int corrections = 3;            // second-order corrections of one step
constexpr double penalty_growth = 30;     // of the weight of an equality that a converged solve has not met
constexpr int penalty_updates = 10;       // each of which has a solve's full count of steps
constexpr double noise = 1e-14;           // of the merit's terms
constexpr double above_noise = 10;        // a predicted gain of so many times the noise is none
constexpr double stiffness_noise = 1e-9;  // a smaller change of a row's stiffness is left out of the Hessian

}  // namespace interior

namespace path {

constexpr int least_samples = 2;      // of a straight piece, however short
constexpr double longest_edge = 1.8;  // rad
constexpr int slides = 2;             // along what blocks an edge
constexpr int connecting_slides = 1;  // and one that is to join the trees
constexpr double lift = 0.1;          // the slope at which a slide leaves the obstacle
constexpr double blocked_edge = 0.8;  // the share of its free part that it keeps: a node at an obstacle leads nowhere
constexpr double least_joint_scale = 0.2;  // what a joint that moves no shape counts in nearness
constexpr double other_joints = 0.2;       // what all but the slowest count in a piece's time
constexpr int other_turn = 4;              // once in so many rounds, the larger tree grows
constexpr int rounds_a_look = 128;         // at the time budget

constexpr double local_share = 0.4;  // of the targets, which lie about the tree
constexpr double tree_spread = 1.5;  // rad, at most
constexpr double way_spread = 1.5;   // rad, of targets about the straight way
constexpr double way_widening = 6;   // rad more
constexpr double widening_rounds = 300;

constexpr int searches = 3;
constexpr double near_goals = 1.3;  // the first search takes the goals within this factor of the nearest
constexpr double worthwhile = 0.8;  // a later one, those whose straight way is under this share of the best path
constexpr int rival_rounds = 100;   // for a search that is not the last hope

constexpr int rough_shortcuts = 16;        // tried on each path that is found
constexpr int shortcuts = 32;              // and on the best
constexpr int shortcuts_a_round = 8;       // after which needless corners go
constexpr double shortcut_ends = 0.2;      // ends are drawn so far beyond the path's, so that they are often just those
constexpr double partial_shortcuts = 0.6;  // the share that straighten only some joints
constexpr double least_shortcut = 0.005;   // of the path's length

constexpr double held_step = 0.25;         // rad between postures that are projected onto held residuals
constexpr double longest_held_step = 0.5;  // and after that
constexpr double held_error = 3e-3;        // in a residual's unit: the motion's solve takes out the rest
constexpr int held_iterations = 8;

constexpr double least_drive = 1e-5;   // m: a differential drive does not turn for a shorter way
constexpr double least_turn = 1e-9;    // rad: rounding
constexpr double straight_on = 0.6;    // a tree drives on without turning to a target within this slope of its heading
constexpr double backing_share = 1.0;  // of its time, which a way in reverse counts on top
constexpr int steered_shortcuts = 4;   // times as many: each makes new corners

}  // namespace path
}  // namespace prioc::settings
