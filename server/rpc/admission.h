#ifndef DYNSPAN_SERVER_RPC_ADMISSION_H_
#define DYNSPAN_SERVER_RPC_ADMISSION_H_

#include <map>
#include <mutex>
#include <string>

#include "server/rpc/service.h"
#include "server/rpc/stream_pass.h"

namespace dynspan::server {

// Lets a call in: by its token, and a stream also by the limits on streams. Any thread may call it.
class Admission {
 public:
  using Context = grpc::CallbackServerContext;

  // `parts` must outlive it, and it the passes that it gives.
  explicit Admission(const ServiceParts& parts)
      : parts_(parts), slots_("open streams", parts.limits.open_streams) {}

  absl::StatusOr<Gate::Ticket> Admit(Context& context, Role role) const;
  absl::StatusOr<StreamPass> Open(Context& context, Role role, Quota quota);
  // Its slot is one of its tenant's few for restores.
  absl::StatusOr<StreamPass> OpenRestore(Context& context);

 private:
  const ServiceParts& parts_;
  StreamSlots slots_;
  std::mutex mutex_;  // Guards restore_slots_.
  std::map<std::string, StreamSlots> restore_slots_;
};

}  // namespace dynspan::server

#endif  // DYNSPAN_SERVER_RPC_ADMISSION_H_
