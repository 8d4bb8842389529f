#include "server/watch/subscription.h"

#include <chrono>

#include "server/host/cursor.h"
#include "tests/support/host_rig.h"

namespace dynspan::test {
namespace {

using server::Pull;
using server::Subscription;
using Summary = std::vector<std::string>;

class SubscriptionTest : public testing::Test {
 protected:
  absl::StatusOr<std::unique_ptr<Subscription>> Open(
      const std::string& cursor, server::Clock::duration interval = std::chrono::hours(1)) {
    request_.set_cursor(cursor);
    return Subscription::Open(host_, request_, interval);
  }
  std::string CursorAt(uint64_t revision) { return MakeCursor(host_->identity(), revision); }
  void Apply(const std::vector<Update>& updates) { Must(rig_.Apply(*host_, BatchOf(updates))); }

  // Applies one message to the mirror, and describes its events: "D3" is the diff of revision 3,
  // and "D3+" a fragment of it.
  Summary Read(Subscription& subscription) {
    std::string bytes;
    const Pull pull = Must(subscription.Next(bytes));
    const auto message = Decoded<v1::WatchResponse>(bytes);
    EXPECT_EQ(pull == Pull::kIdle, message.events().empty());
    EXPECT_LT(message.ByteSizeLong(), kMaxMessageBytes);
    Summary summary;
    for (const v1::Event& event : message.events()) {
      ApplyChanges(event.changes(), mirror_);
      EXPECT_EQ(event.cursor(), event.fragment() ? "" : CursorAt(event.revision()));
      summary.push_back("?SDB"[event.kind()] + std::to_string(event.revision()) +
                        (event.fragment() ? "+" : ""));
    }
    return summary;
  }

  Summary Drain(Subscription& subscription) {
    Summary all;
    for (Summary some; !(some = Read(subscription)).empty();) {
      all.insert(all.end(), some.begin(), some.end());
    }
    return all;
  }

  HostRig rig_{{}, {.history_bytes = 2'200'000}};
  server::Catalog::Host host_ = rig_.Create("g");
  v1::WatchRequest request_;
  Model mirror_;
};

TEST_F(SubscriptionTest, SendsASnapshotAndThenEveryRevision) {
  Apply(Star(0, 1, 3));
  const auto subscription = Must(Open(""));
  Apply({Update::Insert(1, 2)});  // Leaves H as it was, and comes before the snapshot is read.
  Apply({Update::Erase(0, 1)});
  EXPECT_EQ(Drain(*subscription), (Summary{"S1", "D2", "D3"}));
  EXPECT_EQ(mirror_, ModelOf({{0, 2}, {0, 3}, {1, 2}}));
}

TEST_F(SubscriptionTest, AnEmptyGraphHasASnapshotToo) {
  EXPECT_EQ(Drain(*Must(Open(""))), Summary{"S0"});
}

TEST_F(SubscriptionTest, SplitsLargeRevisionsIntoFragments) {
  constexpr uint64_t kWide = uint64_t{1} << 63;
  Apply(Star(kWide, kWide + 1, 100'000));
  const auto subscription = Must(Open(""));
  EXPECT_EQ(Drain(*subscription), (Summary{"S1+", "S1+", "S1"}));
  EXPECT_EQ(mirror_.size(), 100'000U);
  Apply({Update::EraseVertex(kWide)});
  EXPECT_EQ(Read(*subscription), Summary{"D2+"});
  Apply(Star(0, 1, 100'000));  // Pushes revision 2 out of the history, in the middle of it.
  ASSERT_FALSE(host_->store().ReadDiffs(1, 1).ok());
  EXPECT_EQ(Drain(*subscription), (Summary{"D2+", "D2", "D3+", "D3+", "D3"}));
  EXPECT_EQ(mirror_, ReadAll(host_->store(), server::EdgeSet::kSpanner));
}

TEST_F(SubscriptionTest, ABookmarkNeverOvertakesAnEvent) {
  for (uint64_t leaf = 1; leaf <= 600; ++leaf) Apply(Star(0, leaf, 1));
  const auto subscription = Must(Open(CursorAt(2), {}));  // A bookmark is always due.
  EXPECT_EQ(Read(*subscription), Summary{"B2"});
  for (uint64_t next = 3; next <= 600;) {
    for (const std::string& event : Read(*subscription))
      ASSERT_EQ(event, "D" + std::to_string(next++));
  }
  EXPECT_EQ(Read(*subscription), Summary{"B600"});
}

TEST_F(SubscriptionTest, AStarvedSubscriberGetsAnErrorRatherThanAGap) {
  const auto subscription = Must(Open(""));
  Drain(*subscription);
  for (uint64_t hub = 0; hub < 3; ++hub) Apply(Star(hub, (hub + 1) << 60, 100'000));
  std::string message;
  EXPECT_TRUE(Fails(subscription->Next(message), Code::kOutOfRange, "too old"));
  EXPECT_TRUE(Fails(Open(CursorAt(0)), Code::kOutOfRange, "snapshot"));
}

TEST_F(SubscriptionTest, SendsWhatWasStoredBeforeTheGraphClosed) {
  const auto subscription = Must(Open(""));
  Drain(*subscription);
  Apply(Star(0, 1, 1));
  Must(rig_.catalog.Delete(*rig_.tenant, "g"));
  EXPECT_EQ(Read(*subscription), Summary{"D1"});
  std::string message;
  EXPECT_TRUE(Fails(subscription->Next(message), Code::kNotFound, "deleted"));
}

TEST_F(SubscriptionTest, AFilterLeavesOnlyTheEdgesOfItsVerticesAndEveryRevision) {
  Apply(Star(0, 1, 100'000));
  for (const uint64_t id : {7, 99'999, 500'000}) request_.add_ids(id);
  const auto subscription = Must(Open(""));
  EXPECT_EQ(Drain(*subscription).back(), "S1");
  EXPECT_EQ(mirror_, ModelOf({{0, 7}, {0, 99'999}}));
  Apply({Update::Erase(0, 8)});
  Apply({Update::EraseVertex(0), Update::Insert(500'000, 3)});
  const Summary events = Drain(*subscription);
  EXPECT_EQ(events.front(), "D2");
  EXPECT_EQ(events.back(), "D3");
  EXPECT_EQ(mirror_, ModelOf({{3, 500'000}}));
}

TEST_F(SubscriptionTest, RefusesAFilterThatCannotSuit) {
  request_.add_names("");
  EXPECT_TRUE(Fails(Open(""), Code::kInvalidArgument, "numbers, not names"));
  host_ = rig_.Create("named", {.named = true});
  EXPECT_TRUE(Fails(Open(""), Code::kInvalidArgument, "name 0"));
  while (request_.names_size() <= kMaxWatchedVertices) request_.add_names("v");
  EXPECT_TRUE(Fails(Open(""), Code::kInvalidArgument, "the limit is 10000"));
}

TEST_F(SubscriptionTest, RefusesCursorsThatAreNotThisGraphs) {
  const std::string old = CursorAt(0);
  for (const std::string& cursor : {std::string("7"), old + "x", old + "99999999999999999999999"}) {
    EXPECT_TRUE(Fails(Open(cursor), Code::kInvalidArgument, "not a cursor"));
  }
  EXPECT_TRUE(Fails(Open(CursorAt(1)), Code::kFailedPrecondition, "only at 0"));
  Must(rig_.catalog.Delete(*rig_.tenant, "g"));
  host_ = rig_.Create("g");
  EXPECT_TRUE(Fails(Open(old), Code::kFailedPrecondition, "epoch"));
}

}  // namespace
}  // namespace dynspan::test
