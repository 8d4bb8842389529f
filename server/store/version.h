#ifndef DYNSPAN_SERVER_STORE_VERSION_H_
#define DYNSPAN_SERVER_STORE_VERSION_H_

#include <cstdint>
#include <functional>
#include <memory>
#include <string>
#include <utility>
#include <vector>

#include "absl/functional/function_ref.h"
#include "server/store/backend.h"
#include "server/store/fold.h"

namespace dynspan::server {

// How a Version reads.
struct FoldOptions {
  size_t remembered_writers;
  // A log whose summary would be larger than this is folded in several passes.
  size_t most_summary_bytes;
  // It returns an equal source that holds little memory. It may be null.
  std::function<PartSource(PartSource)> spool;
  Names names;  // The form in which ReadEdges gives parts.
};

// One revision of a graph, as a checkpoint and the log that follows it. Making one takes constant
// time. Reading it merges the two.
class Version final : public Snapshot {
 public:
  Version(GraphKind kind, FoldOptions options, std::shared_ptr<const Snapshot> checkpoint,
          std::shared_ptr<const LogReader> log, uint64_t revision)
      : kind_(kind),
        options_(std::move(options)),
        checkpoint_(std::move(checkpoint)),
        log_(std::move(log)),
        range_{checkpoint_->revision(), revision} {}

  uint64_t revision() const override { return range_.last; }
  absl::StatusOr<stored::Writers> ReadWriters() const override;
  // The source holds a summary of the log in memory.
  absl::StatusOr<PartSource> ReadEdges(EdgeSet set) const override;
  // This form is for readers that may be slow. Its parts are plain, and it spools them if that
  // saves it from holding a large summary.
  absl::StatusOr<PartSource> ReadForClients(EdgeSet set) const;
  // As RevisionLog::ReadRecords.
  absl::StatusOr<std::vector<Record>> ReadRecords(uint64_t after, size_t most) const;

 private:
  // Visits the log's encoded v1::Updates to G or to H, in order.
  absl::Status ForEachUpdates(EdgeSet set,
                              absl::FunctionRef<absl::Status(const std::string&)> take) const;
  // Fills `summary` with the log, or with its last stretch. Returns the edges to apply that to.
  absl::StatusOr<PartSource> Summarise(EdgeSet set, std::shared_ptr<LogSummary>& summary) const;

  const GraphKind kind_;
  const FoldOptions options_;
  const std::shared_ptr<const Snapshot> checkpoint_;
  const std::shared_ptr<const LogReader> log_;
  const Range range_;
};

}  // namespace dynspan::server

#endif  // DYNSPAN_SERVER_STORE_VERSION_H_
