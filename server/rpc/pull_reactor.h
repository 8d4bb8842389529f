#ifndef DYNSPAN_SERVER_RPC_PULL_REACTOR_H_
#define DYNSPAN_SERVER_RPC_PULL_REACTOR_H_

#include <grpcpp/support/server_callback.h>

#include <memory>
#include <mutex>
#include <string>
#include <type_traits>
#include <utility>

#include "proto/grpc_status.h"
#include "server/rpc/ending.h"
#include "server/rpc/raw.h"
#include "server/rpc/service.h"
#include "server/rpc/stream_pass.h"
#include "server/run/errors.h"
#include "server/run/signal.h"
#include "server/watch/source.h"

namespace dynspan::server {

// A source of strings gives its messages encoded.
template <typename Message>
using Wire = std::conditional_t<std::is_same_v<Message, std::string>, grpc::ByteBuffer, Message>;

// Writes a Source to a stream, one message at a time.
//
// Whoever sets `busy_` has the sole right to use the source, write and finish, and hands it on:
// from a task to a write to the next task. Finishing keeps the right for ever, so it happens once.
// Only while a write has a ticket may the source be taken away, under the lock.
template <typename Message>
class PullReactor final : public grpc::ServerWriteReactor<Wire<Message>>,
                          public Listener,
                          public std::enable_shared_from_this<PullReactor<Message>> {
 public:
  using Base = grpc::ServerWriteReactor<Wire<Message>>;

  // `signal` wakes an idle source, and must live as long as the source; or it is null.
  static Base* Start(std::unique_ptr<Source<Message>> source, Signal* signal, ReaderPools pools,
                     StreamPass pass) {
    const std::shared_ptr<PullReactor> reactor(
        new PullReactor(std::move(source), signal, pools, std::move(pass)));
    reactor->self_ = reactor;
    if (signal != nullptr) signal->Add(reactor);
    reactor->Wake();
    return reactor.get();
  }

  static Base* Refuse(grpc::CallbackServerContext& context, Peers* peers,
                      const absl::Status& status) {
    struct Refusal final : Base {
      void OnDone() override { delete this; }
    };
    auto* const refusal = new Refusal;
    EndCall(context, peers, status, [refusal](const grpc::Status& end) { refusal->Finish(end); });
    return refusal;
  }

  void Wake() override {
    {
      const std::lock_guard lock(mutex_);
      woken_ = true;
      if (std::exchange(busy_, true)) return;
    }
    Schedule();
  }

 private:
  using Ticket = StalledReaders::Ticket;

  PullReactor(std::unique_ptr<Source<Message>> source, Signal* signal, ReaderPools pools,
              StreamPass pass)
      : source_(std::move(source)), signal_(signal), pools_(pools), pass_(std::move(pass)) {}

  void Schedule() {
    const Effort effort = source_ ? source_->effort() : Effort::kNone;
    Executor& executor = effort == Effort::kScan   ? pools_.scans
                         : effort == Effort::kDisk ? pools_.history
                                                   : pools_.delivery;
    executor.Post([self = this->shared_from_this()] { self->Pump(); });
  }

  void Pump() {
    std::unique_lock lock(mutex_);
    do {
      woken_ = false;
      const bool cancelled = cancelled_;
      lock.unlock();
      if (cancelled) return End(absl::CancelledError());
      if (const absl::Status status = pass_.ticket->Check(); !status.ok()) return End(status);
      if (!source_) return End(errors::ReaderStalled());
      Message message;
      const absl::StatusOr<Pull> pull = source_->Next(message);
      if (!pull.ok() || *pull == Pull::kEnd) return End(pull.status());
      if (*pull == Pull::kMessage) {
        if constexpr (std::is_same_v<Message, std::string>) {
          message_ = ToBuffer(std::move(message));
        } else {
          message_ = std::move(message);
        }
        if (source_->effort() == Effort::kScan) TakeTicket();
        return this->StartWrite(&message_);
      }
      lock.lock();
    } while (woken_);
    busy_ = false;
    message_ = {};  // An idle stream holds no buffer.
  }

  void TakeTicket() {
    const std::lock_guard lock(mutex_);
    const auto drop = [weak = this->weak_from_this(), &scans = pools_.scans](Ticket ticket) {
      scans.Post([weak, ticket] {
        if (const auto self = weak.lock()) self->DropIfStillAt(ticket);
      });
    };
    ticket_ = pools_.stalled.Enter(drop);
  }

  void DropIfStillAt(Ticket ticket) {
    std::unique_lock lock(mutex_);
    if (ticket_ != ticket) return;
    std::unique_ptr<Source<Message>> source = std::move(source_);
    lock.unlock();
    Free(std::move(source));
  }

  // It may be the last owner of a checkpoint, so not on one of gRPC's threads.
  void Free(std::unique_ptr<Source<Message>> source) {
    if (source && signal_ != nullptr) signal_->Remove(this);
  }

  void End(const absl::Status& status) {
    Free(std::move(source_));
    pass_ = {};
    this->Finish(ToGrpc(status));
  }

  void OnWriteDone(bool ok) override {
    {
      const std::lock_guard lock(mutex_);
      if (ticket_ != 0) pools_.stalled.Leave(std::exchange(ticket_, 0));
      cancelled_ = cancelled_ || !ok;
    }
    if (ok && source_) source_->Written();
    Schedule();
  }

  void OnCancel() override {
    {
      const std::lock_guard lock(mutex_);
      cancelled_ = true;
    }
    Wake();
  }

  void OnDone() override { const std::shared_ptr<PullReactor> last = std::move(self_); }

  std::unique_ptr<Source<Message>> source_;
  Signal* const signal_;
  const ReaderPools pools_;
  StreamPass pass_;
  Wire<Message> message_;
  std::shared_ptr<PullReactor> self_;  // gRPC's share, until OnDone.

  std::mutex mutex_;
  bool busy_ = false, woken_ = false, cancelled_ = false;
  Ticket ticket_ = 0;
};

}  // namespace dynspan::server

#endif  // DYNSPAN_SERVER_RPC_PULL_REACTOR_H_
