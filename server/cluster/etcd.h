#ifndef DYNSPAN_SERVER_CLUSTER_ETCD_H_
#define DYNSPAN_SERVER_CLUSTER_ETCD_H_

#include <chrono>
#include <cstddef>
#include <functional>
#include <memory>
#include <mutex>
#include <string>
#include <vector>

#include "absl/status/statusor.h"
#include "server/cluster/etcd.pb.h"
#include "server/cluster/options.h"
#include "server/run/executor.h"

namespace grpc {
class ChannelCredentials;
}

namespace dynspan::server::cluster {

etcd::Guard ModifiedAt(const std::string& key, int64_t revision);
inline etcd::Guard Absent(const std::string& key) { return ModifiedAt(key, 0); }
etcd::Guard Equals(const std::string& key, const std::string& value);

etcd::Operation Get(const std::string& key, const std::string& end = "");
etcd::Operation Put(const std::string& key, std::string value, int64_t lease = 0);
etcd::Operation Erase(const std::string& key, const std::string& end = "");

// A client of etcd's members. Its calls block, and any thread may make them.
//
// A call that fails in passing is sent again, to the next member. So it may take effect twice, or
// long after it was given up. Unavailable means that it was given up; other errors are etcd's
// answer.
class Etcd {
 public:
  struct Patience {
    static Patience For(Clock::duration time);

    std::function<bool()> goes_on;  // Asked before each further try.
    // For the first try. Each later one gets half as long again, up to eight times this.
    std::chrono::milliseconds timeout{1000};
  };

  // It reads the files, and connects to nothing yet.
  static absl::StatusOr<std::shared_ptr<Etcd>> Open(const EtcdOptions& options);

  absl::StatusOr<etcd::Outcome> Transact(const etcd::Transaction& transaction,
                                         const Patience& patience);
  // What each of `gets` finds, all at one revision, which includes every write that has returned.
  absl::StatusOr<etcd::Outcome> Read(const std::vector<etcd::Operation>& gets,
                                     const Patience& patience);
  absl::Status Compact(int64_t revision, const Patience& patience);
  absl::StatusOr<etcd::Lease> Grant(std::chrono::seconds time, const Patience& patience);
  absl::StatusOr<etcd::Lease> Renew(int64_t lease, const Patience& patience);
  absl::Status Revoke(int64_t lease, const Patience& patience);

 private:
  struct Link;
  using Message = google::protobuf::MessageLite;

  template <typename Response>
  absl::StatusOr<Response> Call(const char* method, const Message& request,
                                const Patience& patience);
  absl::Status Try(Link& link, const char* method, const Message& request, Message& response,
                   std::chrono::milliseconds timeout);
  std::shared_ptr<Link> LinkAfter(const std::shared_ptr<Link>& failed);

  std::vector<std::string> addresses_;
  std::shared_ptr<grpc::ChannelCredentials> credentials_;
  etcd::Login login_;

  std::mutex mutex_;  // Guards the rest, and each link's token.
  std::shared_ptr<Link> link_;
  size_t next_ = 0;
};

}  // namespace dynspan::server::cluster

#endif  // DYNSPAN_SERVER_CLUSTER_ETCD_H_
