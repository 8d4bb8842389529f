// The part of GraphHost that ticks the engine: when the graph is quiet, and for Settle.
#include <utility>

#include "server/host/graph_host.h"
#include "server/host/net_diff.h"

namespace dynspan::server {
namespace {

constexpr std::chrono::milliseconds kProgressInterval{100};

}  // namespace

void GraphHost::Nudge() {
  const std::lock_guard lock(mutex_);
  quiet_ = steps_in_beat_.exchange(0) <= limits_.quiet_steps;
  if (quiet_ && wants_tick_) ScheduleLocked();
}

absl::Status GraphHost::Settle(const std::shared_ptr<Settlement>& settlement) {
  const std::lock_guard lock(mutex_);
  if (!refusal_.ok()) return refusal_;
  std::erase_if(to_settle_, [](const auto& caller) { return caller.expired(); });
  to_settle_.push_back(settlement);
  ScheduleLocked();
  return absl::OkStatus();
}

// A turn's ticks make one revision, so they cannot run inside a batch. There the updates' own
// allowances keep the work going.
void GraphHost::RunUpkeep() {
  if (job_) return;
  std::unique_lock lock(mutex_);
  const bool start = settling_.empty() && !to_settle_.empty();
  if (start) settling_ = std::exchange(to_settle_, {});
  const bool tick = (quiet_ && queue_.empty()) || !settling_.empty();
  lock.unlock();
  if (start) {
    engine_->StartSettling();
    next_progress_ = {};
  }
  if (tick) {
    Tick();
    ReportSettling();
  }
  lock.lock();
  wants_tick_ = engine_->WantsTick() && refusal_.ok();
}

void GraphHost::Tick() {
  if (!engine_->WantsTick()) return;
  // Upkeep alone changes at most bound - repairs edges in a tick. So stopping past `repairs` keeps
  // the revision within the bound for one update.
  const uint64_t most_before_tick = engine_->bounds().repairs;
  NetDiff net;
  const Clock::time_point start = Clock::now();
  for (uint64_t steps = 0, changes = 0;
       steps < limits_.turn_steps && changes <= most_before_tick && engine_->WantsTick();) {
    const Diff diff = engine_->Tick();
    for (const Change& change : diff.changes) net.Add(change);
    steps += diff.cost.work;
    changes += diff.cost.recourse;
  }
  meter_.time.total += Clock::now() - start;
  if (net.empty())
    return store_->Flush(Publisher(/*new_revision=*/false, [](const absl::Status&) {}));
  Record record;
  record.diff = net.TakeAll(++revision_);
  store_->Append(std::move(record), Publisher(/*new_revision=*/true, [](const absl::Status&) {}));
}

void GraphHost::ReportSettling() {
  std::erase_if(settling_, [](const auto& caller) { return caller.expired(); });
  const bool settled = !engine_->settling();
  const Clock::time_point now = Clock::now();
  if (settling_.empty() || (!settled && now < next_progress_)) return;
  next_progress_ = now + kProgressInterval;
  v1::SettleResponse news;
  news.set_settled(settled);
  *news.mutable_statistics() = StatisticsOf(*engine_, revision_, meter_.time);
  ReportInTurn(settled ? std::exchange(settling_, {}) : settling_, news);
}

// It waits for the store, so that the revision which it names can be read.
void GraphHost::ReportInTurn(Settlements callers, Settlement::News news) {
  store_->Flush([callers = std::move(callers), news = std::move(news)](const absl::Status& status) {
    for (const std::weak_ptr<Settlement>& caller : callers) {
      if (const auto settlement = caller.lock()) settlement->Report(status.ok() ? news : status);
    }
  });
}

}  // namespace dynspan::server
