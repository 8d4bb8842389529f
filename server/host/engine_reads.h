#ifndef DYNSPAN_SERVER_HOST_ENGINE_READS_H_
#define DYNSPAN_SERVER_HOST_ENGINE_READS_H_

#include <cstdint>
#include <deque>
#include <functional>
#include <memory>

#include "proto/common/mutex.h"
#include "server/host/commit_pipeline.h"

namespace dynspan::server {

// The calls that read one graph's engine, because they need its certificates. They run on the
// graph's worker, in slices between turns of updates. Any thread may call it, but only the worker
// may call Run and FailAll.
class EngineReads {
 public:
  struct Read {
    // It is called until it returns true or an error, and should take about one turn at most. It is
    // given the revision that the engine has last completed.
    std::function<absl::StatusOr<bool>(const Engine&, uint64_t revision)> slice;
    Done done;
    bool between_batches = false;  // Otherwise a slice may see part of a batch.
    bool limited = true;           // Whether it counts toward the limit on reads.
  };

  // At most `most` reads may be unanswered.
  EngineReads(CommitPipeline& pipeline, size_t most) : pipeline_(pipeline), most_(most) {}

  absl::Status Add(Read read);
  bool empty() const;
  // Whether a read is waiting for the end of a batch.
  bool WaitsForBatchEnd() const;
  // Gives a slice to one long read, in rotation. Between batches it also runs all the short ones.
  void Run(const Engine& engine, bool in_batch);
  void FailAll(const absl::Status& reason);

 private:
  struct Waiting : Read {
    Counter::Lease place;
  };

  CommitPipeline& pipeline_;
  const size_t most_;
  Counter unanswered_;

  mutable Mutex mutex_;
  std::deque<std::shared_ptr<Waiting>> waiting_ ABSL_GUARDED_BY(mutex_);
};

}  // namespace dynspan::server

#endif  // DYNSPAN_SERVER_HOST_ENGINE_READS_H_
