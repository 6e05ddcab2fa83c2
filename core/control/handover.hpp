// Sharing something between a real-time loop, which never waits, and one other thread, which does.
#pragma once

#include <atomic>
#include <chrono>
#include <functional>
#include <thread>

namespace prioc::control {

// The other thread's work runs inside the loop, before a step. Only while the loop is away, as in a paused simulation,
// does the thread do it itself; a step that comes just then is left out.
class Handover {
 public:
  // For the loop. Returns whether `step` ran.
  template <class Step>
  bool in_loop(Step step) {
    is_away_ = false;
    return enter(step);
  }

  // For the other thread. Returns once `work` has run.
  void run(const std::function<void()>& work) {
    const auto began = std::chrono::steady_clock::now();
    is_done_ = false, posted_ = &work;
    while (!is_done_) {
      if (std::chrono::steady_clock::now() - began > patience) is_away_ = true;
      if (!is_away_ || !enter([] {})) std::this_thread::sleep_for(nap);
    }
  }

 private:
  static constexpr std::chrono::milliseconds patience{50};
  static constexpr std::chrono::microseconds nap{500};
  static_assert(std::atomic<bool>::is_always_lock_free && std::atomic<void*>::is_always_lock_free);

  template <class Step>
  bool enter(Step step) {
    if (is_taken_.exchange(true)) return false;
    if (const std::function<void()>* work = posted_.exchange(nullptr)) (*work)(), is_done_ = true;
    step();
    is_taken_ = false;
    return true;
  }

  std::atomic<const std::function<void()>*> posted_ = nullptr;
  std::atomic<bool> is_taken_ = false, is_done_ = false, is_away_ = true;
};

}  // namespace prioc::control
