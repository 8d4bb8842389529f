// The server's parts without its threads, so that a test decides what runs when.
#ifndef DYNSPAN_TESTS_SUPPORT_HOST_RIG_H_
#define DYNSPAN_TESTS_SUPPORT_HOST_RIG_H_

#include <deque>
#include <functional>
#include <memory>
#include <mutex>
#include <string>
#include <utility>
#include <vector>

#include "server/host/catalog.h"
#include "server/store/memory_store.h"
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

inline Model ReadAll(const server::GraphStore& store, server::EdgeSet set) {
  return ReadAll(*store.OpenView(set));
}

struct HostRig {
  using Answers = std::vector<absl::StatusOr<v1::Acknowledgement>>;

  explicit HostRig(const server::Limits& limits = {}, const server::StoreOptions& memory = {})
      : store(NewMemoryStore(memory, workers)),
        catalog(*store, tenants, limits, workers, workers) {}

  server::Catalog::Host Create(const std::string& name, GraphKind kind = {},
                               v1::Upkeep upkeep = v1::UPKEEP_OFF) {
    return Must(catalog.Create(*tenant, name, SettingsMessage(3, kind, upkeep)));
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

  ManualExecutor workers;
  std::unique_ptr<server::Store> store;
  server::Tenants tenants;
  const std::shared_ptr<server::Tenant> tenant = tenants.Get("default");
  server::Catalog catalog;
  Answers answers;
};

}  // namespace dynspan::test

#endif  // DYNSPAN_TESTS_SUPPORT_HOST_RIG_H_
