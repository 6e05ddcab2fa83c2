// The extension, prioc_ros._core.
#include "bindings/arrays.hpp"
#include "bindings/lzf.hpp"
#include "bindings/standing.hpp"

namespace prioc {
void bind_seeds(py::module_& module);
void bind_wheels(py::module_& module);
}  // namespace prioc

PYBIND11_MODULE(_core, module) {
#ifdef __AVX2__
  if (!__builtin_cpu_supports("avx2")) throw prioc::py::import_error("it was built for a processor with AVX2");
#endif
  module.doc() = "The C++ core of prioc_ros.";
#ifdef PRIOC_SOURCES
  module.attr("SOURCES") = PRIOC_SOURCES;  // see prioc_ros/source_digest.py
#endif
  prioc::TreeClass tree(module, "Tree");
  prioc::bind_model(module, tree);
  prioc::bind_residuals(module);
  prioc::bind_solver(module);
  prioc::bind_seeds(module);
  prioc::bind_wheels(module);
  prioc::bind_standing(module);
  prioc::bind_world(module);
  prioc::bind_control(module);
  prioc::bind_lzf(module);
}
