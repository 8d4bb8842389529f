#ifndef DYNSPAN_SERVER_CLUSTER_IMPORT_H_
#define DYNSPAN_SERVER_CLUSTER_IMPORT_H_

#include <string>

#include "absl/status/status.h"
#include "server/cluster/options.h"
#include "server/host/limits.h"
#include "server/store/store.h"

namespace dynspan::server::cluster {

// Copies every graph of a stopped server's data directory into a cluster, with its tenant, epoch,
// history and writers, so that clients go on where they were. Graphs that are there already with
// the same epoch are left as they are. Quotas are not checked.
absl::Status Import(const std::string& data_directory, const ClusterOptions& cluster,
                    const StoreOptions& options, const Limits& limits);

}  // namespace dynspan::server::cluster

#endif  // DYNSPAN_SERVER_CLUSTER_IMPORT_H_
