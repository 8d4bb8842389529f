#include "server/rpc/update_reactor.h"

#include <deque>
#include <memory>
#include <mutex>
#include <optional>
#include <utility>

#include "dynspan/columns.h"
#include "server/rpc/ending.h"
#include "server/rpc/raw.h"
#include "server/run/errors.h"
#include "server/run/signal.h"

namespace dynspan::server {
namespace {

// Every event changes the state under the mutex, and then calls Advance, which starts whatever the
// state allows. gRPC never runs a reaction inside the call that starts its operation.
class UpdateReactor final : public grpc::ServerBidiReactor<grpc::ByteBuffer, grpc::ByteBuffer>,
                            public Listener,
                            public std::enable_shared_from_this<UpdateReactor> {
 public:
  UpdateReactor(grpc::CallbackServerContext& context, const ServiceParts& parts)
      : context_(context),
        catalog_(parts.catalog),
        peers_(parts.peers),
        window_(parts.limits.stream_batches) {}

  void Start(absl::StatusOr<StreamPass> pass) {
    const std::lock_guard lock(mutex_);
    self_ = shared_from_this();
    if (pass.ok()) {
      pass_ = *std::move(pass);
    } else {
      end_ = pass.status();
    }
    Advance();
  }

  // The graph has halted.
  void Wake() override {
    const std::lock_guard lock(mutex_);
    if (!end_) end_ = host_->halted();
    Advance();
  }

 private:
  void OnReadDone(bool ok) override {
    auto request = ok ? Decode<v1::StreamUpdatesRequest>(incoming_) : absl::CancelledError();
    incoming_.Clear();
    std::unique_lock lock(mutex_);
    if (!end_ && !request.ok()) end_ = ok ? request.status() : absl::OkStatus();
    if (!end_) {
      if (absl::Status status = FindHost(request->graph()); !status.ok()) end_ = status;
    }
    if (!end_) Submit(std::move(*request->mutable_batch()), lock);
    reading_ = false;
    Advance();
  }

  absl::Status FindHost(const std::string& name) {
    if (absl::Status status = pass_.ticket->Check(); !status.ok()) return status;
    if (host_) {
      if (name.empty() || name == host_->identity().name) return absl::OkStatus();
      return errors::GraphChangedInStream(host_->identity().name, name);
    }
    absl::StatusOr<Catalog::Host> host = catalog_.Find(pass_.tenant(), name);
    if (!host.ok()) return host.status();
    host_ = *std::move(host);
    host_->on_halt().Add(shared_from_this());
    return absl::OkStatus();
  }

  // Checking a batch takes a while, and the worker must be able to answer others meanwhile.
  void Submit(v1::Batch batch, std::unique_lock<std::mutex>& lock) {
    ++unanswered_;
    lock.unlock();
    const absl::Status status = host_->Submit(
        std::move(batch), chain_,
        [self = shared_from_this()](const absl::StatusOr<v1::Acknowledgement>& answer) {
          self->OnAnswer(answer);
        });
    lock.lock();
    if (status.ok()) return;
    --unanswered_;
    if (!end_) end_ = status;
  }

  void OnAnswer(const absl::StatusOr<v1::Acknowledgement>& answer) {
    const std::lock_guard lock(mutex_);
    --unanswered_;
    if (answer.ok()) {
      ++acknowledged_;
      revision_ = answer->revision();
      outgoing_.push_back(Encode<v1::StreamUpdatesResponse>(*answer));
    } else if (!std::exchange(refused_, true)) {
      end_ = answer.status();  // This batch came before whatever else has ended the stream.
    }
    Advance();
  }

  void OnWriteDone(bool ok) override {
    const std::lock_guard lock(mutex_);
    writing_ = false;
    outgoing_.pop_front();
    if (!ok) {
      unwritable_ = true;
      if (!end_) end_ = absl::CancelledError();
    }
    Advance();
  }

  void OnDone() override {
    if (host_) host_->on_halt().Remove(this);
    pass_ = {};
    const std::shared_ptr<UpdateReactor> last = std::move(self_);
  }

  void Advance() {
    if (finished_) return;
    if (unwritable_) outgoing_.clear();
    if (!writing_ && !outgoing_.empty()) {
      writing_ = true;
      StartWrite(&outgoing_.front());
    }
    const size_t open = unanswered_ + outgoing_.size();
    if (end_) {
      if (open > 0) return;
      finished_ = true;
      context_.AddTrailingMetadata(kAcknowledgedBatchesKey, std::to_string(acknowledged_));
      context_.AddTrailingMetadata(kAcknowledgedRevisionKey, std::to_string(revision_));
      EndCall(context_, peers_, *end_,
              [self = shared_from_this()](const grpc::Status& end) { self->Finish(end); });
    } else if (!reading_ && (open == 0 || (open < window_ && !host_->overloaded()))) {
      reading_ = true;
      StartRead(&incoming_);
    }
  }

  grpc::CallbackServerContext& context_;
  const Catalog& catalog_;
  Peers* const peers_;
  const size_t window_;
  const std::shared_ptr<Chain> chain_ = std::make_shared<Chain>();
  StreamPass pass_;
  std::shared_ptr<UpdateReactor> self_;  // gRPC's share, until OnDone.
  grpc::ByteBuffer incoming_;

  std::mutex mutex_;
  Catalog::Host host_;  // Set once, by the first message.
  size_t unanswered_ = 0;
  uint64_t acknowledged_ = 0, revision_ = 0;
  std::deque<grpc::ByteBuffer> outgoing_;  // With unanswered_, at most window_.
  std::optional<absl::Status> end_;        // Once set, no more is submitted.
  bool reading_ = false, writing_ = false, unwritable_ = false, refused_ = false, finished_ = false;
};

}  // namespace

grpc::ServerBidiReactor<grpc::ByteBuffer, grpc::ByteBuffer>* StartUpdateStream(
    grpc::CallbackServerContext& context, const ServiceParts& parts,
    absl::StatusOr<StreamPass> pass) {
  const auto reactor = std::make_shared<UpdateReactor>(context, parts);
  reactor->Start(std::move(pass));
  return reactor.get();
}

}  // namespace dynspan::server
