// The JSON that the live page reads. Its shape is private to the page. Vertices are strings, since
// a browser's numbers have only 53 bits.
#ifndef DYNSPAN_SERVER_WEB_DOCUMENTS_H_
#define DYNSPAN_SERVER_WEB_DOCUMENTS_H_

#include <string>

#include "absl/status/statusor.h"
#include "server/directory/catalog.h"

namespace dynspan::server {

// A page of the tenant's graphs, whose names follow `after`.
std::string ListingOf(const Catalog& catalog, const Tenant& tenant, const std::string& after);
// Statistics, and the histograms of latency since the start.
std::string FiguresOf(const GraphHost& host);
// The part round a vertex; or if that is empty, round some hub. It waits for the graph's worker.
absl::StatusOr<std::string> DrawingOf(GraphHost& host, const std::string& vertex);

}  // namespace dynspan::server

#endif  // DYNSPAN_SERVER_WEB_DOCUMENTS_H_
