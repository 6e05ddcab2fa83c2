// The tasks, as Python sees them.
#include "bindings/arrays.hpp"
#include "core/residuals/term.hpp"

namespace prioc {
namespace {

// The length of each term's residual, in each posture. A term with many targets has one for each posture.
PRIOC_HOT void find_lengths(const Tree& tree, const std::vector<SharedTerm>& terms, const double* postures, int batch,
                            double* lengths) {
  Kinematics kinematics(tree);
  for (int row = 0; row < batch; ++row) {
    kinematics.move_to(postures + row * tree.size);
    for (const SharedTerm& term : terms)
      term->evaluate(kinematics, row), *lengths++ = std::sqrt(term->squared_length());
  }
}

Array residual_lengths(const Tree& tree, const std::vector<SharedTerm>& terms, const Array& postures) {
  const int batch = static_cast<int>(postures.shape(0));
  Array lengths({batch, static_cast<int>(terms.size())});
  find_lengths(tree, terms, checked(postures, py::ssize_t{batch} * tree.size), batch, lengths.mutable_data());
  return lengths;
}

std::vector<std::vector<int>> moving_joints(const Tree& tree, const std::vector<SharedTerm>& terms,
                                            const Array& postures) {
  std::vector<Kinematics> placed(postures.shape(0), Kinematics(tree));
  for (size_t row = 0; row < placed.size(); ++row)
    placed[row].move_to(checked(postures, placed.size() * tree.size) + row * tree.size);
  std::vector<std::vector<int>> moving;
  for (const SharedTerm& term : terms) {
    Measure* measure = &term->measure();
    std::vector<bool> moves(tree.size);
    for (const Kinematics& kinematics : placed) {
      measure->linearize(kinematics);
      for (int at = 0; at < measure->size * tree.size; ++at)
        if (std::abs(measure->jacobian[at]) > 1e-9) moves[at % tree.size] = true;
    }
    moving.emplace_back();
    for (int joint = 0; joint < tree.size; ++joint)
      if (moves[joint]) moving.back().push_back(joint);
  }
  return moving;
}

}  // namespace

void bind_residuals(py::module_& module, TreeClass& tree) {
  py::class_<Measure, SharedMeasure> measures(module, "Measure");
  py::class_<SpatialVector, Measure, std::shared_ptr<SpatialVector>>(module, "SpatialVector");
  tree.def("frame_vector", [](const Tree& tree, int joint, const Array& column) -> std::shared_ptr<SpatialVector> {
    return std::make_shared<FrameVector>(tree, joint, vec(checked(column, 4)), column.data()[3]);
  });
  tree.def("center_of_mass",
           [](const Tree& tree) -> std::shared_ptr<SpatialVector> { return std::make_shared<CenterOfMass>(tree); });
  tree.def("relative", [](const Tree& tree, std::shared_ptr<SpatialVector> vector, int joint, const Array& placement) {
    return SharedMeasure(new Relative(tree, std::move(vector), joint, pose(checked(placement, 16))));
  });
  module.def("stacked", [](std::vector<Stacked::Part> parts) { return SharedMeasure(new Stacked(std::move(parts))); });
  module.def("normalized", [](SharedMeasure vector) { return SharedMeasure(new Normalized(std::move(vector))); });
  tree.def("joint_positions", [](const Tree& tree, std::vector<int> joints) {
    return SharedMeasure(new JointPositions(tree, std::move(joints)));
  });

  py::enum_<Region::Solid>(module, "Solid")
      .value("box", Region::Solid::box)
      .value("half_space", Region::Solid::half_space)
      .value("wedge", Region::Solid::wedge);
  py::class_<Region>(module, "Region")
      .def(py::init([](Region::Solid solid, const Array& extent, double radius, bool revolved, bool outside,
                       const Array& placement) {
        return Region{solid, vec(checked(extent, 3)), radius, revolved, outside, pose(checked(placement, 16))};
      }));
  py::class_<Term, SharedTerm>(module, "Term");
  measures.def("term", [](SharedMeasure measure, const Array& targets, double room, std::optional<Region> region) {
    if (targets.size() == 0 || targets.size() % measure->size) throw py::value_error("a target has the wrong size");
    return std::make_shared<Term>(std::move(measure), numbers(targets), room, region);
  });
  tree.def("residual_lengths", &residual_lengths);
  tree.def("moving_joints", &moving_joints);
}

}  // namespace prioc
