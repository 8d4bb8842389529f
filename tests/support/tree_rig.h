// What the property tests of the tree and of its pivots do between their updates.
#ifndef DYNSPAN_TESTS_SUPPORT_TREE_RIG_H_
#define DYNSPAN_TESTS_SUPPORT_TREE_RIG_H_

#include <cstdint>
#include <random>

#include "absl/functional/function_ref.h"
#include "tests/support/checked_engine.h"

namespace dynspan::test {

// Now and then starts settling, or ticks. Every 250 steps it erases the last hub, which is likely
// to be the root, and makes the next vertex a hub.
inline void DisturbTree(CheckedEngine& checked, std::mt19937_64& dice, int step,
                        absl::FunctionRef<void(uint64_t)> make_hub) {
  if (dice() % 100 == 0) checked.engine().StartSettling();
  if (dice() % 8 == 0) checked.Tick();
  if (step % 250 != 0) return;
  checked.Apply(Update::EraseVertex(step / 250 - 1));
  make_hub(step / 250);
}

}  // namespace dynspan::test

#endif  // DYNSPAN_TESTS_SUPPORT_TREE_RIG_H_
