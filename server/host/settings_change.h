#ifndef DYNSPAN_SERVER_HOST_SETTINGS_CHANGE_H_
#define DYNSPAN_SERVER_HOST_SETTINGS_CHANGE_H_

#include "absl/functional/function_ref.h"
#include "server/host/graph_host.h"

namespace dynspan::server {

// Does all of an UpdateSettings call, and blocks until the change is durable. Only one may run for
// a graph at a time. If it fails before the swap of engines, the graph is as it was.
absl::Status ChangeSettings(GraphHost& host, const v1::UpdateSettingsRequest& request,
                            absl::FunctionRef<bool()> cancelled);

}  // namespace dynspan::server

#endif  // DYNSPAN_SERVER_HOST_SETTINGS_CHANGE_H_
