#ifndef DYNSPAN_SERVER_HOST_BATCH_QUEUE_H_
#define DYNSPAN_SERVER_HOST_BATCH_QUEUE_H_

#include <cstdint>
#include <deque>
#include <functional>
#include <memory>
#include <optional>

#include "proto/common/mutex.h"
#include "server/host/limits.h"
#include "server/metrics/samples.h"
#include "server/store/revision.h"

namespace dynspan::server {

// Links the batches of one stream, so that none is applied after one that was refused.
struct Chain {
  bool broken = false;  // Only the graph's worker touches it.
};

using OnAcknowledged = std::function<void(absl::StatusOr<v1::Acknowledgement>)>;

// A batch or a report on its way from a client to its answer.
struct Submission {
  v1::Batch batch;
  std::shared_ptr<Chain> chain;
  OnAcknowledged done;
  std::optional<v1::ReportRequest> report = std::nullopt;  // The worker makes the batch from it.
  Clock::time_point received = Clock::now();
  uint64_t updates = 0, insertions = 0;  // For a report, both are its neighbours.
  Counter::Lease graph_bytes = {}, tenant_bytes = {}, diff_bytes = {};
};
using SubmissionPointer = std::shared_ptr<Submission>;

// The batches that one graph has accepted. Each counts against the limits on queued bytes until it
// is answered, which is some time after the worker has taken it. Any thread may call it.
class BatchQueue {
 public:
  BatchQueue(const GraphIdentity& graph, const Limits& limits, Tenant& tenant)
      : graph_(graph), limits_(limits), tenant_(tenant) {}

  // Makes the checks that do not depend on the graph's state, and counts the insertions. It takes
  // a time in proportion to the batch.
  absl::Status Check(Submission& submission) const;
  // Queues a batch of so many bytes, unless `checked`, the limits or the tenant's rate refuse it.
  absl::Status Push(SubmissionPointer submission, size_t bytes, absl::Status checked);
  // Returns null if no batch is waiting.
  SubmissionPointer Pop();
  void Answer(Submission& submission, absl::StatusOr<v1::Acknowledgement> answer);

  bool empty() const;
  bool overloaded() const;
  // Waits until every batch has been answered, or until the deadline.
  void AwaitIdle(Clock::time_point deadline);
  void AddTo(GraphSample& sample) const;

 private:
  absl::Status CheckBatch(Submission& submission) const;
  uint64_t MostInTenant() const;

  const GraphIdentity& graph_;
  const Limits& limits_;
  Tenant& tenant_;
  Counter bytes_;

  mutable Mutex mutex_;
  CondVar idle_;
  std::deque<SubmissionPointer> waiting_ ABSL_GUARDED_BY(mutex_);
  size_t unanswered_ ABSL_GUARDED_BY(mutex_) = 0;
  uint64_t refused_ ABSL_GUARDED_BY(mutex_) = 0;
  Histogram acknowledge_nanoseconds_ ABSL_GUARDED_BY(mutex_);
};

}  // namespace dynspan::server

#endif  // DYNSPAN_SERVER_HOST_BATCH_QUEUE_H_
