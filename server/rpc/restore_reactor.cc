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
                 const ServiceParts& parts, absl::StatusOr<StreamSlots::Slot> slot)
      : context_(context), response_(response), parts_(parts), slot_(std::move(slot)) {
    backup_.emplace(parts.limits.edges);
    Continue(slot_.status());
  }

 private:
  void OnReadDone(bool ok) override {
    if (ok) return Continue(Take());
    parts_.restores.Post([this] { End(Conclude()); });
  }

  void Continue(const absl::Status& status) {
    if (status.ok()) return StartRead(&incoming_);
    parts_.readers.scans.Post([this, status] { End(status); });  // Freeing a backup takes a while.
  }

  absl::Status Take() {
    const absl::StatusOr<v1::RestoreRequest> request = Decode<v1::RestoreRequest>(incoming_);
    if (!request.ok()) return request.status();
    if (!std::exchange(named_, true)) {
      name_ = request->graph();
      if (absl::Status status = parts_.catalog.CheckNewName(name_); !status.ok()) return status;
    }
    return backup_->Add(request->part());
  }

  absl::Status Conclude() {
    const absl::StatusOr<Contents> contents = backup_->contents();
    if (!contents.ok()) return contents.status();
    const auto host = parts_.catalog.Restore(name_, backup_->settings(), *contents,
                                             [this] { return context_.IsCancelled(); });
    if (!host.ok()) return host.status();
    v1::RestoreResponse response;
    *response.mutable_graph() = (*host)->Describe();
    response_ = ToBuffer(response.SerializeAsString());
    return absl::OkStatus();
  }

  void End(const absl::Status& status) {
    backup_.reset();
    slot_ = absl::CancelledError();
    Finish(ToGrpc(status));
  }

  void OnDone() override { delete this; }

  grpc::CallbackServerContext& context_;
  grpc::ByteBuffer& response_;
  const ServiceParts& parts_;
  absl::StatusOr<StreamSlots::Slot> slot_;
  grpc::ByteBuffer incoming_;
  std::optional<BackupReader> backup_;
  std::string name_;
  bool named_ = false;
};

}  // namespace

grpc::ServerReadReactor<grpc::ByteBuffer>* StartRestore(grpc::CallbackServerContext& context,
                                                        grpc::ByteBuffer& response,
                                                        const ServiceParts& parts,
                                                        absl::StatusOr<StreamSlots::Slot> slot) {
  return new RestoreReactor(context, response, parts, std::move(slot));
}

}  // namespace dynspan::server
