#include <algorithm>
#include <utility>

#include "absl/strings/str_cat.h"
#include "client/attempts.h"
#include "dynspan/client.h"
#include "proto/common/mutex.h"

namespace dynspan {
namespace {

using client_internal::Attempts;
using client_internal::Backoff;
using client_internal::Connection;
using client_internal::Repeat;

class StreamSubscriber final : public Subscriber {
 public:
  StreamSubscriber(std::shared_ptr<Connection> connection, const std::string& graph,
                   const std::string& cursor, std::optional<Mirror> mirror,
                   const WatchOptions& options, double since_seconds = 0)
      : connection_(std::move(connection)),
        mirror_(std::move(mirror)),
        attempts_(*connection_, graph, connection_->options.retry_time),
        backoff_(connection_->options.retry_time) {
    request_.set_graph(graph);
    request_.set_cursor(cursor);
    request_.set_since_seconds(since_seconds);
    for (const Vertex vertex : options.vertices) {
      vertex.named() ? request_.add_names(std::string(vertex.name()))
                     : request_.add_ids(vertex.number());
    }
  }

  ~StreamSubscriber() override {
    if (!stream_) return;
    context_->TryCancel();
    stream_->Finish();
  }

  absl::StatusOr<Revision> Next() override {
    Revision revision;
    while (failure_.ok()) {
      if (cancelled()) {
        failure_ = absl::CancelledError("the subscriber was cancelled");
      } else if (HasBuffered()) {
        if (Gather(message_.events(next_event_++), revision)) return Accept(revision);
      } else if (!Read()) {
        revision = {};  // The next stream sends a broken revision again from its start.
        Recover();
      }
    }
    return failure_;
  }

  bool HasBuffered() const override { return next_event_ < message_.events_size(); }

  void Cancel() override {
    const MutexLock lock(mutex_);
    cancelled_ = true;
    if (cancellable_ != nullptr) cancellable_->TryCancel();
    cancellation_.SignalAll();
  }

  const Mirror* mirror() const override { return mirror_ ? &*mirror_ : nullptr; }

 private:
  bool cancelled() {
    const MutexLock lock(mutex_);
    return cancelled_;
  }

  bool Read() {
    if (!stream_) {
      {
        const MutexLock lock(mutex_);
        context_ = attempts_.Begin();
        cancellable_ = context_.get();
        if (cancelled_) context_->TryCancel();
      }
      stream_ = attempts_.stub().Watch(context_.get(), request_);
    }
    next_event_ = 0;
    if (!stream_->Read(&message_)) {
      message_.Clear();
      return false;
    }
    reached_server_ = true;
    if (attempts_.ShowsCluster(*context_)) {
      context_->TryCancel();
      message_.Clear();
      return false;
    }
    attempts_.Succeed();
    backoff_.Reset();
    return true;
  }

  // Adds an event to `revision`, and returns whether that is now whole.
  static bool Gather(const v1::Event& event, Revision& revision) {
    if (event.kind() == v1::EVENT_KIND_UNSPECIFIED || !v1::EventKind_IsValid(event.kind())) {
      return false;
    }
    revision.kind = event.kind();
    revision.number = event.revision();
    revision.cursor = event.cursor();
    revision.time = event.time();
    revision.oldest_revision = event.oldest_revision();
    revision.oldest_time = event.oldest_time();
    revision.changes.MergeFrom(event.changes());
    return !event.fragment();
  }

  absl::StatusOr<Revision> Accept(Revision& revision) {
    if (revision.kind == v1::EVENT_KIND_SNAPSHOT) {
      if (request_.since_seconds() > 0)
        return failure_ = absl::UnimplementedError("the server is too old to replay by time");
      Mirror fresh;
      fresh.Apply(revision.changes);
      if (mirror_ && mirror_->size() > 0) revision.changes = mirror_->ChangesTo(fresh);
      if (mirror_) revision.opened = mirror_->WouldOpen(revision.changes);
      mirror_ = std::move(fresh);
    } else if (last_ &&
               revision.number != *last_ + (revision.kind == v1::EVENT_KIND_DIFF ? 1 : 0)) {
      return failure_ = absl::DataLossError(
                 absl::StrCat("the server went from revision ", *last_, " to ", revision.number));
    } else if (mirror_) {
      revision.opened = mirror_->WouldOpen(revision.changes);
      mirror_->Apply(revision.changes);
    }
    last_ = revision.number;
    request_.set_cursor(revision.cursor);
    request_.clear_since_seconds();
    return std::move(revision);
  }

  // The stream has ended. Either prepares to open another, or sets failure_.
  void Recover() {
    auto pause = attempts_.End(stream_->Finish(), *context_,
                               reached_server_ ? Repeat::kAlways : Repeat::kInCluster);
    stream_.reset();
    if (cancelled()) return;
    const absl::Status status = attempts_.status().ok()
                                    ? absl::InternalError("the server ended the watch")
                                    : attempts_.status();
    const bool too_old = absl::IsOutOfRange(status) && mirror_.has_value();
    if (too_old) pause = backoff_.Next();
    if (!pause) {
      failure_ = status;
      return;
    }
    if (too_old) request_.clear_cursor();
    const auto deadline = std::chrono::steady_clock::now() + *pause;
    MutexLock lock(mutex_);
    while (!cancelled_ && cancellation_.WaitUntil(lock, deadline)) continue;
  }

  const std::shared_ptr<Connection> connection_;
  v1::WatchRequest request_;  // Its cursor is that of the last step.
  std::optional<Mirror> mirror_;
  std::optional<uint64_t> last_;
  Attempts attempts_;

  Mutex mutex_;
  CondVar cancellation_;
  bool cancelled_ ABSL_GUARDED_BY(mutex_) = false;
  grpc::ClientContext* cancellable_ ABSL_GUARDED_BY(mutex_) = nullptr;  // context_, for Cancel.

  std::unique_ptr<grpc::ClientContext> context_;
  std::unique_ptr<grpc::ClientReader<v1::WatchResponse>> stream_;
  v1::WatchResponse message_;
  int next_event_ = 0;
  bool reached_server_ = false;
  Backoff backoff_;  // For new snapshots.
  absl::Status failure_;
};

}  // namespace

std::unique_ptr<Subscriber> Client::Subscribe(const std::string& graph,
                                              const WatchOptions& options) const {
  return Resume(graph, "", Mirror(), options);
}

std::unique_ptr<Subscriber> Client::Resume(const std::string& graph, const std::string& cursor,
                                           std::optional<Mirror> mirror,
                                           const WatchOptions& options) const {
  return std::make_unique<StreamSubscriber>(connection_, graph, cursor, std::move(mirror), options);
}

std::unique_ptr<Subscriber> Client::Replay(const std::string& graph,
                                           std::chrono::duration<double> since,
                                           const WatchOptions& options) const {
  const double seconds = std::max(since.count(), 1e-9);  // To the server, 0 means a snapshot.
  return std::make_unique<StreamSubscriber>(connection_, graph, "", std::nullopt, options, seconds);
}

}  // namespace dynspan
