#include "server/host/catalog.h"

#include <spdlog/spdlog.h>

#include <algorithm>
#include <atomic>
#include <random>
#include <thread>
#include <utility>

#include "absl/strings/ascii.h"
#include "absl/strings/str_format.h"
#include "proto/engine_messages.h"
#include "server/run/errors.h"

namespace dynspan::server {
namespace {

// Such a name is safe as it is in a label, a log line and a path.
bool IsGraphName(const std::string& name) {
  constexpr size_t kMostBytes = 128;
  const auto allowed = [](char c) {
    return absl::ascii_isalnum(c) || c == '.' || c == '_' || c == '-';
  };
  return !name.empty() && name.size() <= kMostBytes && absl::ascii_isalnum(name.front()) &&
         std::ranges::all_of(name, allowed);
}

std::string NewEpoch() {
  std::random_device device;
  return absl::StrFormat("%08x%08x", device(), device());
}

}  // namespace

absl::Status Catalog::Recover(int threads) {
  absl::StatusOr<std::vector<StoredGraph>> graphs = store_.Load();
  if (!graphs.ok()) return graphs.status();
  std::vector<absl::Status> results(graphs->size());
  std::atomic<size_t> next = 0;
  const auto work = [&] {
    for (size_t at = next++; at < results.size(); at = next++) {
      results[at] = RecoverGraph(std::move((*graphs)[at]));
      if (!results[at].ok()) next = results.size();
    }
  };
  {
    std::vector<std::jthread> others;
    for (int thread = 1; thread < threads; ++thread) others.emplace_back(work);
    work();
  }
  const auto failed = std::ranges::find_if_not(results, &absl::Status::ok);
  return failed == results.end() ? absl::OkStatus() : *failed;
}

absl::Status Catalog::RecoverGraph(StoredGraph graph) {
  const std::string name = graph.identity.name;
  const Clock::time_point start = Clock::now();
  absl::StatusOr<Recovery> recovery = Recovery::From(graph.identity.settings, *graph.store);
  if (!recovery.ok()) return errors::OfGraph(name, recovery.status());
  const uint64_t gained = recovery->gained_edges;
  const absl::StatusOr<Host> host = Adopt(std::move(graph), *std::move(recovery));
  if (!host.ok()) return errors::OfGraph(name, host.status());
  const v1::Statistics now = (*host)->Describe().statistics();
  spdlog::info("recovered graph={} revision={} edges={} spanner_edges={} added={} seconds={:.3f}",
               name, now.revision(), now.edges(), now.spanner_edges(), gained,
               std::chrono::duration<double>(Clock::now() - start).count());
  return absl::OkStatus();
}

absl::StatusOr<Catalog::Host> Catalog::Adopt(StoredGraph graph, Recovery recovery) {
  if (absl::Status status = recovery.Publish(*graph.store); !status.ok()) return status;
  auto host = std::make_shared<GraphHost>(std::move(graph), std::move(recovery.engine), limits_,
                                          workers_, delivery_);
  const std::lock_guard lock(mutex_);
  return hosts_[host->identity().name] = host;
}

absl::Status Catalog::CheckNewName(const std::string& name) const {
  if (!IsGraphName(name)) return errors::BadGraphName(name);
  const std::lock_guard lock(mutex_);
  if (hosts_.contains(name)) return errors::GraphExists(name);
  if (hosts_.size() >= limits_.graphs) return errors::TooMany("graphs", limits_.graphs);
  return absl::OkStatus();
}

absl::StatusOr<Catalog::Host> Catalog::Create(const std::string& name,
                                              const v1::Settings& settings) {
  if (absl::Status status = CheckSettings(settings); !status.ok()) return status;
  absl::StatusOr<Engine> engine = Engine::Create(FromMessage(settings));
  if (!engine.ok()) return engine.status();
  return Add(name, {*std::move(engine), {}}, {});
}

absl::StatusOr<Catalog::Host> Catalog::Restore(const std::string& name,
                                               const v1::Settings& settings,
                                               const Contents& contents,
                                               absl::FunctionRef<bool()> cancelled) {
  const auto read = [&](const std::shared_ptr<const Parts>& parts) -> PartSource {
    return [&, source = ReadParts(parts)](v1::Updates& part) {
      return cancelled() ? absl::CancelledError() : source(part);
    };
  };
  absl::StatusOr<Recovery> recovery =
      Recovery::From(settings, read(contents.graph), read(contents.spanner));
  if (cancelled()) return absl::CancelledError();
  if (!recovery.ok()) return errors::BadBackup(std::string(recovery.status().message()));
  return Add(name, *std::move(recovery), contents);
}

absl::StatusOr<Catalog::Host> Catalog::Add(const std::string& name, Recovery recovery,
                                           const Contents& contents) {
  const std::lock_guard changing(change_mutex_);
  if (shut_down_) return errors::ShuttingDown();
  if (absl::Status status = CheckNewName(name); !status.ok()) return status;
  const GraphIdentity identity{name, NewEpoch(), ToMessage(recovery.engine.settings())};
  absl::StatusOr<std::shared_ptr<GraphStore>> store = store_.CreateGraph(identity, contents);
  if (!store.ok()) return store.status();
  spdlog::info("created graph={} epoch={} stretch={} revision={}", name, identity.epoch,
               identity.settings.stretch(), contents.revision);
  return Adopt({identity, *std::move(store), WriterTable(limits_.remembered_writers)},
               std::move(recovery));
}

absl::Status Catalog::Delete(const std::string& name) {
  const std::lock_guard changing(change_mutex_);
  if (shut_down_) return errors::ShuttingDown();
  const absl::StatusOr<Host> host = Find(name);
  if (!host.ok()) return host.status();
  if (absl::Status status = store_.DeleteGraph((*host)->identity()); !status.ok()) return status;
  (*host)->Close(errors::GraphDeleted(name));
  spdlog::info("deleted graph={}", name);
  const std::lock_guard lock(mutex_);
  hosts_.erase(name);
  return absl::OkStatus();
}

absl::StatusOr<Catalog::Host> Catalog::Find(const std::string& name) const {
  const std::lock_guard lock(mutex_);
  const auto found = hosts_.find(name);
  if (found == hosts_.end()) return errors::NoSuchGraph(name);
  return found->second;
}

std::vector<Catalog::Host> Catalog::List(const std::string& after, size_t most) const {
  const std::lock_guard lock(mutex_);
  std::vector<Host> hosts;
  for (auto at = hosts_.upper_bound(after); at != hosts_.end() && hosts.size() < most; ++at) {
    hosts.push_back(at->second);
  }
  return hosts;
}

void Catalog::Shutdown(Clock::time_point deadline) {
  const std::lock_guard changing(change_mutex_);
  shut_down_ = true;
  const std::vector<Host> hosts = List();
  for (const Host& host : hosts) host->StopAccepting(errors::ShuttingDown());
  for (const Host& host : hosts) {
    host->AwaitIdle(deadline);
    host->Close(errors::ShuttingDown());
  }
}

}  // namespace dynspan::server
