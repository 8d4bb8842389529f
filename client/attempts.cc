#include "client/attempts.h"

#include <algorithm>
#include <array>

#include "proto/grpc_status.h"

namespace dynspan::client_internal {

using std::chrono::milliseconds;

namespace {

// Only gRPC's words tell this of the call itself, since another may have changed the channel's
// state. They differ between its versions and resolvers.
bool WasNeverSent(const grpc::Status& status) {
  constexpr std::array kStarts = {"failed to connect", "DNS resolution failed", "errors resolving",
                                  "No results from DNS", "empty address list"};
  return std::ranges::any_of(
      kStarts, [&](const char* start) { return status.error_message().starts_with(start); });
}

}  // namespace

std::unique_ptr<grpc::ClientContext> Attempts::Begin() {
  link_ = connection_.LinkFor(graph_);
  std::unique_ptr<grpc::ClientContext> context = connection_.NewContext();
  if (std::exchange(redirected_, false)) context->AddMetadata(kRedirectedKey, "1");
  return context;
}

bool Attempts::ShowsCluster(const grpc::ClientContext& context) {
  if (link_->in_cluster || !context.GetServerInitialMetadata().contains(kClusterKey)) return false;
  connection_.NoteRedirect(graph_, "");
  return true;
}

void Attempts::Succeed() {
  backoff_.Reset();
  answered_ = false;
  hops_ = misses_ = 0;
}

// A cluster that answers is only moving the graph. Asking costs it little, and waiting would
// lengthen every failover.
std::optional<milliseconds> Attempts::Pause() {
  constexpr int kMostClusterMs = 100;
  hops_ = 0;
  const auto pause = answered_ ? backoff_.Next(kMostClusterMs) : backoff_.Next();
  const auto now = std::chrono::steady_clock::now();
  if (pause && connection_.options.on_wait && now >= next_notice_) {
    next_notice_ = now + std::chrono::seconds(10);
    connection_.options.on_wait(status_);
  }
  return pause;
}

std::optional<milliseconds> Attempts::End(const grpc::Status& status,
                                          const grpc::ClientContext& context, Repeat repeat) {
  constexpr size_t kMostHops = 3;  // Servers may point at each other for a moment.
  status_ = connection_.Explain(status, link_.get());
  ShowsCluster(context);
  // A server that stops cancels the calls that it has no time left for.
  if (!absl::IsUnavailable(status_) && !(absl::IsCancelled(status_) && repeat == Repeat::kAlways))
    return std::nullopt;
  const auto& trailers = context.GetServerTrailingMetadata();
  if (const auto found = trailers.find(kRedirectKey); found != trailers.end()) {
    const std::string address(found->second.begin(), found->second.end());
    status_ = FromGrpc(status);
    answered_ = true;
    redirected_ = !address.empty();
    connection_.NoteRedirect(graph_, address);
    if (!redirected_) connection_.Avoid(graph_, *link_, /*broken=*/false);
    return redirected_ && ++hops_ <= kMostHops ? milliseconds(0) : Pause();
  }
  const grpc_connectivity_state state = link_->channel->GetState(/*try_to_connect=*/false);
  const size_t servers = connection_.cluster_size();
  connection_.Avoid(graph_, *link_, /*broken=*/state != GRPC_CHANNEL_READY);
  if (repeat != Repeat::kAlways &&
      (servers == 0 || (repeat == Repeat::kNever && !WasNeverSent(status))))
    return std::nullopt;
  if (!answered_ && ++misses_ <= servers) return milliseconds(0);
  return answered_ || repeat == Repeat::kAlways ? Pause() : std::nullopt;
}

}  // namespace dynspan::client_internal
