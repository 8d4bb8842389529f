#ifndef DYNSPAN_SERVER_STORE_ETCD_CLUSTER_GRAPH_H_
#define DYNSPAN_SERVER_STORE_ETCD_CLUSTER_GRAPH_H_

#include <memory>
#include <vector>

#include "proto/common/mutex.h"
#include "server/store/etcd/compactor.h"
#include "server/store/memory/memory_log.h"
#include "server/store/store.h"

namespace dynspan::server::cluster {

// Puts together the parts of one graph that this server owns: its Ownership, and a RevisionLog over
// an EtcdLog and a Compactor. Any thread may call it.
class ClusterGraph {
 public:
  // `entry` has this session as its owner, and a new term.
  ClusterGraph(std::shared_ptr<GraphContext> context, std::shared_ptr<Session> session,
               const stored_cluster::Entry& entry);

  // A new graph starts with this, which writes its files. It returns the operation that stores its
  // manifest, which must be committed by ownership().Acquire. `history` leads up to `contents`.
  absl::StatusOr<etcd::Operation> Prepare(const Contents& contents, const Diffs& history);
  // A graph that exists starts with ownership().Acquire, and then this. It reads the graph's files
  // into memory, if there is room for them.
  absl::StatusOr<StoredGraph> Load(MemoryLimit& memory);
  absl::Status Delete();
  // Starts background work that is due. With `spill`, it also moves the log's tail to a file.
  void Tend(bool spill);

  Ownership& ownership() const { return *ownership_; }
  Compactor& compactor() const { return *compactor_; }
  // It is null until the graph has been prepared or loaded.
  std::shared_ptr<RevisionLog> log() const;

 private:
  absl::Status Open(const Contents& contents, const Diffs& history,
                    std::unique_ptr<MemoryLog> memory);
  absl::StatusOr<std::vector<EncodedRevision>> ReadLog(const stored_cluster::Manifest& manifest,
                                                       const etcd::Got& tail_keys,
                                                       MemoryLog& memory) const;

  const std::shared_ptr<GraphContext> context_;
  const std::shared_ptr<Ownership> ownership_;
  const std::shared_ptr<Compactor> compactor_;

  mutable Mutex mutex_;
  std::shared_ptr<RevisionLog> log_ ABSL_GUARDED_BY(mutex_);
};

}  // namespace dynspan::server::cluster

#endif  // DYNSPAN_SERVER_STORE_ETCD_CLUSTER_GRAPH_H_
