#include "server/rpc/admission.h"

#include <utility>

#include "dynspan/columns.h"
#include "server/base/log.h"

namespace dynspan::server {

absl::StatusOr<Gate::Ticket> Admission::Admit(Context& context, Role role) const {
  for (const auto& [key, text] : parts_.directory.Headers()) context.AddInitialMetadata(key, text);
  const auto& metadata = context.client_metadata();
  const auto found = metadata.find("authorization");
  const grpc::string_ref value = found == metadata.end() ? "" : found->second;
  absl::StatusOr<Gate::Ticket> ticket = parts_.gate.Admit({value.data(), value.size()}, role);
  if (!ticket.ok()) {
    LogSeldom(Level::kWarning, "call_denied",
              {{"peer", context.peer()}, {"cause", ticket.status().message()}});
  }
  return ticket;
}

absl::StatusOr<StreamPass> Admission::Open(Context& context, Role role, Quota quota) {
  StreamPass pass;
  ASSIGN_OR_RETURN(pass.ticket, Admit(context, role));
  ASSIGN_OR_RETURN(pass.quota, pass.tenant().Take(quota));
  ASSIGN_OR_RETURN(pass.slot, streams_.TakeWithin(parts_.limits.open_streams, "open streams"));
  pass.on_revocation = std::make_unique<std::stop_callback<std::function<void()>>>(
      pass.ticket->revocation.get_token(), [&context] { context.TryCancel(); });
  return pass;
}

absl::StatusOr<StreamPass> Admission::OpenRestore(Context& context) {
  ASSIGN_OR_RETURN(StreamPass pass, Open(context, Role::kAdmin, Quota::kStreams));
  ASSIGN_OR_RETURN(pass.slot, pass.tenant().restores().TakeWithin(parts_.limits.open_restores,
                                                                  "restores at once"));
  return pass;
}

void EndCall(grpc::CallbackServerContext& context, Directory& directory, const absl::Status& status,
             Done finish) {
  directory.Resolve(status, [&context, finish = std::move(finish)](const absl::Status& resolved) {
    if (const auto wait = RetryTimeOf(resolved)) {
      context.AddTrailingMetadata(kRetryMillisecondsKey, std::to_string(wait->count()));
    }
    if (const auto to = errors::RedirectOf(resolved))
      context.AddTrailingMetadata(kRedirectKey, *to);
    finish(resolved);
  });
}

// A call stops waiting just before its deadline, which would hide the cause from its client.
bool DeferCall(grpc::CallbackServerContext& context, Directory& directory,
               const absl::Status& status, std::function<void()> retry) {
  constexpr std::chrono::milliseconds kMargin{300};
  const std::optional<GraphKey> graph = errors::RecoveringGraphOf(status);
  const auto gives_up = [&context, last = context.deadline() - kMargin] {
    return context.IsCancelled() || std::chrono::system_clock::now() >= last;
  };
  return graph && !gives_up() &&
         directory.catalog().AwaitRecovery(*graph, {gives_up, std::move(retry)});
}

void NoteIfRefused(Tenant& tenant, const std::string& graph, const absl::Status& end) {
  if (!end.ok() && !absl::IsCancelled(end) && errors::RedirectOf(end).value_or("").empty())
    tenant.NoteRefusedBatch(graph, end);
}

}  // namespace dynspan::server
