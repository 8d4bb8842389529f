#ifndef DYNSPAN_SERVER_RPC_ENDING_H_
#define DYNSPAN_SERVER_RPC_ENDING_H_

#include <grpcpp/server_context.h>
#include <functional>
#include <string>
#include <utility>

#include "dynspan/columns.h"
#include "proto/grpc_status.h"
#include "server/host/peers.h"
#include "server/run/errors.h"
#include "server/tenant/tenant.h"

namespace dynspan::server {

using Finisher = std::function<void(const grpc::Status&)>;

// Ends a call through `finish`, with trailing metadata that tells when or where to send it again.
// In a cluster, a graph that is not here is first looked for, so that may be later, on another
// thread.
inline void EndCall(grpc::CallbackServerContext& context, Peers* peers, const absl::Status& status,
                    Finisher finish) {
  if (const auto absentee = peers == nullptr ? std::nullopt : errors::AbsenteeOf(status)) {
    return peers->Locate(absentee->first, absentee->second,
                         [&context, finish = std::move(finish)](const absl::Status& found) {
                           EndCall(context, nullptr, found, finish);
                         });
  }
  if (const auto wait = RetryTimeOf(status))
    context.AddTrailingMetadata(kRetryMillisecondsKey, std::to_string(wait->count()));
  if (const auto address = errors::RedirectOf(status))
    context.AddTrailingMetadata(kRedirectKey, *address);
  finish(ToGrpc(status));
}

}  // namespace dynspan::server

#endif  // DYNSPAN_SERVER_RPC_ENDING_H_
