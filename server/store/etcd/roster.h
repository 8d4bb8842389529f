#ifndef DYNSPAN_SERVER_STORE_ETCD_ROSTER_H_
#define DYNSPAN_SERVER_STORE_ETCD_ROSTER_H_

#include <cstdint>
#include <map>
#include <memory>
#include <string>

#include "absl/status/statusor.h"
#include "server/store/etcd/session.h"

namespace dynspan::server::cluster {

// A graph's entry, as it was read.
struct Listed {
  stored_cluster::Entry entry;
  int64_t modified = 0;
};

absl::StatusOr<Listed> ParseEntry(const etcd::Pair& pair);

// The servers and the graphs of a cluster at one revision of etcd. Being out of date can cost a
// redirect or a failed guard, and nothing more.
//
// It is polled, not watched: while no entry changes a poll reads one key for each server, and it
// has no stream that could stall or skip an event.
struct Roster {
  using Graphs = std::map<std::string, Listed>;  // By path.

  // It reads only the entries that have changed since `last`, unless some are gone.
  static absl::StatusOr<Roster> Read(const Session& session, const Keys& keys, const Roster& last);

  // Null if the graph has none.
  const stored_cluster::Member* OwnerOf(const stored_cluster::Entry& entry) const {
    const auto found = members.find(entry.owner());
    return found == members.end() ? nullptr : &found->second;
  }

  std::map<int64_t, stored_cluster::Member> members;  // By lease.
  std::shared_ptr<const Graphs> graphs = std::make_shared<Graphs>();
  int64_t changed = 0;  // The revision of the last change to `graphs`.
};

}  // namespace dynspan::server::cluster

#endif  // DYNSPAN_SERVER_STORE_ETCD_ROSTER_H_
