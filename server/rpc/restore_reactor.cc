#include "server/rpc/restore_reactor.h"

#include <optional>
#include <string>
#include <utility>

#include "proto/grpc_status.h"
#include "server/host/backup_reader.h"
#include "server/rpc/raw.h"

namespace dynspan::server {
namespace {

// One thing happens at a time: a read, or a task that it posts. So it needs no lock.
class RestoreReactor final : public grpc::ServerReadReactor<grpc::ByteBuffer> {
 public:
  RestoreReactor(grpc::CallbackServerContext& context, grpc::ByteBuffer& response,
                 const ServiceParts& parts, FairExecutor& builders, absl::StatusOr<StreamPass> pass)
      : context_(context),
        response_(response),
        parts_(parts),
        builders_(builders),
        pass_(std::move(pass)) {
    backup_.emplace(parts.limits.edges);
    Continue(pass_.status());
  }

 private:
  void OnReadDone(bool ok) override {
    if (ok) return Continue(Take());
    builders_.For(pass_->tenant().name()).Post([this] { End(Conclude()); });
  }

  void Continue(const absl::Status& status) {
    if (status.ok()) return StartRead(&incoming_);
    parts_.readers.scans.Post([this, status] { End(status); });  // Freeing a backup takes a while.
  }

  absl::Status Take() {
    const absl::StatusOr<v1::RestoreRequest> request = Decode<v1::RestoreRequest>(incoming_);
    if (!request.ok()) return request.status();
    if (!std::exchange(named_, true)) name_ = request->graph();
    absl::Status status = pass_->ticket->Check();
    if (status.ok()) status = backup_->Add(request->part());
    if (!status.ok()) return status;
    // An engine takes more memory than its backup, so this refuses nothing that would fit.
    return parts_.catalog.CheckNew(pass_->tenant(), name_, backup_->settings(),
                                   {backup_->edges(), backup_->bytes()});
  }

  absl::Status Conclude() {
    const absl::StatusOr<Contents> contents = backup_->contents();
    if (!contents.ok()) return contents.status();
    if (absl::Status status = pass_->ticket->Check(); !status.ok()) return status;
    const auto host = parts_.catalog.Restore(pass_->tenant(), name_, backup_->settings(), *contents,
                                             [this] { return context_.IsCancelled(); });
    if (!host.ok()) return host.status();
    v1::RestoreResponse response;
    *response.mutable_graph() = parts_.Describe(**host);
    response_ = ToBuffer(response.SerializeAsString());
    return absl::OkStatus();
  }

  void End(const absl::Status& status) {
    backup_.reset();
    pass_ = absl::CancelledError();
    Finish(ToGrpc(status));
  }

  void OnDone() override { delete this; }

  grpc::CallbackServerContext& context_;
  grpc::ByteBuffer& response_;
  const ServiceParts& parts_;
  FairExecutor& builders_;
  absl::StatusOr<StreamPass> pass_;
  grpc::ByteBuffer incoming_;
  std::optional<BackupReader> backup_;
  std::string name_;
  bool named_ = false;
};

}  // namespace

grpc::ServerReadReactor<grpc::ByteBuffer>* StartRestore(grpc::CallbackServerContext& context,
                                                        grpc::ByteBuffer& response,
                                                        const ServiceParts& parts,
                                                        FairExecutor& builders,
                                                        absl::StatusOr<StreamPass> pass) {
  return new RestoreReactor(context, response, parts, builders, std::move(pass));
}

}  // namespace dynspan::server
