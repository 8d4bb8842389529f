#include "server/host/batch_queue.h"

#include <algorithm>
#include <utility>

#include "dynspan/columns.h"
#include "server/base/errors.h"

namespace dynspan::server {

absl::Status BatchQueue::Check(Submission& submission) const {
  if (const auto& report = submission.report) {
    if (!graph_.settings.reported()) return errors::NotReported(graph_.name);
    RETURN_IF_ERROR(CheckReport(*report, graph_.kind()));
    submission.updates = submission.insertions =
        report->neighbours().ids_size() + report->neighbours().names_size();
    return absl::OkStatus();
  }
  return CheckBatch(submission);
}

absl::Status BatchQueue::CheckBatch(Submission& submission) const {
  constexpr size_t kMaxWriterIdBytes = 64;
  const v1::Batch& batch = submission.batch;
  if (!batch.epoch().empty() && batch.epoch() != graph_.epoch)
    return errors::WrongEpoch(graph_.name);
  if (batch.writer_id().size() > kMaxWriterIdBytes ||
      batch.writer_id().empty() != (batch.sequence() == 0)) {
    return errors::BadWriter();
  }
  const auto& operations = batch.updates().operations();
  if (operations.size() > kMaxBatchUpdates)
    return errors::BatchTooLarge(operations.size(), kMaxBatchUpdates);
  submission.insertions = std::ranges::count_if(operations, [](int operation) {
    return operation == v1::OPERATION_INSERT || operation == v1::OPERATION_PIN;
  });
  submission.updates = operations.size();
  RETURN_IF_ERROR(CheckUpdates(batch.updates(), graph_.kind()));
  for (int index = 0; graph_.settings.reported() && index < operations.size(); ++index) {
    if (operations[index] != v1::OPERATION_PIN && operations[index] != v1::OPERATION_UNPIN)
      return errors::OnlyReports(index);
  }
  return absl::OkStatus();
}

absl::Status BatchQueue::Push(SubmissionPointer submission, size_t bytes, absl::Status checked) {
  const MutexLock lock(mutex_);
  if (!submission->chain && overloaded())
    checked.Update(errors::QueueFull(limits_.queued_bytes, MostInTenant()));
  // A stream that waits still has one batch queued, so very many streams must be told to come back.
  if (constexpr uint64_t kStreamsShare = 4;
      tenant_.queued_bytes() > kStreamsShare * MostInTenant()) {
    checked.Update(WithRetryTime(errors::QueueFull(limits_.queued_bytes, MostInTenant()),
                                 std::chrono::milliseconds(100)));
  }
  if (checked.ok()) {
    checked = tenant_.Spend(submission->updates,
                            /*must_pass=*/submission->insertions == 0, submission->received);
  }
  if (!checked.ok()) {
    ++refused_;
    return checked;
  }
  submission->graph_bytes = bytes_.Take(bytes);
  submission->tenant_bytes = tenant_.Queue(bytes);
  submission->diff_bytes = tenant_.NewBuffer();
  ++unanswered_;
  waiting_.push_back(std::move(submission));
  return absl::OkStatus();
}

SubmissionPointer BatchQueue::Pop() {
  const MutexLock lock(mutex_);
  if (waiting_.empty()) return nullptr;
  SubmissionPointer next = std::move(waiting_.front());
  waiting_.pop_front();
  return next;
}

// It makes room first, since the client may send again as soon as it has its answer.
void BatchQueue::Answer(Submission& submission, absl::StatusOr<v1::Acknowledgement> answer) {
  submission.graph_bytes = {};
  submission.tenant_bytes = {};
  submission.diff_bytes = {};
  MutexLock lock(mutex_);
  if (answer.ok()) acknowledge_nanoseconds_.Observe(Clock::now() - submission.received);
  if (!answer.ok()) ++refused_;
  lock.Unlock();
  submission.done(std::move(answer));
  lock.Lock();
  if (--unanswered_ == 0) idle_.SignalAll();
}

bool BatchQueue::empty() const {
  const MutexLock lock(mutex_);
  return waiting_.empty();
}

uint64_t BatchQueue::MostInTenant() const {
  constexpr size_t kQueuesInTenant = 4;  // All of a tenant's graphs may queue 4 graphs' worth.
  return std::min(kQueuesInTenant * limits_.queued_bytes, tenant_.most_queued_bytes());
}

bool BatchQueue::overloaded() const {
  return bytes_.total() > limits_.queued_bytes || tenant_.queued_bytes() > MostInTenant();
}

void BatchQueue::AwaitIdle(Clock::time_point deadline) {
  MutexLock lock(mutex_);
  while (unanswered_ > 0 && idle_.WaitUntil(lock, deadline)) continue;
}

void BatchQueue::AddTo(GraphSample& sample) const {
  const MutexLock lock(mutex_);
  sample.queued_bytes = bytes_.total();
  sample.refused_batches = refused_;
  sample.acknowledge_nanoseconds = acknowledge_nanoseconds_;
}

}  // namespace dynspan::server
