// Which motion the controller follows when, and with which task levels and contacts.
#pragma once

#include "core/control/levels.hpp"
#include "core/control/motion.hpp"
#include "core/control/stance.hpp"

namespace prioc::control {

// The running motion, and those that are to take over from it, in order of time.
class Schedule {
 public:
  struct Entry {
    SharedMotion motion;   // none for a rest, which only the first entry can be
    double begins, stamp;  // it applies from the first on; the second is its trajectory's start time
    SharedLevels levels;
    SharedStance stance = nullptr;
    double progress = 0;  // the trajectory's own time, as of `advance`
  };

  explicit Schedule(int joints) : rest_(3 * joints) { entries_.reserve(capacity); }

  bool empty() const { return entries_.empty(); }
  bool has_room_at(double begins) const { return entries_.size() < capacity || last().begins >= begins; }
  Entry& running() { return entries_.front(); }
  const Entry& running() const { return entries_.front(); }
  const Entry& last() const { return entries_.back(); }

  void sample(double time, double* state) const {
    auto entry = entries_.end() - 1;
    while (entry != entries_.begin() && entry->begins > time) --entry;
    entry->motion ? entry->motion->sample(time, state) : void(std::copy(rest_.begin(), rest_.end(), state));
  }

  // It replaces all that would have begun with it or later.
  void add(Entry entry) {
    if (!entry.levels && is_same(announced_stamp_, entry.stamp)) entry.levels = announced_;
    if (!entry.stance && is_same(stance_stamp_, entry.stamp)) entry.stance = announced_stance_;
    while (!empty() && entries_.back().begins >= entry.begins) entries_.pop_back();
    entries_.push_back(std::move(entry));
  }

  void announce(const SharedLevels& levels, double stamp) {
    announced_ = levels, announced_stamp_ = stamp;
    for (Entry& entry : entries_)
      if (is_same(stamp, entry.stamp)) entry.levels = levels;
  }

  void announce(const SharedStance& stance, double stamp) {
    announced_stance_ = stance, stance_stamp_ = stamp;
    for (Entry& entry : entries_)
      if (is_same(stamp, entry.stamp)) entry.stance = stance;
  }

  void clear() { entries_.clear(); }
  void drop_coming() { entries_.resize(1, {nullptr, -never, never, nullptr}); }

  // With the levels that are in use.
  void hold(const double* position) {
    drop_coming();
    running().motion = nullptr;
    std::copy_n(position, rest_.size() / 3, rest_.begin());
  }

  // Forgets what is over by `time`.
  void advance(double time) {
    while (entries_.size() > 1 && entries_[1].begins <= time) entries_.erase(entries_.begin());
    Entry& entry = running();
    entry.begins = -never;
    if (!entry.motion) return;
    entry.progress = entry.motion->clock(time) - entry.motion->start;
    if (entry.motion->end() >= time) return;
    entry.motion->sample(time, rest_.data());
    std::fill(rest_.begin() + rest_.size() / 3, rest_.end(), 0.0);
    entry.motion = nullptr;
  }

 private:
  static constexpr int capacity = 1024;

  // Seconds since 1970 are only this exact as doubles.
  static bool is_same(double stamp, double other) { return std::abs(stamp - other) < 1e-6; }

  std::vector<Entry> entries_;
  Numbers rest_;
  SharedLevels announced_;
  SharedStance announced_stance_;
  double announced_stamp_ = never, stance_stamp_ = never;
};

}  // namespace prioc::control
