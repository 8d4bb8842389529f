#include "server/watch/subscription.h"

#include <chrono>

#include "server/host/cursor.h"
#include "tests/support/host_rig.h"
#include "tests/support/workloads.h"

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
    return Subscription::Open(caches_.For(host_), request_, interval);
  }
  std::string CursorAt(uint64_t revision) { return MakeCursor(host_->identity(), revision); }
  void Apply(const std::vector<Update>& updates) { Must(rig_.Apply(*host_, BatchOf(updates))); }

  // Applies one message to the mirror, and describes its events: "D3" is the diff of revision 3,
  // and "D3+" a fragment of it.
  Summary Read(Subscription& subscription) {
    std::string bytes;
    Pull pull = Pull::kBusy;
    for (; pull == Pull::kBusy; ++pulls_) pull = Must(subscription.Next(bytes));
    if (pull == Pull::kMessage) subscription.Written();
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
  server::WatchCaches caches_;
  v1::WatchRequest request_;
  Model mirror_;
  int pulls_ = 0;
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

TEST_F(SubscriptionTest, ACrowdOfFiltersSharesOneCopyOfHAndOneIndexOfADiff) {
  Apply(Star(0, 1, 100'000));
  request_.add_ids(0);
  std::vector<std::unique_ptr<Subscription>> crowd;
  for (uint64_t leaf = 1; leaf <= 200; ++leaf) {
    request_.set_ids(0, leaf);
    if (leaf == 3) pulls_ = 0;  // The first has scanned H, and the second has made the copy.
    Drain(*crowd.emplace_back(Must(Open(""))));
  }
  EXPECT_EQ(pulls_, 2 * 198);  // One gave the whole snapshot, and one found nothing more.
  EXPECT_EQ(mirror_.size(), 200U);
  Apply({Update::EraseVertex(0)});
  for (const char* const event : {"D2+", "D2+", "D2"}) {
    for (const auto& subscription : crowd) ASSERT_EQ(Read(*subscription), Summary{event});
  }
  EXPECT_TRUE(mirror_.empty());
  const server::DiffPointer diff = Must(host_->store().ReadDiffs(1, 1)).at(0);
  const auto cache = caches_.For(host_);
  EXPECT_EQ(cache->indexed_fragments(), diff->fragments.size());
  const auto filter = Must(server::VertexFilter::For(request_, /*named=*/false));
  EXPECT_THAT(Must(cache->Index(*diff, 0))->Select(filter, 0).examined, testing::AnyOf(1, 2));
}

TEST_F(SubscriptionTest, AFilteredSnapshotFromTheCopyEqualsAScan) {
  host_ = rig_.Create("weighted", {true, true});
  RandomUpdates source(12, {true, true}, 1);
  for (int round = 0; round < 100; ++round) {
    const std::vector updates = {source.Next(), source.Next(), source.Next()};
    Apply(updates);
    request_.clear_names();
    for (const Update& update : updates) request_.add_names(std::string(update.u.name()));
    mirror_.clear();
    Drain(*Must(Open("")));
    const Model shared = std::exchange(mirror_, {});
    Drain(*Must(Subscription::Open(std::make_shared<server::WatchCache>(host_), request_,
                                   std::chrono::hours(1))));
    ASSERT_EQ(shared, mirror_);
  }
}

TEST_F(SubscriptionTest, ADiffIsKeptWithANameTableAndSentPlain) {
  host_ = rig_.Create("named", {.named = true});
  const auto subscription = Must(Open(""));
  Drain(*subscription);
  const std::vector<std::string> names = LongNames(60);
  std::vector<Update> pins = Clique(names);
  for (Update& pin : pins) pin.kind = Update::Kind::kPin;
  Apply(pins);
  EXPECT_LT(Must(host_->store().ReadDiffs(0, 1)).at(0)->bytes(), 100'000U);
  EXPECT_EQ(Drain(*subscription), (Summary{"D1+", "D1+", "D1+", "D1"}));
  EXPECT_EQ(mirror_, ReadAll(host_->store(), server::EdgeSet::kGraph));
}

TEST_F(SubscriptionTest, WithNoMemoryANewSubscriberIsRefusedAndAnOldOneWaits) {
  const auto subscription = Must(Open(""));
  Drain(*subscription);
  Apply(Star(0, 1, 50'000));
  rig_.resident = HostRig::kMemoryBytes;
  std::string message;
  EXPECT_TRUE(Fails(Must(Open(""))->Next(message), Code::kResourceExhausted, "memory"));
  EXPECT_EQ(Drain(*subscription), Summary{});
  rig_.resident = 0;
  EXPECT_EQ(Drain(*subscription), (Summary{"D1+", "D1"}));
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
