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

// One revision of a graph, as a checkpoint and the log that follows it. Making one takes constant
// time. Reading it merges the two.
class Version final : public Snapshot {
 public:
  Version(GraphKind kind, size_t remembered_writers, std::shared_ptr<const Snapshot> checkpoint,
          std::shared_ptr<const LogReader> log, uint64_t revision)
      : kind_(kind),
        remembered_writers_(remembered_writers),
        checkpoint_(std::move(checkpoint)),
        log_(std::move(log)),
        range_{checkpoint_->revision(), revision} {}

  uint64_t revision() const override { return range_.last; }
  absl::StatusOr<stored::Writers> ReadWriters() const override;
  absl::StatusOr<PartSource> ReadEdges(EdgeSet set) const override {
    return ReadEdges(set, nullptr);
  }
  // The source holds a summary of the log in memory. If that is large and there is a `spool`, this
  // returns spool(source) instead, which should be an equal source that holds less.
  using Spool = std::function<PartSource(PartSource)>;
  absl::StatusOr<PartSource> ReadEdges(EdgeSet set, const Spool& spool) const;
  // As RevisionLog::ReadRecords.
  absl::StatusOr<std::vector<Record>> ReadRecords(uint64_t after, size_t most) const;

 private:
  // Visits the log's encoded v1::Updates to G or to H, in order.
  absl::Status ForEachUpdates(EdgeSet set,
                              absl::FunctionRef<absl::Status(const std::string&)> take) const;

  const GraphKind kind_;
  const size_t remembered_writers_;
  const std::shared_ptr<const Snapshot> checkpoint_;
  const std::shared_ptr<const LogReader> log_;
  const Range range_;
};

// Parses an encoded v1::Updates from a store. Returns DataLoss unless it suits the kind of graph.
absl::Status DecodeUpdates(const std::string& bytes, GraphKind kind, v1::Updates& updates);

}  // namespace dynspan::server

#endif  // DYNSPAN_SERVER_STORE_VERSION_H_
