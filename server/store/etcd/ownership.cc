#include "server/store/etcd/ownership.h"

#include <algorithm>
#include <utility>

#include "server/base/errors.h"

namespace dynspan::server::cluster {

GraphIdentity IdentityOf(const stored_cluster::Entry& entry) {
  return {entry.name(), entry.epoch(), entry.settings(), entry.tenant()};
}

Ownership::Ownership(std::shared_ptr<Session> session, const stored_cluster::Entry& entry)
    : session_(std::move(session)),
      keys_(session_->keys()),
      identity_(IdentityOf(entry)),
      id_(entry.id()),
      path_(PathOf(entry.tenant(), entry.name())),
      fence_(Hex(entry.term())),
      entry_(entry) {}

stored_cluster::Entry Ownership::entry() const {
  const MutexLock lock(mutex_);
  return entry_;
}

absl::Status Ownership::Acquire(Change change) {
  change.operations.push_back(Put(keys_.Entry(path_), entry().SerializeAsString()));
  change.operations.push_back(Put(keys_.Fence(id_), fence_));
  change.changes_entry = true;
  RETURN_IF_ERROR(session_->Commit(std::move(change)));
  const MutexLock lock(mutex_);
  if (state_ == State::kAcquiring) state_ = State::kHeld;
  return absl::OkStatus();
}

// A guard that fails means that another server has the graph.
void Ownership::Abandon(const absl::Status& reason) {
  const MutexLock lock(mutex_);
  if (std::exchange(state_, State::kEnded) == State::kEnded) return;
  end_reason_ = absl::IsAborted(reason) ? errors::Moving(identity_.name) : reason;
}

absl::Status Ownership::Check() const {
  const MutexLock lock(mutex_);
  return state_ == State::kEnded ? end_reason_ : session_->Check();
}

Change Ownership::Fenced(std::vector<etcd::Operation> operations, Done done) {
  Change change{path_, {Equals(keys_.Fence(id_), fence_)}, std::move(operations)};
  change.done = [self = shared_from_this(), done = std::move(done)](const absl::Status& status) {
    if (!status.ok()) self->Abandon(status);
    if (done) done(status.ok() ? status : self->Check());
  };
  return change;
}

absl::Status Ownership::Submit(std::vector<etcd::Operation> operations, Done done,
                               const v1::Settings* settings) {
  RETURN_IF_ERROR(Check());
  Change change = Fenced(std::move(operations), std::move(done));
  const MutexLock lock(mutex_);  // So that no copy of the old entry is queued after this.
  if (releasing_) return errors::Moving(identity_.name);
  if (settings != nullptr) {
    *entry_.mutable_settings() = *settings;
    change.operations.push_back(Put(keys_.Entry(path_), entry_.SerializeAsString()));
    change.changes_entry = true;
  }
  return session_->Submit(std::move(change));
}

// Every server reads an entry that has changed, so it is rewritten only for a much different size.
bool Ownership::Report(const v1::Statistics& statistics) {
  constexpr uint64_t kLeastChange = 1000;
  const MutexLock lock(mutex_);
  if (state_ != State::kHeld || reported_revision_ == statistics.revision()) return false;
  reported_revision_ = statistics.revision();
  Change change = Fenced({Put(keys_.Statistics(path_), statistics.SerializeAsString())}, nullptr);
  const auto [less, more] = std::minmax({entry_.edges(), statistics.edges()});
  if (more - less > less / 8 + kLeastChange) {
    entry_.set_edges(statistics.edges());
    entry_.set_memory_bytes(statistics.memory_bytes());
    change.operations.push_back(Put(keys_.Entry(path_), entry_.SerializeAsString()));
    change.changes_entry = true;
  }
  return session_->Submit(std::move(change)).ok();
}

absl::Status Ownership::End(std::vector<etcd::Operation> operations, const absl::Status& reason) {
  Change change = Fenced(std::move(operations), [&](const absl::Status&) { Abandon(reason); });
  change.changes_entry = true;
  const absl::Status status = session_->Commit(std::move(change));
  return absl::IsAborted(status) ? errors::Moving(identity_.name) : status;
}

absl::Status Ownership::Release() {
  MutexLock lock(mutex_);
  releasing_ = true;
  stored_cluster::Entry unowned = entry_;
  lock.Unlock();
  unowned.clear_owner();
  return End({Put(keys_.Entry(path_), unowned.SerializeAsString()), Erase(keys_.Fence(id_))},
             errors::Moving(identity_.name));
}

absl::Status Ownership::Delete() {
  return End({Erase(keys_.Entry(path_)), Erase(keys_.Statistics(path_)),
              Erase(keys_.Data(id_), EndOf(keys_.Data(id_)))},
             errors::GraphDeleted(identity_.name));
}

}  // namespace dynspan::server::cluster
