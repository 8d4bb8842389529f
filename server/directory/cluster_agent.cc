#include "server/directory/cluster_agent.h"

#include <pthread.h>
#include <algorithm>
#include <utility>

#include "server/base/errors.h"
#include "server/base/log.h"
#include "server/store/etcd/format.h"

namespace dynspan::server::cluster {
namespace {

using std::chrono::milliseconds;
using std::chrono::seconds;

constexpr milliseconds kRoundPause{50}, kReportPause{250};
constexpr seconds kSweepPause{60}, kFailedPause{10}, kBatchPatience{2};
constexpr size_t kMostTasks = 512;
constexpr int kMostFailures = 256;    // Every server reads these in every round.
constexpr size_t kMostReports = 100;  // Of graphs' statistics, at one time.

// Any other trouble in a takeover may be transient, so clients are told to try again.
bool IsFailure(const absl::Status& cause) {
  return absl::IsDataLoss(cause) || absl::IsResourceExhausted(cause);
}

std::string PathOfListed(const Listed& listed) {
  return cluster::PathOf(listed.entry.tenant(), listed.entry.name());
}

}  // namespace

absl::Status ClusterAgent::Start(std::string address) {
  address_ = std::move(address);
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

void ClusterAgent::Drain(Clock::time_point deadline) {
  Log(Level::kInfo, "draining", {{"graphs", catalog_.All().size()}});
  MutexLock lock(mutex_);
  state_ = State::kDraining;
  while (state_ == State::kDraining && store_.failure().ok() && wake_.WaitUntil(lock, deadline))
    continue;
}

void ClusterAgent::Stop() {
  MutexLock lock(mutex_);
  state_ = State::kStopped;
  wake_.SignalAll();
  const auto busy = busy_;
  lock.Unlock();
  if (rounds_.joinable()) rounds_.join();
  for (const auto& [path, identity] : busy) {
    if (const auto graph = store_.Held(identity))
      graph->ownership().Abandon(errors::ShuttingDown());
  }
  loaders_.Stop();
}

// With very many graphs a round takes long, and is followed by a longer pause. That pause is capped
// by the number of graphs, since a round may also be long only because it waited for etcd.
void ClusterAgent::Run() {
  pthread_setname_np(pthread_self(), "dynspan-cluster");
  for (Clock::time_point next = Clock::now() + kRoundPause;;) {
    MutexLock lock(mutex_);
    wake_.SignalAll();
    while (state_ != State::kStopped && wake_.WaitUntil(lock, next)) continue;
    if (state_ == State::kStopped) return;
    const auto most = kRoundPause + std::chrono::microseconds(25) * roster_->graphs->size();
    lock.Unlock();
    const Clock::time_point start = Clock::now();
    Round();
    next =
        Clock::now() + std::clamp<Clock::duration>(3 * (Clock::now() - start), kRoundPause, most);
  }
}

stored_cluster::Member ClusterAgent::Describe() const {
  stored_cluster::Member member;
  member.set_address(address_);
  member.set_format(kFormat);
  member.set_draining(!TakesGraphs());
  usage_.Publish(member);
  const MutexLock lock(mutex_);
  member.set_loading(busy_.size());
  member.set_broken(broken_.size());
  for (const auto& [path, broken] : broken_) {
    if (!IsFailure(broken.cause) || member.failures_size() == kMostFailures) continue;
    stored_cluster::Member::Failure& failure = *member.add_failures();
    failure.set_id(broken.id);
    failure.set_cause(errors::Printable(broken.cause));
  }
  return member;
}

void ClusterAgent::Rejoin() {
  const absl::Status status = store_.Join(Describe());
  joined_ = status.ok();
  published_.clear();
  if (joined_) return Log(Level::kInfo, "joined");
  LogSeldom(Level::kWarning, "not_joined", {{"cause", status.message()}});
  std::this_thread::sleep_for(4 * kRoundPause);
}

void ClusterAgent::Round() {
  const auto session = store_.session();
  if (!session.ok()) {
    if (std::exchange(joined_, false)) {
      ++lost_leases_;
      Log(Level::kError, "lease_lost", {{"cause", session.status().message()}});
    }
    return Rejoin();
  }
  absl::StatusOr<Roster> read = Roster::Read(**session, store_.keys(), *roster());
  if (!read.ok())
    return LogSeldom(Level::kWarning, "roster_unread", {{"cause", read.status().message()}});
  const auto latest = std::make_shared<const Roster>(*std::move(read));
  const int64_t lease = (*session)->lease();
  const Plan plan = PlanFor(*latest);
  // If the shared directory hangs, threads may be stuck, so it frees its graphs by a new lease.
  if (Follow(plan, *latest, lease) && !store_.ReachesDirectory() && !plan.loads.contains(lease) &&
      !plan.loads.empty())
    return Rejoin();
  {
    const MutexLock lock(mutex_);
    roster_ = latest;
    loads_ = plan.loads;
  }
  usage_.Collect(*latest, lease);
  Report(**session);
  if (Clock::now() >= sweep_at_ && TakesGraphs() && !latest->members.empty() &&
      latest->members.begin()->first == lease) {
    sweep_at_ = Clock::now() + kSweepPause;
    loaders_.Post([this] { store_.SetStraysAside().IgnoreError(); });  // A later sweep tries again.
  }
}

bool ClusterAgent::Follow(const Plan& plan, const Roster& roster, int64_t lease) {
  const MutexLock lock(mutex_);
  for (auto at = broken_.begin(); at != broken_.end();) {
    const auto& [path, broken] = *at;
    const auto found = roster.graphs->find(path);
    const bool is_gone = found == roster.graphs->end() || found->second.entry.id() != broken.id ||
                         (found->second.entry.owner() != lease && !busy_.contains(path) &&
                          Clock::now() >= broken.retry_at);
    at = is_gone ? broken_.erase(at) : std::next(at);
  }
  for (const auto& [graph, server] : plan.releases) {
    if (server == lease) StartTask(*graph, &ClusterAgent::Release);
  }
  // The lightest are loaded first, so that they do not wait for the heavy ones.
  for (auto take = plan.takes.rbegin(); take != plan.takes.rend(); ++take) {
    if (take->server == lease && TakesGraphs()) StartTask(*take->graph, &ClusterAgent::Take);
  }
  bool owns_any = false;
  for (const auto& [path, graph] : *roster.graphs) {
    if (graph.entry.owner() != lease) continue;
    owns_any = true;
    // A graph that is ours but is not held has had a failure, and must be read again.
    const auto broken = broken_.find(path);
    if (TakesGraphs() && !store_.Held(IdentityOf(graph.entry)) &&
        (broken == broken_.end() ||
         (Clock::now() >= broken->second.retry_at &&
          tenants_.memory().Room(MemoryLimit::Need::kWork) >= broken->second.retry_room))) {
      StartTask(graph, &ClusterAgent::Take);
    }
  }
  const bool done = plan.loads.empty() || (!owns_any && busy_.empty());
  if (state_ == State::kDraining && !plan.loads.contains(lease) && done) state_ = State::kDrained;
  return owns_any;
}

void ClusterAgent::StartTask(const Listed& listed, void (ClusterAgent::*task)(const Listed&)) {
  if (busy_.size() >= kMostTasks) return;
  if (!busy_.try_emplace(PathOfListed(listed), IdentityOf(listed.entry)).second) return;
  loaders_.Post([this, listed, task] {
    if (state_ != State::kStopped) (this->*task)(listed);
    const MutexLock lock(mutex_);
    busy_.erase(PathOfListed(listed));
  });
}

void ClusterAgent::Take(const Listed& listed) {
  const auto graph = store_.Claim(listed);
  if (!graph.ok()) return;  // The roster was out of date.
  absl::StatusOr<StoredGraph> loaded = (*graph)->Load(tenants_.memory());
  const absl::Status status =
      loaded.ok() ? catalog_.RecoverGraph(*std::move(loaded)) : loaded.status();
  // If the graph has moved on, its files may have vanished, and that is no fault of the graph.
  const bool broken = !status.ok() && (*graph)->ownership().Check().ok();
  const bool failed = IsFailure(status) && store_.Probe().ok();
  if (broken) {
    LogSeldom(Level::kError, "takeover_failed",
              {{"tenant", listed.entry.tenant()},
               {"graph", listed.entry.name()},
               {"cause", status.message()}});
  }
  {
    const MutexLock lock(mutex_);
    const auto before = broken_.extract(PathOfListed(listed));
    const uint64_t room = tenants_.memory().RoomForRetry(before ? before.mapped().retry_room : 0);
    if (broken)
      broken_[PathOfListed(listed)] = {
          failed ? status : errors::NotServed(errors::OfGraph(listed.entry.name(), status)),
          listed.entry.id(), Clock::now() + (failed ? kFailedPause : seconds(1)),
          absl::IsResourceExhausted(status) ? room : 0};
  }
  if (!status.ok()) return (*graph)->ownership().Abandon(status);
  ++takeovers_;
}

void ClusterAgent::Release(const Listed& listed) {
  const GraphIdentity identity = IdentityOf(listed.entry);
  ClusterStore::Graph graph = store_.Held(identity);
  if (graph) {
    const auto host = catalog_.Find(*tenants_.Get(identity.tenant), identity.name);
    if (!host.ok() || &(*host)->store() != graph->log().get()) return;  // It is still being made.
    catalog_.Evict(*host, errors::Moving(identity.name), Clock::now() + kBatchPatience);
  } else {
    graph = store_.Claim(listed).value_or(nullptr);
  }
  if (graph && graph->ownership().Release().ok())
    Log(Level::kInfo, "released", {{"tenant", identity.tenant}, {"graph", identity.name}});
}

void ClusterAgent::Report(Session& session) {
  if (Clock::now() < report_at_) return;
  report_at_ = Clock::now() + kReportPause;
  store_.Tend();
  if (std::string member = Describe().SerializeAsString(); member != published_) {
    published_ = member;
    session
        .Submit({"",
                 {},
                 {Put(store_.keys().Member(session.lease()), std::move(member), session.lease())}})
        .IgnoreError();
  }
  const std::vector<Catalog::Host> hosts = catalog_.All();
  for (size_t seen = 0, sent = 0; seen < hosts.size() && sent < kMostReports; ++seen) {
    const GraphHost& host = *hosts[next_report_++ % hosts.size()];
    const auto graph = store_.Held(host.identity());
    if (graph && graph->log().get() == &host.store()) {
      sent += graph->ownership().Report(host.Describe().statistics());
    }
  }
}

std::shared_ptr<const Roster> ClusterAgent::roster() const {
  const MutexLock lock(mutex_);
  return roster_;
}

// An owner with this server's address may be this server before it restarted.
absl::Status ClusterAgent::WhereIs(const stored_cluster::Entry& entry) const {
  const MutexLock lock(mutex_);
  const stored_cluster::Member* const owner = roster_->OwnerOf(entry);
  if (owner != nullptr && owner->address() != address_) return errors::Redirect(owner->address());
  const auto broken = broken_.find(PathOf(entry.tenant(), entry.name()));
  if (broken != broken_.end() && broken->second.id == entry.id()) {
    const absl::Status& cause = broken->second.cause;
    return IsFailure(cause) ? errors::GraphFailed(entry.name(), cause) : cause;
  }
  return errors::NotServed(errors::Moving(entry.name()));
}

absl::Status ClusterAgent::PlaceNewGraph(bool redirected) {
  constexpr size_t kMostGraphs = 100'000;
  const auto session = store_.session();
  if (!session.ok()) return errors::NotServed(session.status());
  const MutexLock lock(mutex_);
  if (roster_->graphs->size() >= kMostGraphs)
    return errors::TooMany("graphs in the cluster", kMostGraphs);
  if (redirected && TakesGraphs()) return absl::OkStatus();
  const int64_t lease = (*session)->lease();
  if (!TakesGraphs()) loads_.erase(lease);
  const auto member = roster_->members.find(PlaceNew(loads_, lease));
  const bool here = member == roster_->members.end() || member->second.address() == address_;
  return here ? absl::OkStatus() : errors::Redirect(member->second.address());
}

bool ClusterAgent::IsBroken(const std::string& path) const {
  const MutexLock lock(mutex_);
  return broken_.contains(path);
}

std::vector<std::pair<std::string, std::string>> ClusterAgent::FailedGraphs() const {
  std::vector<std::pair<std::string, std::string>> failed;
  const MutexLock lock(mutex_);
  for (const auto& [path, broken] : broken_) {
    const size_t slash = path.find('/');
    if (IsFailure(broken.cause)) failed.emplace_back(path.substr(0, slash), path.substr(slash + 1));
  }
  return failed;
}

ClusterSample ClusterAgent::Sample() const {
  const std::shared_ptr<const Roster> now = roster();
  uint64_t unserved = 0;
  for (const auto& [lease, member] : now->members) unserved += member.loading() + member.broken();
  for (const auto& [path, graph] : *now->graphs) unserved += now->OwnerOf(graph.entry) == nullptr;
  ClusterSample sample{store_.failure().ok(), now->members.size(), unserved, takeovers_,
                       lost_leases_};
  if (const auto session = store_.session(); session.ok()) {
    sample.free_seconds = (*session)->free_time().count();
    sample.compaction_denied = (*session)->compaction_denied();
  }
  return sample;
}

}  // namespace dynspan::server::cluster
