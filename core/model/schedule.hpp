// Numbers that move straight from one row of a table to the next, and rest before the first and after the last.
#pragma once

#include <algorithm>

#include "core/model/lanes.hpp"

namespace prioc {

struct Schedule {
  Numbers times;  // rising, and at least one
  Numbers table;  // one row a time

  // Calls `use` with each column and its value.
  template <class Use>
  void sample(double time, size_t width, Use use) const {
    size_t next = 0, last = 0;
    double share = 0;
    if (times.size() > 1) {
      next = std::upper_bound(times.begin() + 1, times.end() - 1, time) - times.begin(), last = next - 1;
      share = std::clamp((time - times[last]) / (times[next] - times[last]), 0.0, 1.0);
    }
    for (size_t at = 0; at < width; ++at)
      use(at, (1 - share) * table[last * width + at] + share * table[next * width + at]);
  }

  void sample(const Lanes& time, std::vector<Lanes>& values) const {
    if (times.size() == 1) return void(std::copy_n(table.begin(), values.size(), values.begin()));
    for (int lane = 0; lane < Lanes::count; ++lane)
      sample(time.raw[lane], values.size(), [&](size_t at, double value) { values[at].raw[lane] = value; });
  }
};

}  // namespace prioc
