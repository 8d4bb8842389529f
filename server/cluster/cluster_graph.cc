#include "server/cluster/cluster_graph.h"

#include <utility>

#include "server/run/errors.h"

namespace dynspan::server::cluster {
namespace {

// A larger revision goes into a file, and etcd gets the file's name: still one key in one
// transaction.
constexpr size_t kMostInlineBytes = size_t{256} << 10;

}  // namespace

GraphIdentity IdentityOf(const stored_cluster::Entry& entry) {
  return {entry.name(), entry.epoch(), entry.settings(), entry.tenant()};
}

ClusterGraph::ClusterGraph(std::shared_ptr<GraphContext> context, std::shared_ptr<Session> session,
                           const stored_cluster::Entry& entry)
    : context_(std::move(context)),
      session_(std::move(session)),
      identity_(IdentityOf(entry)),
      id_(entry.id()),
      path_(PathOf(entry.tenant(), entry.name())),
      fence_(Hex(entry.term())),
      archive_(context_->directory, entry),
      entry_(entry),
      writers_(context_->remembered_writers) {}

absl::Status ClusterGraph::CheckCurrent() const {
  const std::lock_guard lock(mutex_);
  return failure_.ok() ? session_->Check() : failure_;
}

absl::Status ClusterGraph::CheckRoom() const {
  if (const uint64_t free = context_->free_bytes; free < context_->min_free_bytes) {
    return errors::DiskFull(free, context_->min_free_bytes);
  }
  const std::lock_guard lock(mutex_);
  return file_failure_;
}

// So a subscriber gets not even a bookmark from a server whose lease is over.
absl::StatusOr<Diffs> ClusterGraph::ReadDiffs(uint64_t after, size_t most) const {
  if (absl::Status status = session_->Check(); !status.ok()) return status;
  return memory_->ReadDiffs(after, most);
}

Change ClusterGraph::Fenced(std::vector<etcd::Operation> operations) const {
  return {path_, {Equals(context_->keys.Fence(id_), fence_)}, std::move(operations)};
}

void ClusterGraph::FailLocked(const absl::Status& status) {
  failure_.Update(absl::IsAborted(status) ? errors::Moving(identity_.name) : status);
}

void ClusterGraph::SubmitLocked(Change change) {
  if (failure_.ok()) FailLocked(session_->Submit(std::move(change)));
}

void ClusterGraph::Abandon(const absl::Status& reason) {
  std::unique_lock lock(mutex_);
  FailLocked(reason);
  Advance(lock);
}

void ClusterGraph::Append(Record record, Done done) {
  const auto encoded = std::make_shared<const std::string>(Encode(record));
  const auto pending =
      std::make_shared<Pending>(Pending{std::move(record), {encoded}, std::move(done)});
  std::unique_lock lock(mutex_);
  pending_.push_back(pending);
  FailLocked(session_->Check());
  if (encoded->size() > kMostInlineBytes && failure_.ok()) WriteLargeLocked(pending);
  Advance(lock);
}

void ClusterGraph::Flush(Done done) {
  std::unique_lock lock(mutex_);
  pending_.push_back(std::make_shared<Pending>(Pending{std::nullopt, {}, std::move(done)}));
  Advance(lock);
}

void ClusterGraph::WriteLargeLocked(const std::shared_ptr<Pending>& pending) {
  pending->failed = false;
  context_->files.Post([self = shared_from_this(), pending] {
    const auto file =
        self->archive_.WriteSegment({&pending->logged.encoded, 1}, pending->record->diff.revision);
    std::unique_lock lock(self->mutex_);
    pending->failed = !file.ok();
    if (file.ok()) pending->logged.file = *file;
    file.ok() ? void(self->file_failure_ = absl::OkStatus())
              : self->NoteFailedFileLocked(file.status());
    self->Advance(lock);
  });
}

// A commit costs etcd's members more than a batch costs the engine. So while further batches are
// queued, a few wait for them: fewer than a writer sends ahead, and not for long.
bool ClusterGraph::LingerLocked() {
  constexpr size_t kMostBatches = 8;
  constexpr std::chrono::milliseconds kMostTime{20};
  const std::optional<Record>& last = pending_.back()->record;
  if (!last || !last->more_follow || pending_.size() >= kMostBatches) return false;
  if (linger_until_) return Clock::now() < *linger_until_;
  linger_until_ = Clock::now() + kMostTime;
  return session_->CallAt(*linger_until_,
                          [self = shared_from_this()] { self->Tend(/*spill=*/false); });
}

// All that has gathered during the last commit goes into one key.
void ClusterGraph::CommitNextLocked() {
  if (LingerLocked()) return;
  linger_until_.reset();
  Group group;
  stored_cluster::Tail tail;
  uint64_t last = 0;
  for (size_t bytes = 0; !pending_.empty() && bytes < kMostInlineBytes && !tail.has_file();
       pending_.pop_front()) {
    if (const Pending& next = *pending_.front(); next.record) {
      const Logged& logged = next.logged;
      if (logged.encoded->size() <= kMostInlineBytes) {
        bytes += ChargeOf(*logged.encoded);
        tail.add_revisions(*logged.encoded);
      } else if (logged.file) {
        *tail.mutable_file() = *logged.file;
      } else {
        break;
      }
      last = next.record->diff.revision;
    }
    group.push_back(pending_.front());
  }
  if (group.empty()) return;
  Change change = Fenced({Put(context_->keys.Tail(id_, last), tail.SerializeAsString())});
  change.done = [self = shared_from_this(), group](const absl::Status& status) {
    self->OnCommitted(group, status);
  };
  SubmitLocked(std::move(change));
  committing_ = failure_.ok();
  if (!committing_) pending_.insert(pending_.begin(), group.begin(), group.end());
}

void ClusterGraph::OnCommitted(const Group& group, const absl::Status& status) {
  std::unique_lock lock(mutex_);
  committing_ = false;
  FailLocked(status);
  for (const std::shared_ptr<Pending>& pending : group) {
    if (status.ok() && pending->record)
      KeepLocked(*std::move(pending->record), std::move(pending->logged));
    answers_.emplace_back(std::move(pending->done), status.ok() ? status : failure_);
  }
  Advance(lock);
}

// With nothing encoded, the revision is in a segment already.
void ClusterGraph::KeepLocked(Record record, Logged logged) {
  if (record.batch.sequence() != 0)
    writers_.Note(record.batch.writer_id(), record.batch.sequence());
  memory_->Append(std::move(record), [](const absl::Status&) {});
  if (!logged.encoded) return;
  const size_t bytes = ChargeOf(*logged.encoded);
  log_bytes_ += bytes;
  tail_bytes_ += bytes;
  context_->tail_bytes += bytes;
  tail_.push_back(std::move(logged));
}

void ClusterGraph::Advance(std::unique_lock<std::mutex>& lock) {
  while (!committing_ && !pending_.empty()) {
    if (failure_.ok() && pending_.front()->record) {
      CommitNextLocked();
      if (failure_.ok()) break;
    }
    answers_.emplace_back(std::move(pending_.front()->done), failure_);
    pending_.pop_front();
  }
  StartFileWorkLocked(/*spill=*/false);
  // One thread at a time answers, so that no answer passes another. If writers outrun the files,
  // their answers wait, so that etcd and the log stay bounded.
  if (std::exchange(answering_, true)) return lock.unlock();
  while (!answers_.empty() && !OverrunLocked()) {
    auto answer = std::move(answers_.front());
    answers_.pop_front();
    lock.unlock();
    memory_->Flush([session = session_, answer = std::move(answer)](const absl::Status&) {
      answer.first(answer.second.ok() ? session->Check() : answer.second);
    });
    lock.lock();
  }
  answering_ = false;
  lock.unlock();
}

}  // namespace dynspan::server::cluster
