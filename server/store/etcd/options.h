#ifndef DYNSPAN_SERVER_STORE_ETCD_OPTIONS_H_
#define DYNSPAN_SERVER_STORE_ETCD_OPTIONS_H_

#include <chrono>
#include <cstddef>
#include <cstdint>
#include <string>
#include <vector>

namespace dynspan::server {

struct EtcdOptions {
  std::vector<std::string> endpoints;  // HOST:PORT, perhaps after http:// or https://.
  // Paths, each of which may be empty.
  std::string ca = {}, cert = {}, key = {}, password_file = {};
  std::string user = {};
};

struct ClusterOptions {
  EtcdOptions etcd;
  std::string shared_directory;
  std::string prefix = "/dynspan/";
  std::string advertised = {};  // Where clients reach this server. By default, where it listens.
  // The graphs of a server that falls silent are free within this time.
  std::chrono::seconds lease{5};
  std::chrono::seconds drain_time{60};
  bool compacts = true;
  uint64_t min_free_bytes = uint64_t{128} << 20;
  // The tails of this server's logs move from etcd to files once they are together this large.
  size_t tail_bytes = size_t{32} << 20;
};

}  // namespace dynspan::server

#endif  // DYNSPAN_SERVER_STORE_ETCD_OPTIONS_H_
