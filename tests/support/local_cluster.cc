#include "tests/support/local_cluster.h"

#include <unistd.h>

#include <cstdlib>
#include <stdexcept>

#include "absl/strings/str_cat.h"
#include "absl/strings/str_join.h"
#include "absl/strings/str_split.h"

namespace dynspan::test {
namespace {

// Installed, or as scripts/unpack leaves it.
std::string EtcdProgram() {
  const char* const path = std::getenv("PATH");  // NOLINT(concurrency-mt-unsafe): none sets it.
  for (const absl::string_view folder : absl::StrSplit(path == nullptr ? "" : path, ':')) {
    std::string program = absl::StrCat(folder, "/etcd");
    if (access(program.c_str(), X_OK) == 0 && std::filesystem::is_regular_file(program))
      return program;
  }
  return DYNSPAN_ETCD;
}

}  // namespace

EtcdProcesses::EtcdProcesses(size_t count, const std::vector<std::string>& flags)
    : members_(count) {
  std::vector<std::string> peers, named;
  for (size_t index = 0; index < count; ++index) {
    endpoints_.push_back(FreeAddress());
    named.push_back(absl::StrCat(index, "=", peers.emplace_back("http://" + FreeAddress())));
  }
  const std::string program = EtcdProgram();
  for (size_t index = 0; index < count; ++index) {
    const std::string name = std::to_string(index), client = "http://" + endpoints_[index];
    words_.push_back({program, "--name", name, "--data-dir", folder_ / name, "--listen-client-urls",
                      client, "--advertise-client-urls", client, "--listen-peer-urls", peers[index],
                      "--initial-advertise-peer-urls", peers[index], "--initial-cluster",
                      absl::StrJoin(named, ",")});
    words_.back().insert(words_.back().end(), flags.begin(), flags.end());
    Spawn(index);
  }
}

uint64_t EtcdProcesses::database_bytes() const {
  return std::filesystem::file_size(folder_ / "0/member/snap/db");
}

LocalCluster::LocalCluster(const std::vector<std::string>& flags, bool with_proxies) : nodes_(3) {
  for (Node& node : nodes_) {
    const std::string listen = FreeAddress();
    std::vector<std::string> endpoints = etcd_.endpoints(), all = flags;
    node.address = listen;
    if (with_proxies) {
      node.address = node.front.emplace(listen).address();
      for (std::string& endpoint : endpoints)
        endpoint = node.to_etcd.emplace_back(endpoint).address();
    }
    all.insert(all.end(), {"--etcd", absl::StrJoin(endpoints, ","), "--shared-dir",
                           shared_directory(), "--advertise", node.address});
    node.server.emplace(all, listen);
  }
}

LocalCluster::Node& LocalCluster::NodeAt(const std::string& address) {
  for (Node& node : nodes_) {
    if (node.address == address) return node;
  }
  throw std::runtime_error("no server is at " + address);
}

std::string LocalCluster::addresses() const {
  return absl::StrJoin(nodes_, ",",
                       [](std::string* text, const Node& node) { *text += node.address; });
}

}  // namespace dynspan::test
