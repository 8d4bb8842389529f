#ifndef DYNSPAN_SERVER_RPC_RESTORE_REACTOR_H_
#define DYNSPAN_SERVER_RPC_RESTORE_REACTOR_H_

#include <grpcpp/support/server_callback.h>

#include <optional>
#include <string>
#include <utility>

#include "proto/grpc_status.h"
#include "server/base/status.h"
#include "server/host/backup_reader.h"
#include "server/rpc/admission.h"
#include "server/rpc/raw.h"

namespace dynspan::server {

// Serves one Restore call, or refuses it if `pass` is an error, and then deletes itself. It needs
// no lock, since only one thing happens at a time: a read, or a task that it has posted.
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
    ASSIGN_OR_RETURN(const v1::RestoreRequest request, Decode<v1::RestoreRequest>(incoming_));
    if (!std::exchange(named_, true)) name_ = request.graph();
    RETURN_IF_ERROR(pass_->ticket->Check());
    RETURN_IF_ERROR(backup_->Add(request.part()));
    // An engine takes more memory than this, so it refuses nothing that would fit.
    return parts_.directory.catalog().CheckNew(
        pass_->tenant(), name_, backup_->settings(),
        {backup_->edges(), backup_->bytes(), backup_->bytes()});
  }

  absl::Status Conclude() {
    ASSIGN_OR_RETURN(const Contents contents, backup_->contents());
    RETURN_IF_ERROR(pass_->ticket->Check());
    const auto cancelled = [this] { return context_.IsCancelled(); };
    ASSIGN_OR_RETURN(const auto host,
                     parts_.directory.catalog().Restore(pass_->tenant(), name_, backup_->settings(),
                                                        contents, cancelled));
    v1::RestoreResponse response;
    *response.mutable_graph() = parts_.directory.Describe(*host);
    Fill(response, response_);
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

}  // namespace dynspan::server

#endif  // DYNSPAN_SERVER_RPC_RESTORE_REACTOR_H_
