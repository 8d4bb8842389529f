#ifndef DYNSPAN_SERVER_STORE_ETCD_CLUSTER_STORE_H_
#define DYNSPAN_SERVER_STORE_ETCD_CLUSTER_STORE_H_

#include <atomic>
#include <cstdint>
#include <functional>
#include <map>
#include <memory>
#include <optional>
#include <string>
#include <thread>
#include <utility>
#include <vector>

#include "proto/common/mutex.h"
#include "server/base/errors.h"
#include "server/store/etcd/cluster_graph.h"
#include "server/store/etcd/roster.h"

namespace dynspan::server::cluster {

// The Store of a server in a cluster: the graphs that it owns now. It starts with none, and the
// ClusterAgent claims them. Any thread may call it, but only one at a time may call Join.
class ClusterStore final : public Store {
 public:
  // Checks that a tenant which has so many graphs may have another.
  using CheckCount = std::function<absl::Status(const std::string& tenant, uint64_t graphs)>;
  using Graph = std::shared_ptr<ClusterGraph>;

  // Checks that etcd and the directory belong to one cluster, and founds it if both are new.
  static absl::StatusOr<std::unique_ptr<ClusterStore>> Open(const ClusterOptions& cluster,
                                                            const StoreOptions& options,
                                                            size_t remembered_writers,
                                                            Executor& folder,
                                                            CheckCount check_count);
  ~ClusterStore() override { Close(); }

  // Ends the last session, if there is one, and begins another. It tries for only a short while.
  absl::Status Join(const stored_cluster::Member& member);
  // Returns Unavailable if there is no session now.
  absl::StatusOr<std::shared_ptr<Session>> session() const;
  const Keys& keys() const { return keys_; }
  const ClusterOptions& options() const { return context_->options; }

  // Makes this server the owner, if the entry has not changed and no other live server owns it.
  absl::StatusOr<Graph> Claim(const Listed& listed);
  absl::StatusOr<Graph> Create(const GraphIdentity& identity, const Contents& contents,
                               const Diffs& history);
  // Returns null unless this server owns that graph, or is claiming or creating it.
  Graph Held(const GraphIdentity& identity) const;

  // Call it regularly. It keeps the logs' tails in etcd small, and forgets graphs that are gone.
  void Tend();
  // Checks that the shared directory can be read now, and notes whether it can be written. It
  // blocks, maybe for ever.
  absl::Status Probe();
  // Whether a probe has succeeded recently. It never blocks.
  bool ReachesDirectory() const { return Clock::now() - probed_at_.load() < 2 * options().lease; }
  // Moves aside the folders that a crash has left with no graph. They are not removed, in case it
  // is etcd that is wrong.
  absl::Status SetStraysAside() const;

  absl::StatusOr<std::shared_ptr<RevisionLog>> CreateGraph(const GraphIdentity& identity,
                                                           const Contents& contents) override;
  absl::Status DeleteGraph(const GraphIdentity& identity) override;
  // It leaves the cluster, so that other servers take its graphs at once.
  void Close() override;
  absl::Status failure() const override { return session().status(); }
  absl::Status CheckRoom() const override;
  std::optional<StoreSample> Sample() const override;

 private:
  ClusterStore(std::shared_ptr<Etcd> etcd, std::shared_ptr<GraphContext> context,
               CheckCount check_count)
      : etcd_(std::move(etcd)),
        context_(std::move(context)),
        check_count_(std::move(check_count)) {}

  absl::Status CheckIdentity();
  absl::Status ProbeWriting() const;
  absl::Status Begin(Session& session, stored_cluster::Member member) const;
  absl::Status Leave();
  absl::Status Enter(ClusterGraph& graph, const Contents& contents, const Diffs& history);
  // Returns false if the same graph is held already.
  bool Hold(const Graph& graph);
  std::vector<Graph> AllHeld() const;

  const std::shared_ptr<Etcd> etcd_;
  const std::shared_ptr<GraphContext> context_;
  const Keys keys_{context_->options.prefix};
  const CheckCount check_count_;
  std::string identity_;
  std::shared_ptr<Session> unrevoked_;  // The last session, until its lease is known to have ended.
  std::atomic<uint64_t> created_ = 0;
  std::atomic<Clock::time_point> probed_at_;
  std::jthread prober_;

  mutable Mutex mutex_;
  absl::StatusOr<std::shared_ptr<Session>> session_ ABSL_GUARDED_BY(mutex_) =
      errors::NoQuorum("it has not joined yet");
  absl::Status room_ ABSL_GUARDED_BY(mutex_);  // As the last probe found it.
  // The key is a graph's path and its epoch. A stale roster can start a claim on a graph that has
  // been deleted, and that claim must not be taken for a new graph of the same name.
  std::map<std::string, Graph> graphs_ ABSL_GUARDED_BY(mutex_);
};

}  // namespace dynspan::server::cluster

#endif  // DYNSPAN_SERVER_STORE_ETCD_CLUSTER_STORE_H_
