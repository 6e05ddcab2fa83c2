// The robot and the tasks, as Python sees them.
#include "arrays.hpp"
#include "term.hpp"

namespace prioc {
namespace {

SharedTree make_tree(std::vector<int> parents, std::vector<bool> prismatic, const Array& placements, const Array& bodies,
                     const Array& damping, const Array& gravity) {
  const int size = static_cast<int>(parents.size());
  auto tree = std::make_shared<Tree>(
      Tree{size, std::move(parents), std::move(prismatic), {}, {}, numbers(damping, size), vec(checked(gravity, 3))});
  for (int joint = 0; joint < size; ++joint) tree->placements.push_back(pose(checked(placements, 16 * size) + 16 * joint));
  for (int joint = 0; joint <= size; ++joint) {
    const double* body = checked(bodies, 13 * (size + 1)) + 13 * joint;
    tree->bodies.push_back({body[0], vec(body + 1), {vec(body + 4), vec(body + 7), vec(body + 10)}});
  }
  return tree;
}

}  // namespace

void bind_tasks(py::module_& module) {
  py::class_<Tree, SharedTree>(module, "Tree").def(py::init(&make_tree));

  py::class_<Measure, SharedMeasure>(module, "Measure");
  py::class_<SpatialVector, Measure, std::shared_ptr<SpatialVector>>(module, "SpatialVector");
  module.def("frame_vector", [](const Tree& tree, int joint, const Array& column) -> std::shared_ptr<SpatialVector> {
    return std::make_shared<FrameVector>(tree, joint, vec(checked(column, 4)), column.data()[3]);
  });
  module.def("center_of_mass", [](const Tree& tree) -> std::shared_ptr<SpatialVector> {
    return std::make_shared<CenterOfMass>(tree);
  });
  module.def("relative", [](const Tree& tree, std::shared_ptr<SpatialVector> vector, int joint, const Array& placement) {
    return SharedMeasure(new Relative(tree, std::move(vector), joint, pose(checked(placement, 16))));
  });
  module.def("stacked", [](std::vector<Stacked::Part> parts) { return SharedMeasure(new Stacked(std::move(parts))); });
  module.def("normalized", [](SharedMeasure vector) { return SharedMeasure(new Normalized(std::move(vector))); });
  module.def("joint_positions", [](const Tree& tree, std::vector<int> joints) {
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
  py::class_<Term, SharedTerm>(module, "Term")
      .def(py::init([](SharedMeasure measure, const Array& targets, double room, std::optional<Region> region) {
        if (targets.size() == 0 || targets.size() % measure->size) throw py::value_error("a target has the wrong size");
        return std::make_shared<Term>(std::move(measure), numbers(targets), room, region);
      }));
}

}  // namespace prioc

PYBIND11_MODULE(_native, module) {
  module.doc() = "Compiled twins of the hot loops of prioc_ros.";
  prioc::bind_tasks(module);
  prioc::bind_planning(module);
  prioc::bind_proximity(module);
  prioc::bind_control(module);
}
