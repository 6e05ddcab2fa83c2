// The delay of the loop, estimated from the stamps of the states.
#pragma once

#include <algorithm>
#include <array>
#include <numeric>

#include "core/control/settings.hpp"

namespace prioc::control {

constexpr double clock_mismatch = 1;  // s; no transport is this slow, so the stamps come from another clock

// A command acts late by the age of its state, and then goes on acting until the next state has come.
class Timing {
 public:
  // Notes a state that is stamped `gap` after the one before, and was `age` old when it came.
  void record(double gap, double age, const Settings& settings) {
    const bool is_plausible = std::abs(age) < clock_mismatch;
    clock_offset = is_plausible ? 0 : age;
    ages_[next_] = is_plausible ? larger(age, 0) : 0, gaps_[next_] = gap;
    count_ = std::min(count_ + 1, window), next_ = (next_ + 1) % window;
    if (next_ % refresh != 2) return;
    // A gap counts for as long as it lasts.
    holding = larger(dot(gaps_.data(), gaps_.data(), count_) / span() - settings.period, 0) / 2;
    std::array<double, window> ages = ages_;
    std::nth_element(ages.begin(), ages.begin() + count_ / 2, ages.begin() + count_);
    delay = ages[count_ / 2] + holding + settings.extra_delay;
  }

  double rate() const { return count_ ? count_ / span() : 0; }

  double delay = 0;
  double holding = 0;       // the part of the delay that comes from dropped states
  double clock_offset = 0;  // how far the caller's clock is ahead of the stamps, if that is too far to be a delay

 private:
  static constexpr int window = 100, refresh = 10;  // states

  double span() const { return std::accumulate(gaps_.begin(), gaps_.end(), 0.0); }

  std::array<double, window> ages_{}, gaps_{};
  int count_ = 0, next_ = 0;
};

}  // namespace prioc::control
