// The extension, prioc_ros._core.
#include "bindings/arrays.hpp"

PYBIND11_MODULE(_core, module) {
  module.doc() = "The C++ core of prioc_ros.";
#ifdef PRIOC_SOURCES
  module.attr("SOURCES") = PRIOC_SOURCES;  // see prioc_ros/source_digest.py
#endif
  prioc::TreeClass tree(module, "Tree");
  prioc::bind_model(module, tree);
  prioc::bind_residuals(module, tree);
  prioc::bind_solver(module);
  prioc::bind_world(module);
  prioc::bind_clear_descent(module);
  prioc::bind_control(module);
}
