#include "server/cluster/cluster.h"

#include <pthread.h>
#include <algorithm>
#include <utility>

#include "server/run/errors.h"
#include "server/run/log.h"

namespace dynspan::server::cluster {
namespace {

using std::chrono::milliseconds;
using std::chrono::seconds;

constexpr milliseconds kRoundPause{50}, kReportPause{250};
constexpr seconds kSweepPause{60}, kBrokenPause{10}, kBatchPatience{2};
constexpr size_t kMostTasks = 512;
constexpr size_t kMostReports = 100;  // Of graphs' statistics, at one time.

std::string PathOfListed(const Listed& listed) {
  return cluster::PathOf(listed.entry.tenant(), listed.entry.name());
}

}  // namespace

Cluster::Cluster(ClusterStore& store, Catalog& catalog, Tenants& tenants, std::string address,
                 int loaders)
    : store_(store),
      catalog_(catalog),
      address_(std::move(address)),
      usage_(tenants),
      loaders_("dynspan-load", loaders, ThreadPool::Priority::kBusy) {}

absl::Status Cluster::Start() {
  const Clock::time_point deadline = Clock::now() + seconds(10);
  absl::Status status;
  do {
    status = store_.Join(Describe());
  } while (absl::IsUnavailable(status) && Clock::now() < deadline);
  if (!status.ok()) return status;
  Round();
  rounds_ = std::thread([this] { Run(); });
  return absl::OkStatus();
}

void Cluster::Drain(Clock::time_point deadline) {
  if (!rounds_.joinable()) return;
  Log(Level::kInfo, "draining", {{"graphs", catalog_.All().size()}});
  draining_ = true;
  std::unique_lock lock(mutex_);
  wake_.wait_until(lock, deadline, [this] { return drained_ || !store_.failure().ok(); });
}

void Cluster::Stop() {
  {
    const std::lock_guard lock(mutex_);
    stopping_ = true;
    wake_.notify_all();
  }
  if (rounds_.joinable()) rounds_.join();
  std::unique_lock lock(mutex_);
  const std::set<std::string> busy = busy_;
  lock.unlock();
  for (const std::string& path : busy) {
    if (const auto graph = store_.Held(path)) graph->Abandon(errors::ShuttingDown());
  }
  loaders_.Stop();
}

// Long rounds, as with very many graphs, are followed by long pauses, but not those that only
// waited.
void Cluster::Run() {
  pthread_setname_np(pthread_self(), "dynspan-cluster");
  std::unique_lock lock(mutex_);
  for (Clock::duration pause = kRoundPause;
       !wake_.wait_for(lock, pause, [this] { return stopping_; });) {
    const auto most = kRoundPause + std::chrono::microseconds(25) * roster_->graphs->size();
    lock.unlock();
    const Clock::time_point start = Clock::now();
    Round();
    pause = std::clamp<Clock::duration>(3 * (Clock::now() - start), kRoundPause, most);
    lock.lock();
    wake_.notify_all();
  }
}

stored_cluster::Member Cluster::Describe() const {
  stored_cluster::Member member;
  member.set_address(address_);
  member.set_draining(!TakesGraphs());
  usage_.Tell(member);
  const std::lock_guard lock(mutex_);
  member.set_loading(busy_.size());
  member.set_broken(broken_.size());
  return member;
}

void Cluster::Rejoin() {
  const absl::Status status = store_.Join(Describe());
  joined_ = status.ok();
  told_.clear();
  if (joined_) return Log(Level::kInfo, "joined");
  LogSeldom(Level::kWarning, "not_joined", {{"cause", status.message()}});
  std::this_thread::sleep_for(4 * kRoundPause);
}

void Cluster::Round() {
  const auto session = store_.session();
  if (!session.ok()) {
    if (std::exchange(joined_, false)) {
      ++lost_leases_;
      Log(Level::kError, "lease_lost", {{"cause", session.status().message()}});
    }
    return Rejoin();
  }
  absl::StatusOr<Roster> read = Roster::Read(**session, store_.keys(), *roster_);
  if (!read.ok())
    return LogSeldom(Level::kWarning, "roster_unread", {{"cause", read.status().message()}});
  const auto roster = std::make_shared<const Roster>(*std::move(read));
  const int64_t lease = (*session)->lease();
  const Plan plan = PlanFor(*roster);
  // Without the directory its threads may be stuck, so it lets all of its graphs go with its lease.
  if (Follow(plan, *roster, lease) && !store_.IsFit() && !plan.loads.contains(lease) &&
      !plan.loads.empty())
    return Rejoin();
  {
    const std::lock_guard lock(mutex_);
    roster_ = roster;
    loads_ = plan.loads;
  }
  usage_.Hear(*roster, lease);
  Report(**session);
  if (Clock::now() >= sweep_at_ && TakesGraphs() && !roster->members.empty() &&
      roster->members.begin()->first == lease) {
    sweep_at_ = Clock::now() + kSweepPause;
    loaders_.Post([this] { store_.SetStraysAside().IgnoreError(); });  // It comes again.
  }
}

bool Cluster::Follow(const Plan& plan, const Roster& roster, int64_t lease) {
  const std::lock_guard lock(mutex_);
  std::erase_if(broken_, [&](const auto& broken) {
    const auto found = roster.graphs->find(broken.first);
    return found == roster.graphs->end() || found->second.entry.id() != broken.second.id ||
           (found->second.entry.owner() != lease && !busy_.contains(broken.first) &&
            Clock::now() >= broken.second.retry_at);
  });
  for (const auto& [graph, server] : plan.releases) {
    if (server == lease) StartLocked(*graph, &Cluster::Release);
  }
  for (const auto& [graph, server] : plan.takes) {
    if (server == lease && TakesGraphs()) StartLocked(*graph, &Cluster::Take);
  }
  bool owns_any = false;
  for (const auto& [path, graph] : *roster.graphs) {
    if (graph.entry.owner() != lease) continue;
    owns_any = true;
    // It is ours, but has failed, and must be read anew.
    const auto broken = broken_.find(path);
    if (TakesGraphs() && !store_.Held(path) &&
        (broken == broken_.end() || Clock::now() >= broken->second.retry_at)) {
      StartLocked(graph, &Cluster::Take);
    }
  }
  drained_ = draining_ && !plan.loads.contains(lease) &&
             (plan.loads.empty() || (!owns_any && busy_.empty()));
  return owns_any;
}

void Cluster::StartLocked(const Listed& listed, void (Cluster::*task)(const Listed&)) {
  if (busy_.size() >= kMostTasks || !busy_.insert(PathOfListed(listed)).second) return;
  loaders_.Post([this, listed, task] {
    std::unique_lock lock(mutex_);
    const bool wanted = !stopping_;
    lock.unlock();
    if (wanted) (this->*task)(listed);
    lock.lock();
    busy_.erase(PathOfListed(listed));
  });
}

void Cluster::Take(const Listed& listed) {
  const auto graph = store_.Claim(listed);
  if (!graph.ok()) return;  // The roster was out of date.
  absl::StatusOr<WriterTable> writers = (*graph)->Read();
  const absl::Status status =
      writers.ok() ? catalog_.RecoverGraph({IdentityOf(listed.entry), *graph, *std::move(writers)})
                   : errors::OfGraph(listed.entry.name(), writers.status());
  // Files vanish under a reader only if the graph has gone on without it.
  const bool broken = !status.ok() && (*graph)->CheckCurrent().ok();
  // Anything else may pass, and must not end its clients.
  const bool damaged = absl::IsDataLoss(status) && store_.Probe().ok();
  if (broken) {
    LogSeldom(Level::kError, "takeover_failed",
              {{"tenant", listed.entry.tenant()},
               {"graph", listed.entry.name()},
               {"cause", status.message()}});
  }
  {
    const std::lock_guard lock(mutex_);
    broken_.erase(PathOfListed(listed));
    if (broken)
      broken_[PathOfListed(listed)] = {damaged ? status : errors::NotServed(status),
                                       listed.entry.id(),
                                       Clock::now() + (damaged ? kBrokenPause : seconds(1))};
  }
  status.ok() ? void(++takeovers_) : (*graph)->Abandon(status);
}

void Cluster::Release(const Listed& listed) {
  const GraphIdentity identity = IdentityOf(listed.entry);
  std::shared_ptr<ClusterGraph> graph = store_.Held(PathOfListed(listed));
  if (!graph) {
    graph = store_.Claim(listed).value_or(nullptr);
  } else if (!catalog_.Withdraw(identity, *graph, errors::Moving(identity.name),
                                Clock::now() + kBatchPatience)) {
    return;  // It is still being made.
  }
  if (graph && graph->Release().ok())
    Log(Level::kInfo, "released", {{"tenant", identity.tenant}, {"graph", identity.name}});
}

void Cluster::Report(Session& session) {
  if (Clock::now() < report_at_) return;
  report_at_ = Clock::now() + kReportPause;
  store_.Tend();
  if (std::string member = Describe().SerializeAsString(); member != told_) {
    told_ = member;
    session
        .Submit({"",
                 {},
                 {Put(store_.keys().Member(session.lease()), std::move(member), session.lease())}})
        .IgnoreError();
  }
  const std::vector<Catalog::Host> hosts = catalog_.All();
  for (size_t seen = 0, sent = 0; seen < hosts.size() && sent < kMostReports; ++seen) {
    const GraphHost& host = *hosts[next_report_++ % hosts.size()];
    const auto graph = store_.Held(cluster::PathOf(host.identity().tenant, host.identity().name));
    if (graph.get() == &host.store()) sent += graph->Report(host.Describe().statistics());
  }
}

}  // namespace dynspan::server::cluster
