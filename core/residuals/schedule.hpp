// Numbers that move straight from one row of a table to the next, and rest before the first and after the last.
#pragma once

#include "core/residuals/residual.hpp"

namespace prioc {

struct Schedule {
  Numbers times;  // rising, and at least one
  Numbers table;  // one row a time

  void sample(const Lanes& time, LaneVector& values) const {
    const size_t width = values.size();
    if (times.size() == 1) return void(std::copy_n(table.begin(), width, values.begin()));
    for (int lane = 0; lane < Lanes::count; ++lane) {
      const size_t next = std::upper_bound(times.begin() + 1, times.end() - 1, time.raw[lane]) - times.begin();
      const double share = std::clamp((time.raw[lane] - times[next - 1]) / (times[next] - times[next - 1]), 0.0, 1.0);
      for (size_t at = 0; at < width; ++at)
        values[at].raw[lane] = (1 - share) * table[(next - 1) * width + at] + share * table[next * width + at];
    }
  }
};

}  // namespace prioc
