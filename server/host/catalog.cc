#include "server/host/catalog.h"

#include <spdlog/spdlog.h>

#include <algorithm>
#include <random>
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

absl::StatusOr<Catalog::Host> Catalog::Create(const std::string& name,
                                              const v1::Settings& settings) {
  if (!IsGraphName(name)) return errors::BadGraphName(name);
  if (!v1::Upkeep_IsValid(settings.upkeep()))
    return errors::UnknownValue("upkeep", settings.upkeep());
  if (!v1::Routers_IsValid(settings.routers())) {
    return errors::UnknownValue("routers", settings.routers());
  }
  absl::StatusOr<Engine> engine = Engine::Create(FromMessage(settings));
  if (!engine.ok()) return engine.status();

  const std::lock_guard changing(change_mutex_);
  if (shut_down_) return errors::ShuttingDown();
  if (hosts_.contains(name)) return errors::GraphExists(name);
  if (hosts_.size() >= limits_.graphs) return errors::TooMany("graphs", limits_.graphs);
  const GraphIdentity identity{name, NewEpoch(), ToMessage(engine->settings())};
  absl::StatusOr<std::shared_ptr<GraphStore>> store = store_.CreateGraph(identity);
  if (!store.ok()) return store.status();
  auto host = std::make_shared<GraphHost>(identity, *std::move(engine), *std::move(store), limits_,
                                          workers_, delivery_);
  spdlog::info("created graph={} epoch={} stretch={}", name, identity.epoch, settings.stretch());
  const std::lock_guard lock(mutex_);
  return hosts_[name] = std::move(host);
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
