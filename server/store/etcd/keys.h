// The keys in etcd, formats 1 to 3.
#ifndef DYNSPAN_SERVER_STORE_ETCD_KEYS_H_
#define DYNSPAN_SERVER_STORE_ETCD_KEYS_H_

#include <cstdint>
#include <string>

#include "absl/strings/str_cat.h"

namespace dynspan::server::cluster {

// Numbers have 16 hexadecimal digits, so that keys sort as they do.
inline std::string Hex(uint64_t number) {
  return absl::StrCat(absl::Hex(number, absl::kZeroPad16));
}

// A path names a graph within the cluster. A tenant's paths sort together, by name.
inline std::string PathOf(const std::string& tenant, const std::string& name) {
  return tenant + "/" + name;
}

// The least key after all that start with `prefix`, which ends in a slash.
inline std::string EndOf(std::string prefix) {
  ++prefix.back();
  return prefix;
}

struct Keys {
  std::string Cluster() const { return prefix + "cluster"; }
  // Every change to an entry rewrites this key, so polling it is enough to notice one.
  std::string Changed() const { return prefix + "changed"; }

  // A server's keys of these two kinds are attached to its lease.
  std::string Members() const { return prefix + "members/"; }
  std::string Commits(int64_t lease) const { return prefix + "commits/" + Hex(lease); }
  std::string Member(int64_t lease) const { return Members() + Hex(lease); }

  // Each new graph of the tenant rewrites this key, so a guard on it shows that none was added.
  std::string Created(const std::string& tenant) const { return prefix + "created/" + tenant; }
  std::string Entry(const std::string& path) const { return prefix + "graphs/" + path; }
  std::string Statistics(const std::string& path) const { return prefix + "statistics/" + path; }

  std::string Data(const std::string& id) const { return prefix + "data/" + id + "/"; }
  std::string Fence(const std::string& id) const { return Data(id) + "fence"; }
  std::string Manifest(const std::string& id) const { return Data(id) + "manifest"; }
  std::string Tail(const std::string& id) const { return Data(id) + "tail/"; }
  std::string Tail(const std::string& id, uint64_t last) const { return Tail(id) + Hex(last); }

  std::string prefix;
};

}  // namespace dynspan::server::cluster

#endif  // DYNSPAN_SERVER_STORE_ETCD_KEYS_H_
