// A copy of a graph that is read from the store a piece at a time, and kept for later queries.
//
// A replica of H follows the store's diffs. A replica of G follows its log, and is read again from
// the start if a checkpoint has replaced that. Use it from one thread at a time.
#ifndef DYNSPAN_SERVER_QUERY_REPLICA_H_
#define DYNSPAN_SERVER_QUERY_REPLICA_H_

#include <cstdint>
#include <memory>

#include "absl/functional/function_ref.h"
#include "absl/status/statusor.h"
#include "core/query/network.h"
#include "core/query/path_finder.h"
#include "dynspan/engine.h"
#include "server/store/revision_log.h"

namespace dynspan::server {

class Replica {
 public:
  // The copy is one of the tenant's buffers.
  Replica(GraphKind kind, EdgeSet set, Tenant& tenant) : kind_(kind), set_(set), tenant_(tenant) {}

  // Returns true if it is at revision `least` or later, and else does a piece of the work for that.
  // A replica of G goes no further than `least`, unless the settings have changed since, or it has
  // to start again. The work is not lost if the caller gives up. It is, if the copy outgrows the
  // memory.
  absl::StatusOr<bool> CatchUp(const RevisionLog& store, uint64_t least);

  // These need CatchUp to have returned true.
  uint64_t revision() const { return revision_; }
  const Settings& settings() const { return settings_; }  // Those of that revision.
  const core::Network& network() const { return copy_->network; }
  core::PathFinder& finder() { return copy_->finder; }

 private:
  struct Copy {
    Copy(GraphKind kind, Tenant& tenant) : network(kind), buffer(tenant.NewBuffer()) {}
    ~Copy();

    core::Network network;
    core::PathFinder finder{network};
    Counter::Lease buffer;
  };

  void Restart(const RevisionLog& store);
  absl::Status CountMemory();
  absl::Status ReadPart();
  absl::Status ReadDiffs(const RevisionLog& store);
  absl::Status ReadRecords(const RevisionLog& store, uint64_t last);
  void Apply(const v1::Updates& updates, core::Graph::Part part);

  const GraphKind kind_;
  const EdgeSet set_;
  Tenant& tenant_;
  std::unique_ptr<Copy> copy_;
  uint64_t revision_ = 0;
  Settings settings_;
  Views unread_;
};

}  // namespace dynspan::server

#endif  // DYNSPAN_SERVER_QUERY_REPLICA_H_
