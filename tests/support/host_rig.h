// The server's parts without its threads, so that a test decides what runs when.
#ifndef DYNSPAN_TESTS_SUPPORT_HOST_RIG_H_
#define DYNSPAN_TESTS_SUPPORT_HOST_RIG_H_

#include <atomic>
#include <deque>
#include <functional>
#include <memory>
#include <mutex>
#include <string>
#include <utility>
#include <vector>

#include "server/directory/catalog.h"
#include "server/store/memory/memory_log.h"
#include "server/store/memory/memory_store.h"
#include "tests/support/messages.h"
#include "tests/support/status.h"

namespace dynspan::test {

class ManualExecutor final : public server::Executor {
 public:
  void Post(std::function<void()> task) override {
    const std::lock_guard lock(mutex_);
    tasks_.push_back(std::move(task));
  }
  // Always true, so that each task is one turn.
  bool HasWaiting() const override { return true; }

  bool RunOne() {
    std::unique_lock lock(mutex_);
    if (tasks_.empty()) return false;
    const std::function<void()> task = std::move(tasks_.front());
    tasks_.pop_front();
    lock.unlock();
    task();
    return true;
  }

  int RunAll() {
    int count = 0;
    while (RunOne()) ++count;
    return count;
  }

 private:
  std::mutex mutex_;
  std::deque<std::function<void()>> tasks_;
};

// Reads a view to its end, and checks that it is sorted and in parts of a legal size.
inline Model ReadAll(server::View& view) {
  Model model;
  std::optional<std::pair<OwnedVertex, OwnedVertex>> last;
  for (bool more = true; more;) {
    v1::Updates part;
    more = Must(view.Next(part));
    EXPECT_LT(part.ByteSizeLong(), 2 * kFragmentBytes);
    for (UpdateReader reader(part); !reader.done();) {
      const Update edge = reader.Next();
      const std::pair ends{OwnedVertex(edge.u), OwnedVertex(edge.v)};
      EXPECT_TRUE(edge.u < edge.v && std::exchange(last, ends) < ends);
      ApplyTo(model, edge);
    }
  }
  return model;
}

inline Model ReadAll(const server::RevisionLog& store, server::EdgeSet set) {
  return ReadAll(*store.OpenView(set));
}

// A log whose writes end when, and how, the test says.
class SlowLog final : public server::LogBackend {
 public:
  void Append(server::EntryPointer /*entry*/, server::Done done) override {
    waiting.push_back(std::move(done));
  }
  absl::StatusOr<std::shared_ptr<const server::LogReader>> Pin() const override {
    return server::MemoryLog(0).Pin();
  }
  void Trim(uint64_t /*batches*/, uint64_t /*diffs*/) override {}

  std::vector<server::Done> waiting;
};

struct HostRig {
  using Answers = std::vector<absl::StatusOr<v1::Acknowledgement>>;

  explicit HostRig(const server::Limits& limits = {}, const server::StoreOptions& memory = {})
      : store(NewMemoryStore(memory, workers)),
        catalog(*store, tenants, limits, workers, workers) {}

  server::Catalog::Host Create(const std::string& name, GraphKind kind = {},
                               v1::Upkeep upkeep = v1::UPKEEP_OFF) {
    return Must(catalog.Create(*tenant, name, SettingsMessage(3, kind, upkeep)));
  }

  // The host is not in the catalog, and its log is never folded.
  server::Catalog::Host HostOn(const std::shared_ptr<SlowLog>& backend, Engine engine,
                               const server::Limits& limits = {}) {
    const auto log =
        Must(server::RevisionLog::Open({{.least_fold_bytes = SIZE_MAX / 16}, 0, workers}, {},
                                       {backend, nullptr, server::CheckpointOf({}), {0, 0}}));
    return std::make_shared<server::GraphHost>(server::StoredGraph{{}, log, server::WriterTable(1)},
                                               std::move(engine), tenant, limits, workers, workers);
  }

  // Its answer will be added to `answers`.
  absl::Status Submit(server::GraphHost& host, v1::Batch batch,
                      std::shared_ptr<server::Chain> chain = nullptr) {
    return host.Submit(std::move(batch), std::move(chain),
                       [this](auto answer) { answers.push_back(std::move(answer)); });
  }

  absl::StatusOr<v1::Acknowledgement> Apply(server::GraphHost& host, v1::Batch batch) {
    if (absl::Status status = Submit(host, std::move(batch)); !status.ok()) return status;
    workers.RunAll();
    return answers.back();
  }

  static constexpr uint64_t kMemoryBytes = uint64_t{100} << 30;
  std::atomic<uint64_t> resident = 0;  // What the limit on memory takes to be in use.
  ManualExecutor workers;
  std::unique_ptr<server::Store> store;
  server::Tenants tenants{
      std::make_shared<server::MemoryLimit>(kMemoryBytes, [this] { return resident.load(); })};
  const std::shared_ptr<server::Tenant> tenant = tenants.Get("default");
  server::Catalog catalog;
  Answers answers;
};

}  // namespace dynspan::test

#endif  // DYNSPAN_TESTS_SUPPORT_HOST_RIG_H_
