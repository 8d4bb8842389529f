#ifndef DYNSPAN_SERVER_RPC_UPDATE_REACTOR_H_
#define DYNSPAN_SERVER_RPC_UPDATE_REACTOR_H_

#include <grpcpp/support/server_callback.h>

#include <cstdint>
#include <deque>
#include <functional>
#include <memory>
#include <optional>
#include <string>
#include <utility>

#include "dynspan/columns.h"
#include "proto/common/mutex.h"
#include "proto/grpc_status.h"
#include "server/base/errors.h"
#include "server/rpc/admission.h"
#include "server/rpc/raw.h"

namespace dynspan::server {

// Serves one StreamUpdates call. It reads ahead by at most `stream_batches` unacknowledged batches,
// and by only one while the graph is overloaded. gRPC's flow control then holds the client back.
//
// Every event changes the state under the mutex, and then calls Advance, which starts whatever the
// state allows. gRPC never runs a reaction inside the call that starts its operation.
class UpdateReactor final : public grpc::ServerBidiReactor<grpc::ByteBuffer, grpc::ByteBuffer>,
                            public Listener,
                            public std::enable_shared_from_this<UpdateReactor> {
 public:
  UpdateReactor(grpc::CallbackServerContext& context, const ServiceParts& parts)
      : context_(context), directory_(parts.directory), window_(parts.limits.stream_batches) {}

  // It must be owned by a shared_ptr, and then keeps itself alive until the call is done.
  UpdateReactor* Start(absl::StatusOr<StreamPass> pass) {
    const MutexLock lock(mutex_);
    self_ = shared_from_this();
    if (pass.ok()) {
      pass_ = *std::move(pass);
    } else {
      end_ = pass.status();
    }
    Advance();
    return this;
  }

  // This is called when the graph has halted.
  void Wake() override {
    const MutexLock lock(mutex_);
    if (!end_) end_ = host_->halted();
    Advance();
  }

 private:
  void OnReadDone(bool ok) override {
    auto request = ok ? Decode<v1::StreamUpdatesRequest>(incoming_) : absl::CancelledError();
    MutexLock lock(mutex_);
    if (!end_ && !request.ok()) end_ = ok ? request.status() : absl::OkStatus();
    if (absl::Status status = end_ ? absl::OkStatus() : FindHost(request->graph()); !status.ok()) {
      // Nothing else can happen to the stream until its first message has been dealt with.
      const auto retry = [self = shared_from_this()] { self->OnReadDone(true); };
      if (DeferCall(context_, directory_, status, retry)) return;
      end_ = status;
    }
    incoming_.Clear();
    if (!end_) {
      // Checking a batch takes a while, and must not hold up the answers to earlier ones.
      const Catalog::Host host = host_;
      ++unanswered_;
      lock.Unlock();
      const absl::Status status =
          host->Submit(std::move(*request->mutable_batch()), chain_,
                       std::bind_front(&UpdateReactor::OnAnswer, shared_from_this()));
      lock.Lock();
      if (!status.ok()) --unanswered_;
      if (!status.ok() && !end_) end_ = status;
    }
    reading_ = false;
    Advance();
  }

  absl::Status FindHost(const std::string& name) ABSL_EXCLUSIVE_LOCKS_REQUIRED(mutex_) {
    RETURN_IF_ERROR(pass_.ticket->Check());
    if (host_) {
      if (name.empty() || name == host_->identity().name) return absl::OkStatus();
      return errors::GraphChangedInStream(host_->identity().name, name);
    }
    graph_ = name;
    ASSIGN_OR_RETURN(host_, directory_.catalog().Find(pass_.tenant(), name));
    host_->on_halt().Add(shared_from_this());
    return absl::OkStatus();
  }

  void OnAnswer(const absl::StatusOr<v1::Acknowledgement>& answer) {
    const MutexLock lock(mutex_);
    --unanswered_;
    if (answer.ok()) {
      ++acknowledged_;
      revision_ = answer->revision();
      v1::StreamUpdatesResponse response;
      *response.mutable_acknowledgement() = *answer;
      Fill(response, outgoing_.emplace_back());
    } else if (!std::exchange(refused_, true)) {
      end_ = answer.status();  // This batch came before whatever else has ended the stream.
    }
    Advance();
  }

  void OnWriteDone(bool ok) override {
    const MutexLock lock(mutex_);
    writing_ = false;
    outgoing_.pop_front();
    if (!ok) {
      unwritable_ = true;
      if (!end_) end_ = absl::CancelledError();
    }
    Advance();
  }

  void OnDone() override {
    const std::shared_ptr<UpdateReactor> last = std::move(self_);
    const MutexLock lock(mutex_);
    pass_ = {};
  }

  void Advance() ABSL_EXCLUSIVE_LOCKS_REQUIRED(mutex_) {
    if (finished_) return;
    if (unwritable_) outgoing_.clear();
    if (!writing_ && !outgoing_.empty()) {
      writing_ = true;
      StartWrite(&outgoing_.front());
    }
    const size_t open = unanswered_ + outgoing_.size();
    if (end_) {
      // A client that reads no more acknowledgements must not keep the graph alive.
      if (host_) std::exchange(host_, nullptr)->on_halt().Remove(this);
      if (open > 0) return;
      finished_ = true;
      context_.AddTrailingMetadata(kAcknowledgedBatchesKey, std::to_string(acknowledged_));
      context_.AddTrailingMetadata(kAcknowledgedRevisionKey, std::to_string(revision_));
      Tenant* const tenant = pass_.ticket ? &pass_.tenant() : nullptr;
      EndCall(context_, directory_, *end_,
              [self = shared_from_this(), tenant, graph = graph_](const absl::Status& end) {
                if (tenant != nullptr) NoteIfRefused(*tenant, graph, end);
                self->Finish(ToGrpc(end));
              });
    } else if (!reading_ && (open == 0 || (open < window_ && !host_->overloaded()))) {
      reading_ = true;
      StartRead(&incoming_);
    }
  }

  grpc::CallbackServerContext& context_;
  Directory& directory_;
  const size_t window_;
  const std::shared_ptr<Chain> chain_ = std::make_shared<Chain>();
  std::shared_ptr<UpdateReactor> self_;  // This keeps it alive for gRPC, until OnDone.
  grpc::ByteBuffer incoming_;

  Mutex mutex_;
  StreamPass pass_ ABSL_GUARDED_BY(mutex_);
  std::string graph_ ABSL_GUARDED_BY(mutex_);  // The first message sets these two.
  Catalog::Host host_ ABSL_GUARDED_BY(mutex_);
  size_t unanswered_ ABSL_GUARDED_BY(mutex_) = 0;
  uint64_t acknowledged_ ABSL_GUARDED_BY(mutex_) = 0, revision_ ABSL_GUARDED_BY(mutex_) = 0;
  std::deque<grpc::ByteBuffer> outgoing_ ABSL_GUARDED_BY(mutex_);  // With unanswered_, <= window_.
  std::optional<absl::Status> end_ ABSL_GUARDED_BY(mutex_);  // Once set, no more is submitted.
  bool reading_ ABSL_GUARDED_BY(mutex_) = false, writing_ ABSL_GUARDED_BY(mutex_) = false;
  bool unwritable_ ABSL_GUARDED_BY(mutex_) = false, refused_ ABSL_GUARDED_BY(mutex_) = false;
  bool finished_ ABSL_GUARDED_BY(mutex_) = false;
};

}  // namespace dynspan::server

#endif  // DYNSPAN_SERVER_RPC_UPDATE_REACTOR_H_
