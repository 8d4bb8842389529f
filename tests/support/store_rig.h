// A store of either kind with one graph "g", whose background work runs when a test says.
#ifndef DYNSPAN_TESTS_SUPPORT_STORE_RIG_H_
#define DYNSPAN_TESTS_SUPPORT_STORE_RIG_H_

#include <atomic>
#include <memory>
#include <string>
#include <utility>
#include <vector>

#include "server/store/disk/disk_store.h"
#include "tests/support/await.h"
#include "tests/support/faulty_disk.h"
#include "tests/support/host_rig.h"
#include "tests/support/temp_folder.h"

namespace dynspan::test {

struct StoreRig {
  // What one call of the store comes to.
  struct Outcome {
    std::atomic<bool> known = false;
    absl::Status status;
  };

  ~StoreRig() { Close(); }

  // Opens it, and makes the graph unless it is there.
  absl::Status Open() {
    Close();
    auto opened = on_disk ? OpenDiskStore(disk_options, options, /*remembered_writers=*/3, folder)
                          : NewMemoryStore(options, folder);
    if (!opened.ok()) return opened.status();
    store = *std::move(opened);
    auto found = store->Load();
    if (!found.ok()) return found.status();
    loaded = *std::move(found);
    auto made = loaded.empty() ? store->CreateGraph(identity, contents) : loaded[0].store;
    if (!made.ok()) return made.status();
    graph = *std::move(made);
    next = graph->revision() + 1;
    return absl::OkStatus();
  }

  void Close() {
    if (store) store->Close();
    folder.RunAll();
    loaded.clear();
    graph.reset();
    store.reset();
  }

  static server::GraphStore::Done Into(const std::shared_ptr<Outcome>& outcome) {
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

  bool on_disk = true;
  server::StoreOptions options;
  server::GraphIdentity identity{"g", "epoch", SettingsMessage(3)};
  server::Contents contents;
  TempFolder temp;
  FaultyDisk disk;
  server::DiskOptions disk_options{temp / "data", 0, size_t{1} << 20, disk.env()};
  ManualExecutor folder;
  std::unique_ptr<server::Store> store;
  std::vector<server::StoredGraph> loaded;
  std::shared_ptr<server::GraphStore> graph;
  uint64_t next = 1;
};

}  // namespace dynspan::test

#endif  // DYNSPAN_TESTS_SUPPORT_STORE_RIG_H_
