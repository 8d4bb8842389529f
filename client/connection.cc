#include "client/connection.h"

#include <grpcpp/create_channel.h>
#include <grpcpp/security/credentials.h>
#include <algorithm>
#include <utility>

#include "absl/strings/escaping.h"
#include "absl/strings/str_cat.h"
#include "absl/strings/str_split.h"
#include "proto/grpc_status.h"

namespace dynspan::client_internal {
namespace {

constexpr size_t kMostLearnedAddresses = 64, kMostOwners = 100'000;

std::shared_ptr<grpc::Channel> OpenChannel(const std::string& address, const ClientOptions& options,
                                           bool in_cluster) {
  grpc::ChannelArguments arguments;
  // In a cluster a silent server is given up early, since another takes its place. But while no
  // call waits, gRPC reads the answer to a ping only every 5 seconds.
  arguments.SetInt(GRPC_ARG_KEEPALIVE_TIME_MS, in_cluster ? 2000 : 20'000);
  arguments.SetInt(GRPC_ARG_KEEPALIVE_TIMEOUT_MS, in_cluster ? 6000 : 20'000);
  // Since gRPC 1.60, this is what limits the wait for that answer.
  arguments.SetInt("grpc.http2.ping_timeout_ms", in_cluster ? 6000 : 20'000);
  arguments.SetInt(GRPC_ARG_DNS_MIN_TIME_BETWEEN_RESOLUTIONS_MS, 1000);
  if (in_cluster)
    arguments.SetInt(GRPC_ARG_MIN_RECONNECT_BACKOFF_MS, 3000);  // The time for a handshake.
  arguments.SetInt(GRPC_ARG_HTTP2_MAX_PINGS_WITHOUT_DATA, 0);
  arguments.SetInt(GRPC_ARG_INITIAL_RECONNECT_BACKOFF_MS, 100);
  arguments.SetInt(GRPC_ARG_MAX_RECONNECT_BACKOFF_MS, 2000);
  arguments.SetInt(GRPC_ARG_USE_LOCAL_SUBCHANNEL_POOL, 1);  // Not another client's backoff.
  arguments.SetInt(GRPC_ARG_ENABLE_RETRIES, 0);     // We retry; gRPC would buffer a second copy.
  arguments.SetInt(GRPC_ARG_ENABLE_HTTP_PROXY, 0);  // $http_proxy is meant for the web.
  arguments.SetMaxReceiveMessageSize(kMaxPathAnswerBytes);
  const std::optional<TlsOptions>& tls = options.tls;
  // gRPC aborts on a key with no certificate. With neither, the server says what it lacks.
  const auto credentials =
      !tls ? grpc::InsecureChannelCredentials()
           : grpc::SslCredentials({tls->ca, tls->cert.empty() ? "" : tls->key, tls->cert});
  return grpc::CreateCustomChannel(address, credentials, arguments);
}

}  // namespace

Connection::Connection(const ClientOptions& given) : options(given) {
  // gRPC's own lists of addresses have commas too.
  if (!options.address.starts_with("ipv4:") && !options.address.starts_with("ipv6:")) {
    addresses_ = absl::StrSplit(options.address, absl::ByAnyChar(", "), absl::SkipEmpty());
  }
  if (addresses_.empty()) addresses_ = {options.address};
  given_ = addresses_.size();
  in_cluster_ = given_ > 1;
}

std::shared_ptr<const Link> Connection::LinkFor(const std::string& graph) const {
  const MutexLock lock(mutex_);
  const auto owner = owners_.find(graph);
  const std::string& address = owner != owners_.end() ? owner->second : addresses_[current_];
  std::shared_ptr<const Link>& link = links_[address];
  if (!link) {
    const std::shared_ptr<grpc::Channel> channel = OpenChannel(address, options, in_cluster_);
    link = std::make_shared<Link>(
        Link{address, channel, v1::SpannerService::NewStub(channel), in_cluster_});
  }
  return link;
}

// gRPC aborts on a byte that a header cannot hold. No token has one, so the server will refuse it.
std::unique_ptr<grpc::ClientContext> Connection::NewContext() const {
  auto context = std::make_unique<grpc::ClientContext>();
  if (!options.token.empty())
    context->AddMetadata("authorization", "Bearer " + absl::CHexEscape(options.token));
  return context;
}

absl::Status Connection::Explain(const grpc::Status& status, const Link* link) const {
  absl::Status result = FromGrpc(status);
  if (absl::IsUnimplemented(result) && result.message().empty())
    return absl::UnimplementedError(
        "the server does not know this call; it may be an older release");
  if (!absl::IsUnavailable(result) && !absl::IsDeadlineExceeded(result)) return result;
  return {result.code(), absl::StrCat("cannot reach a server at ",
                                      link != nullptr ? link->address : options.address,
                                      options.tls ? " over TLS: " : ": ", result.message())};
}

void Connection::NoteRedirect(const std::string& graph, const std::string& address) const {
  const MutexLock lock(mutex_);
  if (!std::exchange(in_cluster_, true)) links_.clear();  // Theirs is the long patience.
  if (address.empty()) return;
  if (owners_.size() >= kMostOwners) owners_.clear();
  owners_[graph] = address;
  if (std::ranges::count(addresses_, address) > 0) return;
  if (addresses_.size() == given_ + kMostLearnedAddresses) {
    links_.erase(addresses_[given_]);
    addresses_.erase(addresses_.begin() + static_cast<ptrdiff_t>(given_));
  }
  addresses_.push_back(address);
}

// A new channel looks its name up afresh, where an old one may wait for minutes. And behind a load
// balancer, such as a Kubernetes Service, only a new connection can reach another server.
void Connection::Avoid(const std::string& graph, const Link& link, bool broken) const {
  constexpr std::chrono::seconds kLeastAge{1};
  const bool renew = broken || std::chrono::steady_clock::now() - link.opened >= kLeastAge;
  const MutexLock lock(mutex_);
  owners_.erase(graph);
  if (addresses_[current_] == link.address) current_ = (current_ + 1) % addresses_.size();
  const auto found = links_.find(link.address);
  if (renew && found != links_.end() && found->second.get() == &link) links_.erase(found);
}

size_t Connection::cluster_size() const {
  const MutexLock lock(mutex_);
  return in_cluster_ ? addresses_.size() : 0;
}

}  // namespace dynspan::client_internal
