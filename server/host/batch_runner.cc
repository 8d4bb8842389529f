#include "server/host/batch_runner.h"

#include "server/base/errors.h"

namespace dynspan::server {

absl::StatusOr<bool> BatchRunner::Run(Engine& engine, int64_t& steps) {
  constexpr int64_t kStepsPerBatch = 2000;  // What starting and committing one is worth in steps.
  if (!job_) {
    running_ = queue_.Pop();
    if (!running_) return false;
    steps -= kStepsPerBatch;
    v1::Batch& batch = running_->batch;
    const absl::StatusOr<bool> is_new = Admit(engine);
    if (!is_new.value_or(false)) {
      v1::Acknowledgement duplicate;
      duplicate.set_revision(pipeline_.revision());
      duplicate.set_sequence(batch.sequence());
      duplicate.set_duplicate(true);
      if (!is_new.ok() && running_->chain) running_->chain->broken = true;
      pipeline_.Flush(is_new.ok() ? AnswerCallback(duplicate) : AnswerCallback(is_new.status()));
      return true;
    }
    if (batch.sequence() != 0) writers_.Note(batch.writer_id(), batch.sequence());
    job_.emplace(std::exchange(batch, {}), pipeline_.revision() + 1);
  }
  ASSIGN_OR_RETURN(const bool complete, job_->Run(engine, pipeline_.meter(), steps));
  running_->diff_bytes.Resize(job_->diff_bytes());
  if (!complete) return true;
  Done answer = AnswerCallback(job_->acknowledgement());
  Record record = job_->TakeRecord();
  job_.reset();
  record.more_follow = !queue_.empty();
  pipeline_.Commit(engine, std::move(record), std::move(answer));
  return true;
}

// Makes the checks that depend on the graph's state. After them the engine refuses nothing, so a
// batch needs no undo. Returns false for a batch that has been applied before.
absl::StatusOr<bool> BatchRunner::Admit(const Engine& engine) {
  if (running_->chain && running_->chain->broken) return errors::EarlierBatchRefused();
  if (const v1::Batch& batch = running_->batch; batch.sequence() != 0) {
    ASSIGN_OR_RETURN(const bool duplicate,
                     writers_.IsDuplicate(batch.writer_id(), batch.sequence()));
    if (duplicate) return false;
  }
  const uint64_t edges = engine.statistics().edges, more = running_->insertions;
  if (edges + more > limits_.edges) return errors::GraphFull(edges, more, limits_.edges);
  RETURN_IF_ERROR(log_.CheckRoom());
  account_.NoteDisk(log_.stored_bytes());
  RETURN_IF_ERROR(account_.Reserve(more, running_->tenant_bytes.amount()));
  return true;
}

Done BatchRunner::AnswerCallback(absl::StatusOr<v1::Acknowledgement> answer) {
  return [&queue = queue_, submission = std::move(running_),
          answer = std::move(answer)](const absl::Status& stored) {
    queue.Answer(*submission, stored.ok() ? answer : stored);
  };
}

void BatchRunner::FailAll(const absl::Status& reason) {
  job_.reset();
  while (running_ || (running_ = queue_.Pop())) pipeline_.Flush(AnswerCallback(reason));
}

}  // namespace dynspan::server
