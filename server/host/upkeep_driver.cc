#include "server/host/upkeep_driver.h"

#include <algorithm>
#include <chrono>
#include <optional>
#include <utility>

#include "server/host/net_diff.h"

namespace dynspan::server {

void UpkeepDriver::Settle(const std::shared_ptr<Settlement>& settlement) {
  const MutexLock lock(mutex_);
  std::erase_if(waiting_, [](const auto& caller) { return caller.expired(); });
  waiting_.push_back(settlement);
}

bool UpkeepDriver::IsSettling() const {
  const MutexLock lock(mutex_);
  return !settling_.empty() || !waiting_.empty();
}

void UpkeepDriver::Run(Engine& engine, bool batches_wait) {
  if (HasRoom()) {
    MutexLock lock(mutex_);
    const bool starts = settling_.empty() && !waiting_.empty();
    if (starts) settling_.swap(waiting_);
    const bool settles = !settling_.empty();
    lock.Unlock();
    if (starts) {
      engine.StartSettling();
      next_report_ = {};
    }
    if (engine.WantsTick() && (settles || (quiet_ && !batches_wait && !stopped_))) Tick(engine);
    if (settles) ReportProgress(engine);
  }
  wants_tick_ = engine.WantsTick();
}

void UpkeepDriver::NoteNewEngine(Engine& engine) {
  engine.WakeUpkeep();
  if (const MutexLock lock(mutex_); !settling_.empty()) engine.StartSettling();
  wants_tick_ = engine.WantsTick();
}

Done UpkeepDriver::CountAsUnstored(Done then) {
  ++unstored_;
  return [this, then = std::move(then)](const absl::Status& status) {
    --unstored_;
    if (then) then(status);
  };
}

// A turn's ticks make one revision, if they change H. A tick makes at most (recourse - repairs)
// changes, so stopping after `repairs` changes keeps the revision within the bound on recourse.
void UpkeepDriver::Tick(Engine& engine) {
  const uint64_t most_before_tick = engine.bounds().repairs;
  NetDiff net;
  const Clock::time_point start = Clock::now();
  for (uint64_t steps = 0, changes = 0;
       steps < limits_.turn_steps && changes <= most_before_tick && engine.WantsTick();) {
    const Diff diff = engine.Tick();
    for (const Change& change : diff.changes) net.Add(change);
    steps += diff.cost.work;
    changes += diff.cost.recourse;
  }
  pipeline_.meter().time.total += Clock::now() - start;
  std::optional<Record> record;
  if (!net.empty()) record = Record{{}, net.TakeAll(pipeline_.revision() + 1)};
  pipeline_.Commit(engine, std::move(record), CountAsUnstored(nullptr));
}

void UpkeepDriver::ReportProgress(const Engine& engine) {
  constexpr std::chrono::milliseconds kInterval{100};
  const bool settled = !engine.settling();
  MutexLock lock(mutex_);
  std::erase_if(settling_, [](const auto& caller) { return caller.expired(); });
  if (settling_.empty() || (!settled && Clock::now() < next_report_)) return;
  const Settlements callers = settled ? std::exchange(settling_, {}) : settling_;
  lock.Unlock();
  next_report_ = Clock::now() + kInterval;
  v1::SettleResponse news;
  news.set_settled(settled);
  *news.mutable_statistics() = pipeline_.Describe(engine);
  Report(callers, news);
}

void UpkeepDriver::Report(Settlements callers, Settlement::News news) {
  pipeline_.Flush(CountAsUnstored(
      [callers = std::move(callers), news = std::move(news)](const absl::Status& stored) {
        for (const std::weak_ptr<Settlement>& caller : callers) {
          if (const auto settlement = caller.lock())
            settlement->Report(stored.ok() ? news : stored);
        }
      }));
}

void UpkeepDriver::FailAll(const absl::Status& reason) {
  MutexLock lock(mutex_);
  Settlements callers = std::exchange(settling_, {});
  std::ranges::move(std::exchange(waiting_, {}), std::back_inserter(callers));
  lock.Unlock();
  if (!callers.empty()) Report(std::move(callers), reason);
}

}  // namespace dynspan::server
