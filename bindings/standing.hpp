// Contacts and what depends on them, as Python sees them.
#pragma once

#include "bindings/arrays.hpp"

namespace prioc {

void bind_standing(py::module_& module);

}  // namespace prioc
