// A store of any kind with one graph "g", whose background work runs when a test says.
#ifndef DYNSPAN_TESTS_SUPPORT_STORE_RIG_H_
#define DYNSPAN_TESTS_SUPPORT_STORE_RIG_H_

#include <atomic>
#include <memory>
#include <optional>
#include <string>
#include <utility>
#include <vector>

#include "server/store/disk/disk_store.h"
#include "server/store/etcd/cluster_store.h"
#include "tests/support/await.h"
#include "tests/support/faulty_disk.h"
#include "tests/support/host_rig.h"
#include "tests/support/local_cluster.h"
#include "tests/support/temp_folder.h"

namespace dynspan::test {

enum class StoreKind : uint8_t { kMemory, kDisk, kCluster };

struct StoreRig {
  // What one call of the store comes to.
  struct Outcome {
    std::atomic<bool> known = false;
    absl::Status status;
  };

  static constexpr size_t kWriters = 3;  // That are remembered.

  ~StoreRig() { Close(); }

  // Opens it, and makes the graph unless it is there.
  absl::Status Open() {
    Close();
    auto opened = kind == StoreKind::kDisk ? OpenDiskStore(disk_options, options, kWriters, folder)
                  : kind == StoreKind::kMemory ? NewMemoryStore(options, folder)
                                               : JoinCluster();
    if (!opened.ok()) return opened.status();
    store = *std::move(opened);
    auto found = kind == StoreKind::kCluster ? TakeAll() : store->Load();
    if (!found.ok()) return found.status();
    loaded = *std::move(found);
    if (!loaded.empty() && !loaded[0].failure.ok()) return loaded[0].failure;
    auto made = loaded.empty() ? store->CreateGraph(identity, contents) : loaded[0].store;
    if (!made.ok()) return made.status();
    graph = *std::move(made);
    next = graph->revision() + 1;
    return absl::OkStatus();
  }

  // It starts an etcd, unless it has been given one.
  absl::StatusOr<std::unique_ptr<server::Store>> JoinCluster() {
    if (cluster_options.etcd.endpoints.empty()) {
      cluster_options.etcd.endpoints = etcd.emplace(1, etcd_flags).endpoints();
      cluster_options.shared_directory = temp / "shared";
    }
    auto opened = server::cluster::ClusterStore::Open(
        cluster_options, options, kWriters, folder,
        [](const std::string&, uint64_t) { return absl::OkStatus(); });
    if (!opened.ok()) return opened.status();
    if (absl::Status status = (*opened)->Join({}); !status.ok()) return status;
    return *std::move(opened);
  }

  server::cluster::ClusterStore& cluster() const {
    return static_cast<server::cluster::ClusterStore&>(*store);
  }
  server::cluster::Roster ReadRoster() const {
    return Must(server::cluster::Roster::Read(*Must(cluster().session()), cluster().keys(), {}));
  }

  absl::StatusOr<std::vector<server::StoredGraph>> TakeAll() const {
    std::vector<server::StoredGraph> graphs;
    server::MemoryLimit memory;
    const server::cluster::Roster roster = ReadRoster();
    for (const auto& [path, listed] : *roster.graphs) {
      const auto claimed = cluster().Claim(listed);
      auto one = claimed.ok() ? (*claimed)->Load(memory) : claimed.status();
      if (!one.ok()) return one.status();
      graphs.push_back(*std::move(one));
    }
    return graphs;
  }

  void Close() {
    if (store) store->Close();
    folder.RunAll();
    loaded.clear();
    graph.reset();
    store.reset();
  }

  static server::Done Into(const std::shared_ptr<Outcome>& outcome) {
    return [outcome](const absl::Status& status) {
      outcome->status = status;
      outcome->known = true;
    };
  }

  // Starts to store a revision, with a fragment for each list of changes.
  std::shared_ptr<Outcome> Start(v1::Batch batch,
                                 const std::vector<std::vector<Update>>& changes = {}) {
    server::Record record{std::move(batch), {}};
    record.diff.revision = next++;
    for (const std::vector<Update>& some : changes) {
      if (!some.empty())
        record.diff.fragments.push_back(BatchOf(some).updates().SerializeAsString());
    }
    auto outcome = std::make_shared<Outcome>();
    graph->Append(std::move(record), Into(outcome));
    return outcome;
  }

  // Waits until it can be read, or has failed. Its answer may still be waiting for a fold.
  absl::Status Append(const std::vector<Update>& updates, const std::vector<Update>& changes = {},
                      const std::string& writer = "", uint64_t sequence = 0) {
    const auto outcome = Start(BatchOf(updates, writer, sequence), {changes});
    Await("a revision", [&] { return outcome->known || graph->revision() + 1 == next; });
    return outcome->known ? outcome->status : absl::OkStatus();
  }

  // Runs the background work to its end, and returns how many tasks that took.
  int Quiesce() {
    int tasks = 0;
    for (int calm = 0; calm < 2; ++calm) {
      const auto outcome = std::make_shared<Outcome>();
      graph->Flush(Into(outcome));
      Await("a flush", [&] {
        const bool known = outcome->known;
        const int ran = folder.RunAll();
        tasks += ran;
        if (ran > 0) calm = -1;
        return known;
      });
    }
    return tasks;
  }

  // Folds the whole log. A cluster's store ends a fold on a thread of its own.
  void FoldAll() {
    Await("a fold", [this] {
      graph->RequestFold();
      Quiesce();
      return !graph->ReadRecords(graph->revision() - 1, 1).ok();
    });
    if (kind != StoreKind::kCluster) return;
    // The new manifest is queued for etcd by now, and this empty change follows it there.
    Must(Must(cluster().session())
             ->Commit({server::cluster::PathOf(identity.tenant, identity.name), {}, {}}));
  }

  bool durable() const { return kind != StoreKind::kMemory; }

  StoreKind kind = StoreKind::kDisk;
  server::StoreOptions options;
  server::GraphIdentity identity{"g", "epoch", SettingsMessage(3)};
  server::Contents contents;
  TempFolder temp;
  FaultyDisk disk;
  server::DiskOptions disk_options{temp / "data", 0, size_t{1} << 20, disk.env()};
  std::vector<std::string> etcd_flags;
  std::optional<EtcdProcesses> etcd;
  server::ClusterOptions cluster_options{
      .etcd = {}, .shared_directory = {}, .lease = std::chrono::seconds(600), .min_free_bytes = 0};
  ManualExecutor folder;
  std::unique_ptr<server::Store> store;
  std::vector<server::StoredGraph> loaded;
  std::shared_ptr<server::RevisionLog> graph;
  uint64_t next = 1;
};

}  // namespace dynspan::test

#endif  // DYNSPAN_TESTS_SUPPORT_STORE_RIG_H_
