#ifndef DYNSPAN_SERVER_HOST_BATCH_RUNNER_H_
#define DYNSPAN_SERVER_HOST_BATCH_RUNNER_H_

#include <cstdint>
#include <optional>
#include <utility>

#include "server/host/batch_queue.h"
#include "server/host/commit_pipeline.h"
#include "server/store/writer_table.h"

namespace dynspan::server {

// Applies the queue's batches to the engine, one at a time, and commits each as a revision. Only
// the graph's worker may call it.
class BatchRunner {
 public:
  BatchRunner(BatchQueue& queue, CommitPipeline& pipeline, const RevisionLog& log, Account& account,
              const Limits& limits, WriterTable writers)
      : queue_(queue),
        pipeline_(pipeline),
        log_(log),
        account_(account),
        limits_(limits),
        writers_(std::move(writers)) {}

  // Whether the engine holds part of a batch.
  bool in_batch() const { return job_.has_value(); }
  // Works on one batch until it is answered or `steps` is used up, and lowers `steps`. Returns
  // false if there was none. After an error the engine holds half a batch, and is unusable.
  absl::StatusOr<bool> Run(Engine& engine, int64_t& steps);
  // Answers the running batch and all waiting ones with `reason`.
  void FailAll(const absl::Status& reason);

 private:
  absl::StatusOr<bool> Admit(const Engine& engine);
  // Returns the callback that gives the running batch this answer, unless the store has failed.
  Done AnswerCallback(absl::StatusOr<v1::Acknowledgement> answer);

  BatchQueue& queue_;
  CommitPipeline& pipeline_;
  const RevisionLog& log_;
  Account& account_;
  const Limits& limits_;
  WriterTable writers_;
  SubmissionPointer running_;
  std::optional<BatchJob> job_;
};

}  // namespace dynspan::server

#endif  // DYNSPAN_SERVER_HOST_BATCH_RUNNER_H_
