// Real members of etcd, and real servers, on loopback. Use them from the thread that made them.
#ifndef DYNSPAN_TESTS_SUPPORT_LOCAL_CLUSTER_H_
#define DYNSPAN_TESTS_SUPPORT_LOCAL_CLUSTER_H_

#include <cstddef>
#include <cstdint>
#include <deque>
#include <filesystem>
#include <optional>
#include <string>
#include <vector>

#include "tests/support/process.h"
#include "tests/support/proxy.h"
#include "tests/support/server_process.h"

namespace dynspan::test {

class EtcdProcesses {
 public:
  // It does not wait for them to serve.
  explicit EtcdProcesses(size_t count, const std::vector<std::string>& flags = {});

  Process& member(size_t index) { return members_[index]; }
  void Spawn(size_t index) { members_[index].Spawn(words_[index]); }  // After a Kill.
  const std::vector<std::string>& endpoints() const { return endpoints_; }
  // The first one's file, which is what its quota counts.
  uint64_t database_bytes() const;

 private:
  const TempFolder folder_;
  std::vector<std::string> endpoints_;
  std::vector<std::vector<std::string>> words_;
  std::deque<Process> members_;
};

// Three members of etcd, and three servers.
class LocalCluster {
 public:
  struct Node {
    std::string address;         // Where clients reach it.
    std::optional<Proxy> front;  // With proxies: all that they send passes this, and
    std::deque<Proxy> to_etcd;   // all that it sends to etcd passes these.
    std::optional<ServerProcess> server;
  };

  LocalCluster(const std::vector<std::string>& flags, bool with_proxies);

  EtcdProcesses& etcd() { return etcd_; }
  std::deque<Node>& nodes() { return nodes_; }
  Node& NodeAt(const std::string& address);
  std::string addresses() const;
  std::filesystem::path shared_directory() const { return folder_ / "shared"; }

 private:
  const TempFolder folder_;
  EtcdProcesses etcd_{3};
  std::deque<Node> nodes_;
};

}  // namespace dynspan::test

#endif  // DYNSPAN_TESTS_SUPPORT_LOCAL_CLUSTER_H_
