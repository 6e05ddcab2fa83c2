#include "bindings/standing.hpp"

#include "core/residuals/combined.hpp"
#include "core/residuals/one_of_several.hpp"
#include "core/residuals/standing.hpp"

namespace prioc {
namespace {

// A body, whether the place is known, the corners and the edges.
using GivenContact = std::tuple<int, bool, Array, Array>;

// With the tree whose bodies it names.
struct BoundStance {
  SharedTree tree;
  Stance stance;
};

std::vector<Vec> vectors(const Array& table) {
  std::vector<Vec> found;
  for (py::ssize_t row = 0; row < rows_of(table, 3); ++row) found.push_back(vec(table.data(row)));
  return found;
}

BoundStance stance_of(SharedTree tree, const std::vector<GivenContact>& given, const Array& origin, double weight,
                      const Array& times, const Array& loads, const Array& spared) {
  if (tree->size < base_joints || times.size() == 0) throw py::value_error("a stance needs a floating base and a time");
  std::vector<Contact> contacts;
  for (const auto& [body, is_placed, corners, edges] : given) {
    if (body < base_joints - 1 || body >= tree->count()) throw py::value_error("there is no such body");
    if (rows_of(edges, 3) % Lanes::count) throw py::value_error("a cone's edges come in fours");
    contacts.push_back({body, is_placed, vectors(corners), vectors(edges)});
  }
  const Schedule schedule{numbers(times), numbers(loads, 2 * times.size() * given.size())};
  return {tree, {contacts, vec(checked(origin, 3)), weight, schedule, numbers(spared, tree->size)}};
}

// For states (3, times, joints): the efforts, and each contact's wrench as the stance has it.
py::tuple shares(const BoundStance& bound, const Array& states, const Array& times) {
  const py::ssize_t count = times.size(), contacts = bound.stance.contacts.size(), joints = bound.tree->size;
  const double* from = checked(states, 3 * count * joints);
  std::vector<Pack> packs;
  fill_packs(packs, joints, count, 3 * joints, [&](int row, double* state) {
    for (int layer = 0; layer < 3; ++layer)
      std::copy_n(from + (layer * count + row) * joints, joints, state + layer * joints);
    return times.data()[row];
  });
  StandingEfforts residual(bound.tree, bound.stance, Numbers(joints, 1), 0);
  Array efforts({count, joints}), wrenches({count, contacts, py::ssize_t{6}});
  Batch batch(*bound.tree);
  for (size_t pack = 0; pack < packs.size(); ++pack) {
    // One at a time, so that each split begins with the edges that pushed in the last.
    batch.packs = {&packs[pack]};
    batch.visit(Order::value, [&](int) { residual.evaluate(batch); });
    for (py::ssize_t row = pack * Lanes::count, lane = 0; lane < Lanes::count && row < count; ++lane, ++row) {
      for (int joint = 0; joint < joints; ++joint) efforts.mutable_at(row, joint) = residual.value[joint].raw[lane];
      for (int contact = 0; contact < contacts; ++contact) {
        const LaneWrench& wrench = residual.forces.wrenches[contact];
        double* to = wrenches.mutable_data(row, contact);
        put(lane_of(wrench.linear, lane), to), put(lane_of(wrench.angular, lane), to + 3);
      }
    }
  }
  return py::make_tuple(efforts, wrenches);
}

// What these edges, one a row, cannot give of each wrench.
Array left_over(const Array& edges, const Array& wrenches) {
  const py::ssize_t count = rows_of(wrenches, 6), edge_count = rows_of(edges, 6);
  ForceSplit<6> split;
  split.edges.resize((edge_count + Lanes::count - 1) / Lanes::count);
  for (py::ssize_t row = 0; row < edge_count; ++row)
    for (int i = 0; i < 6; ++i) split.edges[row / Lanes::count][i].raw[row % Lanes::count] = edges.at(row, i);
  LaneVector pushing(split.edges.size(), 1.0);
  Array found({count, py::ssize_t{6}});
  for (py::ssize_t row = 0; row < count; ++row) {
    Six wrench;
    std::copy_n(wrenches.data(row), 6, wrench.begin());
    split.solve(wrench, pushing);
    for (int i = 0; i < 6; ++i) found.mutable_at(row, i) = split_give * split.twist[i];
  }
  return found;
}

}  // namespace

void bind_standing(py::module_& module) {
  py::class_<BoundStance>(module, "Stance")
      .def(py::init(&stance_of))
      .def("shares", &shares)
      .def("needed_wrench",
           [](const BoundStance& bound) {
             return SharedResidual(new NeededWrench(bound.tree, bound.stance.origin, bound.stance.weight));
           })
      .def("efforts",
           [](const BoundStance& bound, const Array& scales, double noticed) {
             return SharedResidual(
                 new StandingEfforts(bound.tree, bound.stance, numbers(scales, bound.tree->size), noticed));
           })
      .def("imbalance",
           [](const BoundStance& bound) { return SharedResidual(new Imbalance(*bound.tree, bound.stance)); });
  module.def("left_over", &left_over);
  module.def("size_of", [](const Residual& residual) { return residual.size(); });
  module.def("combined", [](SharedResidual inner, const Array& factors) {
    if (!inner || inner->is_sparse || !inner->size()) throw py::value_error("expected a residual with fixed rows");
    return SharedResidual(new Combined(inner, numbers(factors, rows_of(factors, inner->size()) * inner->size())));
  });
  module.def("near_bounds", [](SharedResidual inner, double lower, double upper, double reach) {
    if (!inner || inner->is_sparse) throw py::value_error("expected a residual with fixed rows");
    return SharedResidual(new NearBounds(inner, lower, upper, reach));
  });
  module.def("one_of_several", [](SharedTree tree, SharedResidual inner, int index, int count, double time) {
    if (!inner || inner->joints != tree->size || inner->layers != 1 || index < 0 || index >= count)
      throw py::value_error("expected a residual of one of the postures");
    if (dynamic_cast<OneSided*>(inner.get()))
      return SharedResidual(new OneSidedOfSeveral(tree, inner, index, count, time));
    return SharedResidual(new OneOfSeveral(tree, inner, index, count, time));
  });
}

}  // namespace prioc
