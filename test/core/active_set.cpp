// The active-set method against Hildreth's, which raises the dual one multiplier at a time.
#include "core/control/active_set.hpp"

#include "test/core/support.hpp"

using namespace prioc;
using namespace prioc::test;

// The cost is |x - goal|² + (u · x)², whose Hessian has the inverse I - u uᵀ / (1 + u · u).
static void agrees_with_hildreth(int size, int count) {
  const Numbers coupling = random_numbers(size), goal = random_numbers(size), inside = random_numbers(size);
  const auto solved = [&](Numbers right) {
    return add(right, -dot(coupling, right) / (1 + dot(coupling, coupling)), coupling), right;
  };
  control::ActiveSet program(size, count);
  program.restart(size), program.add_square(coupling.data(), 0, 1);
  for (int unknown = 0; unknown < size; ++unknown) program.add_square(unknown, goal[unknown], 1);
  std::vector<Numbers> rows, moves;
  Numbers least, multipliers(count), expected = solved(goal), found(size);
  for (int row = 0; row < count; ++row) {
    // Every fifth row repeats the one before.
    rows.push_back(row % 5 == 4 ? rows.back() : random_numbers(size)), moves.push_back(solved(rows.back()));
    least.push_back(dot(rows.back(), inside) - 0.2);
    std::copy_n(rows.back().begin(), size, program.add_row(least.back()));
  }
  for (int sweep = 0; sweep < 3000; ++sweep)
    for (int row = 0; row < count; ++row) {
      const double step =
          larger((least[row] - dot(rows[row], expected)) / dot(rows[row], moves[row]), -multipliers[row]);
      multipliers[row] += step, add(expected, step, moves[row]);
    }
  program.factor();
  EXPECT(program.solve(count, found.data()));
  for (int unknown = 0; unknown < size; ++unknown) EXPECT_NEAR(found[unknown], expected[unknown], 1e-4);
}

static void finds_a_contradiction() {
  control::ActiveSet program(2, 3);
  program.restart(2), program.add_square(0, 0, 1), program.add_square(1, 0, 1);
  program.add_row(1)[0] = 1, program.add_row(1)[1] = 1, std::fill_n(program.add_row(-1), 2, -1.0);
  program.factor();
  double found[2];
  EXPECT(!program.solve(3, found));
  EXPECT(program.solve(2, found));
  EXPECT_NEAR(found[0] + found[1], 2, 1e-12);
}

int main() {
  for (int size = 1; size <= 12; ++size)
    for (const int count : {1, size, 3 * size}) agrees_with_hildreth(size, count);
  finds_a_contradiction();
}
