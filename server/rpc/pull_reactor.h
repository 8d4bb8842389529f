#ifndef DYNSPAN_SERVER_RPC_PULL_REACTOR_H_
#define DYNSPAN_SERVER_RPC_PULL_REACTOR_H_

#include <grpcpp/support/server_callback.h>

#include <cstdint>
#include <functional>
#include <memory>
#include <optional>
#include <string>
#include <type_traits>
#include <utility>

#include "proto/common/mutex.h"
#include "proto/grpc_status.h"
#include "server/rpc/admission.h"
#include "server/rpc/raw.h"
#include "server/watch/source.h"

namespace dynspan::server {

// A source of strings gives its messages already encoded.
template <typename Message>
using Wire = std::conditional_t<std::is_same_v<Message, std::string>, grpc::ByteBuffer, Message>;

// Writes a Source to a stream, one message at a time.
template <typename Message>
class PullReactor final : public grpc::ServerWriteReactor<Wire<Message>>,
                          public Listener,
                          public OutgoingStream,
                          public std::enable_shared_from_this<PullReactor<Message>> {
 public:
  using Base = grpc::ServerWriteReactor<Wire<Message>>;
  struct Feed {
    std::shared_ptr<GraphHost> host;
    std::unique_ptr<Source<Message>> source;
  };

  using Opener = std::function<absl::StatusOr<Feed>()>;

  // It calls `open` now, and again later if that finds the graph still being recovered.
  static Base* Start(grpc::CallbackServerContext& context, Directory& directory, const Opener& open,
                     ReaderPools pools, StreamPass pass) {
    const std::shared_ptr<PullReactor> reactor(
        new PullReactor(context, directory, pools, std::move(pass)));
    reactor->self_ = reactor;
    reactor->Open(open);
    return reactor.get();
  }

  static Base* Refuse(grpc::CallbackServerContext& context, Directory& directory,
                      const absl::Status& status) {
    struct Refusal final : Base {
      void OnDone() override { delete this; }
    };
    auto* const refusal = new Refusal;
    EndCall(context, directory, status,
            [refusal](const absl::Status& end) { refusal->Finish(ToGrpc(end)); });
    return refusal;
  }

  void Wake() override {
    MutexLock lock(mutex_);
    woken_ = true;
    if (state_ != State::kIdle) return;
    state_ = State::kPulling;
    lock.Unlock();
    Schedule();
  }

  std::optional<Stall> StalledBefore(Clock::time_point time) const override {
    const MutexLock lock(mutex_);
    if (!parked_.host || parked_at_ >= time) return std::nullopt;
    return Stall{parked_at_, parked_.source->effort() == Effort::kScan, parked_.host->closed(),
                 kIsWatch};
  }

  // The source may be the last owner of a whole graph, so it is freed on the pool for scans.
  void Drop(const Stall& stall, const absl::Status& reason) override {
    const MutexLock lock(mutex_);
    if (!parked_.host || parked_at_ != stall.since) return;
    end_.Update(reason);
    const auto dropped = std::make_shared<Feed>(std::move(parked_));
    pools_.scans.Post(
        [self = this->shared_from_this(), dropped] { self->Free(std::move(*dropped)); });
  }

 private:
  static constexpr bool kIsWatch = std::is_same_v<Message, std::string>;
  enum class State : uint8_t {
    kPulling,  // One task has the sole right to use `feed_`, to write, and to finish.
    kWriting,  // gRPC is writing. The feed is in `parked_`, where Drop may take it.
    kIdle,     // The source has nothing to send until its signal.
  };

  PullReactor(grpc::CallbackServerContext& context, Directory& directory, ReaderPools pools,
              StreamPass pass)
      : context_(context), directory_(directory), pools_(pools), pass_(std::move(pass)) {}

  void Open(const Opener& open) {
    const std::shared_ptr<PullReactor> self = this->shared_from_this();
    absl::StatusOr<Feed> feed = open();
    if (!feed.ok()) {
      if (!DeferCall(context_, directory_, feed.status(), [self, open] { self->Open(open); }))
        End(feed.status());
      return;
    }
    feed_ = *std::move(feed);
    pools_.stalled.Add(self);
    if (Signal* const signal = feed_.source->signal()) signal->Add(self);
    Schedule();
  }

  void Schedule() {
    const Effort effort = feed_.source ? feed_.source->effort() : Effort::kNone;
    Executor& executor = effort == Effort::kScan   ? pools_.scans
                         : effort == Effort::kDisk ? pools_.history
                                                   : pools_.delivery;
    executor.Post([self = this->shared_from_this()] { self->Pump(); });
  }

  void Pump() {
    MutexLock lock(mutex_);
    do {
      woken_ = false;
      absl::Status status = end_;
      lock.Unlock();
      status.Update(pass_.ticket->Check());
      Message message;
      const absl::StatusOr<Pull> pull = status.ok() ? feed_.source->Next(message) : status;
      if (!pull.ok() || *pull == Pull::kEnd) return End(pull.status());
      if (*pull == Pull::kMessage) return Write(std::move(message));
      if (*pull == Pull::kBusy) return Schedule();
      lock.Lock();
    } while (woken_);
    state_ = State::kIdle;
    message_ = {};  // An idle stream holds no buffer.
  }

  void Write(Message message) {
    Fill(std::move(message), message_);
    // Any other stream needs its graph only while it holds a copy, and is not dropped after that.
    if (!kIsWatch && feed_.source->effort() != Effort::kScan) feed_.host = nullptr;
    MutexLock lock(mutex_);
    state_ = State::kWriting;
    parked_ = std::move(feed_);
    parked_at_ = Clock::now();
    lock.Unlock();
    this->StartWrite(&message_);
  }

  void Free(Feed feed) {
    if (feed.source && feed.source->signal() != nullptr) feed.source->signal()->Remove(this);
  }

  // The state stays kPulling, so that this happens only once.
  void End(const absl::Status& status) {
    Free(std::move(feed_));
    pools_.stalled.Remove(this);
    pass_ = {};
    EndCall(
        context_, directory_, status,
        [self = this->shared_from_this()](const absl::Status& end) { self->Finish(ToGrpc(end)); });
  }

  void OnWriteDone(bool ok) override {
    MutexLock lock(mutex_);
    state_ = State::kPulling;
    feed_ = std::move(parked_);
    if (!ok) end_ = absl::CancelledError();
    lock.Unlock();
    if (ok && feed_.source) feed_.source->Written();
    Schedule();
  }

  void OnCancel() override {
    MutexLock lock(mutex_);
    end_ = absl::CancelledError();
    lock.Unlock();
    Wake();
  }

  void OnDone() override { const std::shared_ptr<PullReactor> last = std::move(self_); }

  grpc::CallbackServerContext& context_;
  Directory& directory_;
  Feed feed_;
  const ReaderPools pools_;
  StreamPass pass_;
  Wire<Message> message_;
  std::shared_ptr<PullReactor> self_;  // This keeps it alive for gRPC, until OnDone.

  mutable Mutex mutex_;
  State state_ ABSL_GUARDED_BY(mutex_) = State::kPulling;
  bool woken_ ABSL_GUARDED_BY(mutex_) = false;
  absl::Status end_ ABSL_GUARDED_BY(mutex_);  // Once it is not OK, the next pull ends the stream.
  Feed parked_ ABSL_GUARDED_BY(mutex_);
  Clock::time_point parked_at_ ABSL_GUARDED_BY(mutex_);
};

}  // namespace dynspan::server

#endif  // DYNSPAN_SERVER_RPC_PULL_REACTOR_H_
