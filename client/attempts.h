#ifndef DYNSPAN_CLIENT_ATTEMPTS_H_
#define DYNSPAN_CLIENT_ATTEMPTS_H_

#include <chrono>
#include <cstdint>
#include <memory>
#include <optional>
#include <string>
#include <utility>

#include "client/backoff.h"
#include "client/connection.h"

namespace dynspan::client_internal {

// When a call may be sent again, though nobody knows whether it has had an effect.
enum class Repeat : uint8_t {
  kNever,
  kInCluster,  // It does no harm twice.
  kAlways,     // It is a writer's or a subscriber's, which waits even for a server that is alone.
};

// The tries of one call or stream about a graph. It follows redirects, and goes round a cluster's
// servers. Use it from one thread at a time.
class Attempts {
 public:
  Attempts(const Connection& connection, std::string graph, std::chrono::milliseconds patience)
      : connection_(connection), graph_(std::move(graph)), backoff_(patience) {}

  // Starts a try. Its stub is then stub().
  std::unique_ptr<grpc::ClientContext> Begin();
  v1::SpannerService::Stub& stub() const { return *link_->stub; }
  const Link& link() const { return *link_; }

  // The try has ended so. Returns the pause before the next, or nothing if status() is final.
  std::optional<std::chrono::milliseconds> End(const grpc::Status& status,
                                               const grpc::ClientContext& context, Repeat repeat);
  const absl::Status& status() const { return status_; }
  // Whether the try's answer is the first to show a cluster. A lasting stream should then start
  // again, since its connection would be slow to notice a silent server.
  bool ShowsCluster(const grpc::ClientContext& context);
  // The server has given an answer, so patience starts afresh.
  void Succeed();

 private:
  std::optional<std::chrono::milliseconds> Pause();

  const Connection& connection_;
  const std::string graph_;
  Backoff backoff_;
  std::shared_ptr<const Link> link_;
  absl::Status status_;
  bool redirected_ = false;
  bool answered_ = false;  // By a cluster, since the last success.
  std::chrono::steady_clock::time_point next_notice_;
  size_t hops_ = 0, misses_ = 0;
};

}  // namespace dynspan::client_internal

#endif  // DYNSPAN_CLIENT_ATTEMPTS_H_
