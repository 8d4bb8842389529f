#include "dynspan/columns.h"

#include <cmath>

#include "tests/support/messages.h"
#include "tests/support/status.h"
#include "tests/support/workloads.h"

namespace dynspan::test {
namespace {

TEST(Columns, ReadBackWhatWasAppendedWithinTheEstimatedSize) {
  for (const GraphKind kind : {GraphKind{true, false}, GraphKind{false, true}}) {
    RandomUpdates source(30, kind, 1);
    std::vector<Update> written(2000), read;
    v1::Updates message;
    size_t bytes = 16;  // The tags and lengths of the packed columns.
    for (Update& update : written) bytes += Append(update = source.Next(), message);
    ASSERT_EQ(CheckUpdates(message, kind), absl::OkStatus());
    for (UpdateReader reader(message); !reader.done();) read.push_back(reader.Next());
    EXPECT_EQ(read, written);
    EXPECT_LE(message.ByteSizeLong(), bytes);
  }
}

TEST(Columns, AnErrorNamesTheUpdate) {
  const v1::Updates good =
      BatchOf({Update::EraseVertex(7), Update::Insert(1, 2, 0.5), Update::Insert(2, 3, 1)})
          .updates();
  const auto refused = [&](void (*damage)(v1::Updates&), const std::string& words,
                           GraphKind kind = {true, false}) {
    v1::Updates updates = good;
    damage(updates);
    return Fails(CheckUpdates(updates, kind), Code::kInvalidArgument, words);
  };
  using U = v1::Updates&;
  EXPECT_TRUE(refused([](U u) { u.set_weights(1, std::nan("")); }, "update 2: the weight is NaN"));
  EXPECT_TRUE(refused([](U u) { u.set_weights(0, -2); }, "update 1: the weight -2 is negative"));
  EXPECT_TRUE(refused([](U u) { u.mutable_weights()->RemoveLast(); }, "update 2: the graph is"));
  EXPECT_TRUE(refused([](U u) { u.mutable_ids()->RemoveLast(); }, "update 2: the column"));
  EXPECT_TRUE(refused([](U u) { u.add_operations(v1::OPERATION_UNSPECIFIED); }, "update 3: "));
  EXPECT_TRUE(refused([](U u) { u.mutable_operations()->Add(9); },
                      "9 is unknown; use one of OPERATION_INSERT (1), "));
  EXPECT_TRUE(refused([](U u) { u.add_ids(1); }, "1 in the column of vertices"));
  EXPECT_TRUE(refused([](U u) { u.add_weights(1); }, "1 in the column of weights"));
  EXPECT_TRUE(refused([](U u) { u.add_names("a"); }, "both"));
  EXPECT_TRUE(refused([](U) {}, "update 1: a weight was sent to an unweighted graph", {}));
  EXPECT_TRUE(refused([](U) {}, "update 0: a vertex number", {true, true}));
}

}  // namespace
}  // namespace dynspan::test
