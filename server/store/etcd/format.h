// A cluster's format, which the file CLUSTER and the key `cluster` in etcd name, with its id.
//
// Format 2 adds name tables, and format 3 the settings that older servers would pass over: reports,
// a cap on degree, and changes on a live graph. So that servers can be upgraded one at a time, a
// cluster keeps the format that it was founded with until one of those settings is first used. Then
// the key, but not the file, gets format 3. An older server wants the two equal, so it cannot join.
#ifndef DYNSPAN_SERVER_STORE_ETCD_FORMAT_H_
#define DYNSPAN_SERVER_STORE_ETCD_FORMAT_H_

#include <cstdint>
#include <optional>
#include <string>

#include "server/store/etcd/session.h"

namespace dynspan::server::cluster {

inline constexpr uint32_t kFormat = 3;

struct Identity {
  // Returns nothing if the text is damaged, or has a later format than kFormat.
  static std::optional<Identity> Parse(const std::string& text);
  std::string ToString() const;

  uint32_t format = kFormat;
  std::string id;
};

// Whether the key and the file name one cluster, in formats that this server knows.
bool IsSameCluster(const std::string& key, const std::string& file);

// Gives the cluster the present format, unless it has an older server. It blocks on etcd.
absl::Status UsePresentFormat(Session& session);

}  // namespace dynspan::server::cluster

#endif  // DYNSPAN_SERVER_STORE_ETCD_FORMAT_H_
