#ifndef DYNSPAN_SERVER_STORE_ETCD_ETCD_H_
#define DYNSPAN_SERVER_STORE_ETCD_ETCD_H_

#include <chrono>
#include <cstddef>
#include <functional>
#include <memory>
#include <random>
#include <string>
#include <vector>

#include "absl/status/statusor.h"
#include "proto/common/mutex.h"
#include "server/base/executor.h"
#include "server/store/etcd/etcd.pb.h"
#include "server/store/etcd/options.h"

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
// After any error a call is sent again, to the next member. So it may take effect twice, or long
// after the client gave up. Unavailable means that it gave up. Any other error is etcd's own, and
// is returned once each member has been tried.
class Etcd {
 public:
  struct Patience {
    static Patience For(Clock::duration time);

    std::function<bool()> goes_on;  // Asked before each further try.
    // The timeout of the first try. Each later one gets 1.5 times as long, up to 8 times this.
    std::chrono::milliseconds timeout{1000};
  };

  // It reads the files, and connects to nothing yet.
  static absl::StatusOr<std::shared_ptr<Etcd>> Open(const EtcdOptions& options);

  absl::StatusOr<etcd::Outcome> Transact(const etcd::Transaction& transaction,
                                         const Patience& patience);
  // Returns what each of `gets` finds at one revision, which includes every finished write.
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

  std::shared_ptr<Link> LinkAfter(const std::shared_ptr<Link>& failed);

  std::vector<std::string> addresses_;
  std::shared_ptr<grpc::ChannelCredentials> credentials_;
  etcd::Login login_;

  Mutex mutex_;
  std::shared_ptr<Link> link_ ABSL_GUARDED_BY(mutex_);
  size_t next_ ABSL_GUARDED_BY(mutex_) = std::random_device()();  // Servers spread over members.
};

}  // namespace dynspan::server::cluster

#endif  // DYNSPAN_SERVER_STORE_ETCD_ETCD_H_
