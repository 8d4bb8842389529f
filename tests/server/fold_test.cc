// What a fold makes of pins, however a history is cut into a base and a log.
#include "server/store/fold.h"

#include <random>

#include "tests/support/messages.h"
#include "tests/support/status.h"
#include "tests/support/workloads.h"

namespace dynspan::test {
namespace {

TEST(Fold, KeepsPinsAsTheEngineDoes) {
  for (uint32_t seed = 0; seed < 8; ++seed) {
    RandomUpdates source(7, {seed % 2 == 0, seed % 4 < 2}, seed);
    std::mt19937 random(seed);
    Model graph;
    Pins pins;
    auto base = std::make_shared<server::Parts>();
    for (int round = 0; round < 200; ++round) {
      std::vector<Update> updates(1 + random() % (1 + 20 * seed));
      for (Update& update : updates) {
        ApplyTo(graph, update = source.NextWithPins());
        ApplyTo(pins, update);
      }
      const auto log = std::make_shared<server::LogSummary>();
      log->Add(BatchOf(updates).updates());
      log->Finish();
      v1::Updates folded;
      ASSERT_FALSE(Must(server::Fold(server::ReadParts(base), log)(folded)));
      base = std::make_shared<server::Parts>(1, folded.SerializeAsString());
      Model found;
      Pins pinned;
      ApplyChanges(folded, found);
      for (UpdateReader reader(folded); !reader.done();) ApplyTo(pinned, reader.Next());
      ASSERT_EQ(found, graph) << "seed " << seed << ", round " << round;
      ASSERT_EQ(pinned, pins) << "seed " << seed << ", round " << round;
    }
  }
}

}  // namespace
}  // namespace dynspan::test
