// LZF, with which PCL compresses the points of a PCD file.
#pragma once

#include <cstring>
#include <string_view>

#include "bindings/arrays.hpp"

namespace prioc {

// Whether `packed` expands to exactly `size` bytes. A control byte below 32 counts the literal bytes that follow it.
// Any other has the length of a copy in its top three bits, and the high bits of its distance in the rest.
inline bool expand_lzf(std::string_view packed, uint8_t* plain, size_t size) {
  size_t read = 0, written = 0;
  const auto next = [&]() -> size_t { return read++ < packed.size() ? static_cast<uint8_t>(packed[read - 1]) : 0; };
  while (read < packed.size()) {
    const size_t control = next();
    if (control < 32) {
      const size_t length = control + 1;
      if (read + length > packed.size() || written + length > size) return false;
      std::memcpy(plain + written, packed.data() + read, length);
      read += length, written += length;
      continue;
    }
    const size_t length = 2 + (control >> 5) + (control >> 5 == 7 ? next() : 0);
    const size_t distance = 1 + ((control & 31) << 8) + next();
    if (read > packed.size() || distance > written || written + length > size) return false;
    // A copy may overlap what it writes, and so repeat it.
    for (const size_t end = written + length; written < end; ++written) plain[written] = plain[written - distance];
  }
  return written == size;
}

inline void bind_lzf(py::module_& module) {
  module.def("expand_lzf", [](std::string_view packed, size_t size) -> py::object {
    py::array_t<uint8_t> plain(static_cast<py::ssize_t>(size));
    if (!expand_lzf(packed, plain.mutable_data(), size)) return py::none();
    return std::move(plain);
  });
}

}  // namespace prioc
