// The loop of the ros2_control plugin touches no heap, whatever it is ordered or told from another thread.
#include "core/control/hosted.hpp"
#include "test/core/support.hpp"

using namespace prioc;
using namespace prioc::control;
using namespace prioc::test;

// The address sanitizer calls these for every malloc and free, also those behind new and delete.
extern "C" int __sanitizer_install_malloc_and_free_hooks(void (*)(const volatile void*, size_t),
                                                         void (*)(const volatile void*));
static thread_local int heap_calls = 0;

constexpr double period = 0.001;

static Numbers joined(std::initializer_list<Numbers> parts) {
  Numbers all;
  for (const Numbers& part : parts) all.insert(all.end(), part.begin(), part.end());
  return all;
}

static Numbers shift(double x) { return {1, 0, 0, x, 0, 1, 0, 0, 0, 0, 1, 0, 0, 0, 0, 1}; }

// A planar chain of seven joints, whose first motor is too weak to bear it. It may hang from a floating base.
static Numbers model(double mass, int first) {
  const Numbers ahead{0, 0, 1, 0, 1, 0, 0, 0, 0, 1, 0, 0, 0, 0, 0, 1},
      back{0, 1, 0, 0, 0, 0, 1, 0, 1, 0, 0, 0, 0, 0, 0, 1};
  const Numbers base[] = {ahead, ahead, ahead, shift(0), back, back, back};
  const int size = first + 7;
  const auto slides = [&](int joint) { return 1.0 * (joint < first / 2); };
  Numbers packed{1.0 * size};
  for (int joint = 0; joint < size; ++joint) packed = joined({packed, {1, 1.0 * 'a' + joint, 0, 1, slides(joint)}});
  packed.push_back(size);
  for (int joint = 0; joint < size; ++joint)
    packed = joined({packed,
                     {joint - 1.0, slides(joint)},
                     first && joint <= first ? base[joint] : shift(0.2),
                     {1.0 * joint, 1, 0}});
  for (int joint = 0; joint <= size; ++joint)
    packed = joined({packed, {joint < first - 1 ? 0 : mass, 0.1, 0, 0, 0.01, 0, 0, 0, 0.01, 0, 0, 0, 0.01}});
  const auto each = [&](double value) { return Numbers(size, value); };
  const Numbers efforts = joined({Numbers(first), {5}, Numbers(6, 100)});
  return joined({packed, each(0.1), {0, -gravity, 0}, each(-3), each(3), each(20), efforts, {1.0 * (first > 0), 0}});
}

// A sole that stays, a point that lifts, and one that lands with a planned wrench.
static Numbers stance(int size) {
  const auto contact = [](int body, const Numbers& rest) {
    return joined({{1, 'c', 1.0 * body}, shift(0.1), {0, 1, 0, 0.6}, rest});
  };
  return joined({{3},
                 contact(base_size - 1, {2, 2, -never, never, 0}),
                 contact(size - 1, {0, 0, -never, 0.02, 0}),
                 contact(size - 1, {0, 0, 0.04, never, 1, 0, 0, 10, 0, 0, 0, 0})});
}

static const Numbers gains{2, 36, 19, 11, 0.05, 0.3, 0.01, 100, 0.002, 25, 0.05};

static void count_heap_calls(int first) {
  const int size = first + 7;
  const Numbers settings = joined({{period, 0, 0.1, 0.05, 0.25, 2, 0.05, 1000, 1e3, 0}, Numbers(size, 0.5)});
  // Every kind of measure: a chosen row of a tip, the centre of mass, a relative direction made a unit, and two joints.
  const Numbers tip{0, size - 1.0, 0.2, 0, 0, 1};
  const Numbers levels = joined({{4, 5, 1}, tip, {1, 0}, {1}, {4, 2}, tip, {1, 2}, shift(0.1), {3, 2, 0, 1}});
  const Numbers contacts = first ? stance(size) : Numbers{0};
  const Numbers set_up = joined({model(1, first), gains, settings, {0, 1}});
  Hosted hosted({set_up.data(), set_up.size()});
  EXPECT(heap_calls > 0);

  // The loop steps until each order has been taken, and then waits, so that no result depends on the threads' speed.
  Numbers position(7), velocity(7), command(7), answer;
  double time = 0, weakest = 0;  // the second is the largest effort of the weak motor
  int in_loop = 0;
  const auto steps = [&](int count, double tick = period) {
    const int before = heap_calls;
    for (int step = 0; step < count; ++step) {
      hosted.update(time += tick, position.data(), velocity.data(), command.data());
      weakest = larger(weakest, std::abs(command[0]));
    }
    in_loop += heap_calls - before;
  };
  const auto order = [&](Hosted::Order kind, const Numbers& numbers = {}) {
    const Numbers whole = joined({{1.0 * kind}, numbers});
    std::atomic<bool> is_done = false;
    steps(1);
    std::thread other([&] { answer = hosted.obey({whole.data(), whole.size()}), is_done = true; });
    for (int step = 0; step < 100 && !is_done; ++step)
      std::this_thread::sleep_for(std::chrono::milliseconds(1)), steps(1);
    other.join();
  };
  const auto follow = [&](double rise) {
    order(Hosted::odometry, joined({{time}, Numbers(2 * base_size)}));
    const double start = time + 0.4;
    order(Hosted::set_levels, joined({{start}, levels})), order(Hosted::set_stance, joined({{start}, contacts}));
    order(Hosted::follow,
          joined({{start, 2, 0, 1}, Numbers(size + first), Numbers(7, rise), Numbers(4 * size), contacts}));
    EXPECT(answer == Numbers{0});
    steps(450);
  };
  const auto expect_mode = [&](Mode mode) { order(Hosted::status), EXPECT_NEAR(answer[0], static_cast<int>(mode), 0); };

  order(Hosted::set_stance, joined({{NAN}, contacts}));
  follow(0.01);
  expect_mode(Mode::following);
  // All levels are in use, and a motor saturates. A floating base then finds that this joint stays put with less.
  EXPECT(answer[3] == 4 && (first || answer[8] > 0));
  EXPECT_NEAR(weakest, 5, 1e-6);
  order(Hosted::set_model, joined({{0}, model(1.2, first)}));
  order(Hosted::set_gains, gains), order(Hosted::set_settings, settings);
  order(Hosted::reference, {time}), order(Hosted::measurement);
  // A robot that stands may find no place to stop before the end.
  order(Hosted::stop), steps(first ? 1000 : 100), expect_mode(Mode::holding);
  // Each of these ends in a fault: a blocked robot, a jump in time, no positions, and a suspension.
  order(Hosted::hold), follow(1), steps(first ? 1000 : 400), expect_mode(Mode::holding);
  order(Hosted::hold), follow(0.01), steps(1, 5), expect_mode(Mode::holding);
  follow(0.01), position[0] = NAN, steps(200), position[0] = 0, expect_mode(Mode::holding);
  follow(0.01), hosted.suspend(), order(Hosted::odometry, joined({{time}, Numbers(2 * base_size)}));
  expect_mode(Mode::holding);
  EXPECT_NEAR(in_loop, 0, 0);
}

int main() {
  __sanitizer_install_malloc_and_free_hooks([](const volatile void*, size_t) { ++heap_calls; },
                                            [](const volatile void* block) { heap_calls += block != nullptr; });
  count_heap_calls(0), count_heap_calls(base_size);
}
