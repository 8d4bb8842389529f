#ifndef DYNSPAN_SERVER_HOST_COMMIT_PIPELINE_H_
#define DYNSPAN_SERVER_HOST_COMMIT_PIPELINE_H_

#include <cstdint>
#include <functional>
#include <optional>
#include <utility>

#include "proto/common/mutex.h"
#include "server/base/signal.h"
#include "server/host/batch_job.h"
#include "server/host/record_tail.h"
#include "server/metrics/samples.h"
#include "server/store/revision_log.h"

namespace dynspan::server {

// Takes what the worker has done to the store, and publishes it once it is durable. The worker does
// not wait for that, so the engine can be several revisions ahead of what clients see. Every answer
// that names a revision goes through here too, so that none vouches for an unstored one.
//
// Only the graph's worker may call it, except where a comment says otherwise.
class CommitPipeline {
 public:
  // Wraps the callback of each write. The host uses this to stay alive, and to learn the outcome.
  using Wrap = std::function<Done(bool is_commit, Done)>;

  // The engine must hold the log's latest revision.
  CommitPipeline(RevisionLog& log, const Engine& engine, Account& account, Signal& on_revision,
                 Wrap wrap)
      : log_(log),
        account_(account),
        on_revision_(on_revision),
        wrap_(std::move(wrap)),
        revision_(log.revision()) {
    if (log.in_force().settings.reported()) meter_.live_reports = engine.statistics().vertices;
    published_.statistics = Describe(engine);
  }

  // The last revision that was given to the store.
  uint64_t revision() const { return revision_; }
  EngineMeter& meter() { return meter_; }
  v1::Statistics Describe(const Engine& engine) const {
    v1::Statistics statistics = StatisticsOf(engine, revision_, meter_.time);
    statistics.set_last_update_time(meter_.last_batch.time_since_epoch() /
                                    std::chrono::duration<double>(1));
    statistics.set_live_reports(meter_.live_reports);
    statistics.set_lapsed_reports_total(meter_.lapsed_reports);
    return statistics;
  }

  // Stores the next revision, if there is one. Then it publishes the figures that the engine has
  // now, wakes the subscribers, and calls `then`.
  void Commit(const Engine& engine, std::optional<Record> record, Done then) {
    if (record) ++revision_;
    if (const auto tail = tail_.lock(); tail && record) tail->Add(*record);
    v1::Statistics now = Describe(engine);
    account_.Note(now.edges(), now.memory_bytes());
    Done done = wrap_(/*is_commit=*/true,
                      [this, is_new = record.has_value(), then = std::move(then),
                       figures = Figures{std::move(now), meter_}](const absl::Status& status) {
                        if (const MutexLock lock(mutex_); status.ok()) published_ = figures;
                        if (is_new) on_revision_.Fire();
                        then(status);
                      });
    record ? log_.Append(*std::move(record), std::move(done)) : log_.Flush(std::move(done));
  }
  // Copies each later record to `tail`, for as long as somebody else holds that.
  void CopyTo(std::weak_ptr<RecordTail> tail) { tail_ = std::move(tail); }
  // Calls `then` once all that was committed before is durable.
  void Flush(Done then) { log_.Flush(wrap_(/*is_commit=*/false, std::move(then))); }

  // The figures as of the last durable commit. Any thread may call this.
  struct Figures {
    v1::Statistics statistics;
    EngineMeter meter;
  };
  Figures published() const {
    const MutexLock lock(mutex_);
    return published_;
  }

 private:
  RevisionLog& log_;
  Account& account_;
  Signal& on_revision_;
  const Wrap wrap_;
  uint64_t revision_;
  EngineMeter meter_;
  std::weak_ptr<RecordTail> tail_;

  mutable Mutex mutex_;
  Figures published_ ABSL_GUARDED_BY(mutex_);
};

}  // namespace dynspan::server

#endif  // DYNSPAN_SERVER_HOST_COMMIT_PIPELINE_H_
