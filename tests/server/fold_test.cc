// What a fold makes of pins, however a history is cut into a base and a log; and name tables.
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
      ASSERT_FALSE(Must(server::Fold(server::ReadParts(base), log, server::Names::kPlain)(folded)));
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

TEST(NameTable, IsDamagedIfAPositionOrANameIsNotValid) {
  const std::vector<std::string> names = LongNames(40);
  v1::Updates part, read;
  server::PartBuilder builder(part, server::Names::kInterned);
  for (const Update& edge : Clique(names)) builder.Add(edge);
  ASSERT_EQ(part.names_size(), 40);
  ASSERT_TRUE(server::HasNameTable(part.SerializeAsString()));
  const auto decode = [&](GraphKind kind = {.named = true}) {
    return server::DecodeUpdates(part.SerializeAsString(), kind, read).code();
  };
  EXPECT_EQ(decode(), Code::kOk);
  EXPECT_EQ(decode({}), Code::kDataLoss);
  EXPECT_FALSE(CheckUpdates(part, {.named = true}).ok()) << "a client may not send a table";
  part.set_ids(7, 40);
  EXPECT_EQ(decode(), Code::kDataLoss);
  part.set_ids(7, 39);
  part.set_names(3, "\n");
  EXPECT_EQ(decode(), Code::kDataLoss);
}

}  // namespace
}  // namespace dynspan::test
