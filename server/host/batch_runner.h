#ifndef DYNSPAN_SERVER_HOST_BATCH_RUNNER_H_
#define DYNSPAN_SERVER_HOST_BATCH_RUNNER_H_

#include <atomic>
#include <cstdint>
#include <optional>
#include <utility>

#include "server/host/batch_queue.h"
#include "server/host/commit_pipeline.h"
#include "server/host/report_table.h"
#include "server/store/writer_table.h"

namespace dynspan::server {

// Applies the queue's batches to the engine, one at a time, and commits each as a revision. In a
// reported graph it first makes batches of the reports and their lapses. Only the graph's worker
// may call it, except where a comment says otherwise.
class BatchRunner {
 public:
  BatchRunner(BatchQueue& queue, CommitPipeline& pipeline, const RevisionLog& log, Account& account,
              const Limits& limits, WriterTable writers, const Engine& engine)
      : queue_(queue),
        pipeline_(pipeline),
        log_(log),
        account_(account),
        limits_(limits),
        writers_(std::move(writers)) {
    const v1::Settings settings = log.in_force().settings;
    if (!settings.reported()) return;
    reports_.emplace(engine, lifetimes_, Lifetimes::Seconds(settings.default_lifetime_seconds()),
                     account.tenant());
  }

  // Any thread may call these three.
  Lifetimes& lifetimes() { return lifetimes_; }
  void Beat() { has_lapses_ = lifetimes_.Beat(Clock::now()); }
  bool has_lapses() const { return has_lapses_; }

  // Whether the engine holds part of a batch.
  bool in_batch() const { return job_.has_value(); }
  // Works on one batch until it is answered or `steps` is used up, and lowers `steps`. Returns
  // false if there was none. After an error the engine holds half a batch, and is unusable.
  absl::StatusOr<bool> Run(Engine& engine, int64_t& steps);
  // Answers the running batch and all waiting ones with `reason`.
  void FailAll(const absl::Status& reason);

 private:
  void StartBatch(const Engine& engine);
  void StartLapses(const Engine& engine);
  absl::StatusOr<bool> Admit(const Engine& engine);
  absl::Status Reserve(const Engine& engine, uint64_t insertions);
  // Returns the callback that gives the running batch this answer, unless the store has failed.
  Done AnswerCallback(absl::StatusOr<v1::Acknowledgement> answer);

  BatchQueue& queue_;
  CommitPipeline& pipeline_;
  const RevisionLog& log_;
  Account& account_;
  const Limits& limits_;
  WriterTable writers_;
  Lifetimes lifetimes_;
  std::optional<ReportTable> reports_;
  std::atomic<bool> has_lapses_ = false;
  SubmissionPointer running_;  // It is null while the job is one of lapses.
  std::optional<BatchJob> job_;
};

}  // namespace dynspan::server

#endif  // DYNSPAN_SERVER_HOST_BATCH_RUNNER_H_
