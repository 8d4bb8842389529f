#ifndef DYNSPAN_SERVER_HOST_BATCH_JOB_H_
#define DYNSPAN_SERVER_HOST_BATCH_JOB_H_

#include <cstdint>

#include "absl/status/statusor.h"
#include "dynspan/engine.h"
#include "proto/engine_messages.h"
#include "proto/update_cursor.h"
#include "server/host/net_diff.h"
#include "server/metrics/histogram.h"
#include "server/store/revision.h"

namespace dynspan::server {

// What a worker measures of its engine.
struct EngineMeter {
  EngineTime time;
  Histogram update_nanoseconds, recourse;
  std::chrono::system_clock::time_point last_batch;
  uint64_t live_reports = 0, lapsed_reports = 0;
};

// Turns one valid batch into one revision. It can pause between any two updates, also in the middle
// of erasing a vertex, so that other graphs get their turn.
class BatchJob {
 public:
  BatchJob(v1::Batch batch, uint64_t revision);
  BatchJob(const BatchJob&) = delete;  // Its cursor points into it.
  BatchJob& operator=(const BatchJob&) = delete;

  // Works until `steps` is used up, and lowers it. Returns whether the revision is complete.
  absl::StatusOr<bool> Run(Engine& engine, EngineMeter& meter, int64_t& steps);

  // What the diff takes so far.
  size_t diff_bytes() const { return net_.bytes() + record_.diff.bytes(); }

  // These two may be called once the revision is complete.
  const v1::Acknowledgement& acknowledgement() const { return acknowledgement_; }
  Record TakeRecord();

 private:
  void Count(Diff::Effect effect);

  Record record_;
  UpdateCursor cursor_;
  NetDiff net_;
  v1::Acknowledgement acknowledgement_;
};

}  // namespace dynspan::server

#endif  // DYNSPAN_SERVER_HOST_BATCH_JOB_H_
