#ifndef DYNSPAN_SERVER_STORE_ETCD_OWNERSHIP_H_
#define DYNSPAN_SERVER_STORE_ETCD_OWNERSHIP_H_

#include <cstdint>
#include <memory>
#include <optional>
#include <string>
#include <vector>

#include "proto/common/mutex.h"
#include "server/store/etcd/session.h"
#include "server/store/revision.h"

namespace dynspan::server::cluster {

GraphIdentity IdentityOf(const stored_cluster::Entry& entry);

// One term of this server as the owner of one graph.
//
// The term's number is a fencing token. It is stored in the graph's fence key, and every change to
// the graph compares that key in the same transaction. So once another server has claimed the
// graph, nothing that this one still sends can take effect.
//
// Any failure in etcd ends the term for good: the graph must then be claimed and read again. Any
// thread may call it. Own it through a shared_ptr.
class Ownership : public std::enable_shared_from_this<Ownership> {
 public:
  // `entry` has this session as its owner, and a new term.
  Ownership(std::shared_ptr<Session> session, const stored_cluster::Entry& entry);

  // Writes the entry and the fence along with `change`, which has the guards, and waits. If a guard
  // fails the result is Aborted, and this may be called again.
  absl::Status Acquire(Change change);
  // Each of these ends the term. The first two wait for etcd.
  absl::Status Release();
  absl::Status Delete();
  void Abandon(const absl::Status& reason);

  // Returns OK, or why the term has ended.
  absl::Status Check() const;
  // Submits operations that are guarded by the fence. If this returns OK, `done` is called later.
  // With `settings`, the same transaction puts those in the graph's entry.
  absl::Status Submit(std::vector<etcd::Operation> operations, Done done = nullptr,
                      const v1::Settings* settings = nullptr);
  // Publishes statistics for lists and for placement. Returns false if they were not new.
  bool Report(const v1::Statistics& statistics);

  const GraphIdentity& identity() const { return identity_; }
  stored_cluster::Entry entry() const;
  const std::string& id() const { return id_; }
  const std::string& fence() const { return fence_; }
  Session& session() const { return *session_; }

 private:
  enum class State : uint8_t { kAcquiring, kHeld, kEnded };

  Change Fenced(std::vector<etcd::Operation> operations, Done done);
  absl::Status End(std::vector<etcd::Operation> operations, const absl::Status& reason);

  const std::shared_ptr<Session> session_;
  const Keys& keys_;
  const GraphIdentity identity_;
  const std::string id_, path_, fence_;

  mutable Mutex mutex_;
  State state_ ABSL_GUARDED_BY(mutex_) = State::kAcquiring;
  absl::Status end_reason_ ABSL_GUARDED_BY(mutex_);
  bool releasing_ ABSL_GUARDED_BY(mutex_) = false;  // Release has taken its copy of the entry.
  stored_cluster::Entry entry_ ABSL_GUARDED_BY(mutex_);
  std::optional<uint64_t> reported_revision_ ABSL_GUARDED_BY(mutex_);
};

}  // namespace dynspan::server::cluster

#endif  // DYNSPAN_SERVER_STORE_ETCD_OWNERSHIP_H_
