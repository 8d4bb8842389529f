// The JSON that the live page reads. Its shape is private to the page. Vertices are strings, since
// a browser's numbers have only 53 bits.
//
// Each function may wait for other threads, and gives up after ten seconds.
#ifndef DYNSPAN_SERVER_WEB_DOCUMENTS_H_
#define DYNSPAN_SERVER_WEB_DOCUMENTS_H_

#include <memory>
#include <string>

#include "absl/status/statusor.h"
#include "server/directory/directory.h"
#include "server/query/path_queries.h"

namespace dynspan::server {

using SharedTenant = std::shared_ptr<const Tenant>;

// A page of the tenant's graphs, on all servers of a cluster. Their names follow `after`, and
// contain `filter` in any letter case.
absl::StatusOr<std::string> ListingOf(Directory& directory, const SharedTenant& tenant,
                                      std::string after, const std::string& filter);
// Statistics; and if this server hosts the graph, the histograms of latency since the start.
absl::StatusOr<std::string> FiguresOf(Directory& directory, const SharedTenant& tenant,
                                      const std::string& name);

// The part round `vertex`. If that is empty, it is round `hub` if G has such a vertex, and else
// round one that the engine picks.
absl::StatusOr<std::string> DrawingOf(GraphHost& host, const std::string& vertex,
                                      const std::string& hub);
// The answers of Explain and Measure.
absl::StatusOr<std::string> ExplanationOf(PathQueries& queries, const Catalog::Host& host,
                                          const std::string& u, const std::string& v);
absl::StatusOr<std::string> MeasurementOf(PathQueries& queries, const Catalog::Host& host);

}  // namespace dynspan::server

#endif  // DYNSPAN_SERVER_WEB_DOCUMENTS_H_
