#ifndef DYNSPAN_SERVER_CLUSTER_CLUSTER_STORE_H_
#define DYNSPAN_SERVER_CLUSTER_CLUSTER_STORE_H_

#include <functional>
#include <map>
#include <memory>
#include <mutex>
#include <optional>
#include <string>
#include <vector>

#include "server/cluster/cluster_graph.h"
#include "server/cluster/options.h"
#include "server/cluster/roster.h"

namespace dynspan::server::cluster {

// The Store of a server in a cluster: the graphs that it owns now. It starts with none, and whoever
// places graphs calls Claim. Any thread may call it, but only one at a time Join.
class ClusterStore final : public Store {
 public:
  // Says whether a tenant that has so many graphs may have another.
  using CheckCount = std::function<absl::Status(const std::string& tenant, uint64_t graphs)>;

  // Checks that etcd and the directory belong to one cluster, and founds it if both are new.
  static absl::StatusOr<std::unique_ptr<ClusterStore>> Open(const ClusterOptions& cluster,
                                                            const StoreOptions& options,
                                                            size_t remembered_writers,
                                                            Executor& folder,
                                                            CheckCount check_count);
  ~ClusterStore() override { Close(); }

  // Ends the last session, if there is one, and begins another. It tries for only a short while.
  absl::Status Join(const stored_cluster::Member& member);
  // Unavailable if there is none now.
  absl::StatusOr<std::shared_ptr<Session>> session() const;
  const Keys& keys() const { return context_->keys; }

  // Makes this server the owner, if the entry is as it was and has no other. Then Read the graph.
  absl::StatusOr<std::shared_ptr<ClusterGraph>> Claim(const Listed& listed);
  // Null unless this server has it, or is taking it.
  std::shared_ptr<ClusterGraph> Held(const std::string& path) const;
  absl::StatusOr<std::shared_ptr<ClusterGraph>> Create(const GraphIdentity& identity,
                                                       Snapshot snapshot);

  // Call it at a steady beat. It keeps the tails small, and forgets the graphs that have ended.
  void Tend();
  // Whether the shared directory can be read now. It blocks, maybe for ever.
  absl::Status Probe();
  // Whether it could be of late. It never blocks.
  bool IsFit() const { return Clock::now() - probed_at_.load() < 2 * options_.lease; }
  // A crash can leave a folder that no graph has. It is not removed, lest it be etcd that is wrong.
  absl::Status SetStraysAside() const;

  absl::StatusOr<std::vector<StoredGraph>> Load() override { return std::vector<StoredGraph>(); }
  absl::StatusOr<std::shared_ptr<GraphStore>> CreateGraph(const GraphIdentity& identity,
                                                          const Contents& contents) override;
  absl::Status DeleteGraph(const GraphIdentity& identity) override;
  // It leaves the cluster, so that others take its graphs at once.
  void Close() override;
  absl::Status failure() const override { return session().status(); }
  std::optional<StoreSample> Sample() const override;

 private:
  ClusterStore(ClusterOptions options, std::shared_ptr<Etcd> etcd,
               std::shared_ptr<GraphContext> context, CheckCount check_count)
      : options_(std::move(options)),
        etcd_(std::move(etcd)),
        context_(std::move(context)),
        check_count_(std::move(check_count)) {}

  absl::Status CheckIdentity();
  absl::Status Leave();
  absl::Status Enter(const Session& session, const GraphIdentity& identity,
                     ClusterGraph& graph) const;
  // Returns false if the path has a graph already.
  bool Hold(const std::string& path, const std::shared_ptr<ClusterGraph>& graph);
  std::vector<std::shared_ptr<ClusterGraph>> AllHeld() const;

  const ClusterOptions options_;
  const std::shared_ptr<Etcd> etcd_;
  const std::shared_ptr<GraphContext> context_;
  const CheckCount check_count_;
  std::string identity_;
  bool must_revoke_ = false;
  std::atomic<uint64_t> created_ = 0;
  std::atomic<Clock::time_point> probed_at_;
  std::jthread prober_;

  mutable std::mutex mutex_;  // Guards the rest.
  std::shared_ptr<Session> session_;
  absl::Status join_failure_;
  std::map<std::string, std::shared_ptr<ClusterGraph>> graphs_;
};

}  // namespace dynspan::server::cluster

#endif  // DYNSPAN_SERVER_CLUSTER_CLUSTER_STORE_H_
