// A replica of G follows the log of either store, through every kind of update.
#include "server/query/replica.h"

#include <gtest/gtest.h>

#include <future>
#include <random>

#include "server/base/thread_pool.h"
#include "server/store/disk/disk_store.h"
#include "tests/support/host_rig.h"
#include "tests/support/temp_folder.h"

namespace dynspan::test {
namespace {

using server::EdgeSet;

Model EdgesIn(const core::Network& network, EdgeSet set) {
  Model model;
  const core::Graph& graph = network.graph();
  for (uint32_t id = 0; id < graph.edge_id_limit(); ++id) {
    const core::EdgeId edge{id};
    if (!graph.contains(edge) || (set == EdgeSet::kSpanner && !network.InSpanner(edge))) continue;
    const auto [u, v] = graph.ends(edge);
    ApplyTo(model, Update::Insert(network[u], network[v], graph.weight(edge)));
  }
  return model;
}

// On so few vertices, a batch often deletes an edge and puts it back.
std::vector<Update> AnyBatch(std::mt19937& random) {
  std::vector<Update> updates;
  for (int count = 0; count < 30; ++count) {
    const uint64_t u = random() % 8, v = random() % 8, kind = random() % 20;
    const auto weight = static_cast<double>(1 + random() % 2);
    updates.push_back(kind == 0   ? Update::EraseVertex(u)
                      : kind == 1 ? Update::Pin(u, v, weight)
                      : kind < 4  ? Update::Unpin(u, v)
                      : kind < 9  ? Update::Erase(u, v)
                                  : Update::Insert(u, v, weight));
  }
  return updates;
}

// Counts the times that a replica reads a whole graph.
class Follower {
 public:
  void CatchUp(const server::RevisionLog& store) {
    const uint64_t before = replica_.revision();
    const bool logged = copied_ && store.ReadRecords(before, 1).ok();
    int pieces = 0;
    while (!Must(replica_.CatchUp(store, store.revision()))) ++pieces;
    copied_ = true;
    (logged && pieces <= 2 ? followed : copies)++;
    for (const EdgeSet set : {EdgeSet::kGraph, EdgeSet::kSpanner}) {
      ASSERT_EQ(EdgesIn(replica_.network(), set), ReadAll(store, set));
    }
  }

  int followed = 0, copies = 0;

 private:
  const std::shared_ptr<server::Tenant> tenant_ = server::Tenants().Get("default");
  server::Replica replica_{{.weighted = true}, EdgeSet::kGraph, *tenant_};
  bool copied_ = false;
};

TEST(Replica, FollowsTheLogAndIsReadAgainOnlyAfterACheckpoint) {
  for (const bool on_disk : {false, true}) {
    const TempFolder folder;
    server::ThreadPool pool("test", 2);
    const server::StoreOptions options{.least_fold_bytes = 20'000};
    const std::unique_ptr<server::Store> store =
        on_disk ? Must(server::OpenDiskStore({.directory = folder / "data"}, options, 16, pool))
                : server::NewMemoryStore(options, pool);
    server::Tenants tenants;
    const auto tenant = tenants.Get("default");
    server::Catalog catalog(*store, tenants, {}, pool, pool);
    Must(catalog.Recover(pool));
    const auto host =
        Must(catalog.Create(*tenant, "g", ToMessage({.stretch = 2, .weighted = true})));
    Follower follower;
    std::mt19937 random(1);
    const auto write = [&] {
      const auto stored = std::make_shared<std::promise<absl::Status>>();
      Must(host->Submit(BatchOf(AnyBatch(random)), nullptr,
                        [stored](const auto& answer) { stored->set_value(answer.status()); }));
      Must(stored->get_future().get());
    };
    for (int round = 0; round < 300; ++round) {
      write();
      if (round % 3 == 2) follower.CatchUp(host->store());
    }
    const uint64_t seen = host->store().revision();
    for (int round = 0; round < 10'000 && host->store().ReadRecords(seen, 1).ok(); ++round) write();
    follower.CatchUp(host->store());
    EXPECT_GT(follower.followed, 80);
    EXPECT_GT(follower.copies, 1);
    catalog.Shutdown(server::Clock::now());
    store->Close();
    pool.Stop();
  }
}

}  // namespace
}  // namespace dynspan::test
