// Checks the requests of queries, and turns their parts into a network's terms and back.
#ifndef DYNSPAN_SERVER_QUERY_MESSAGES_H_
#define DYNSPAN_SERVER_QUERY_MESSAGES_H_

#include <cstddef>

#include "absl/status/status.h"
#include "core/query/failures.h"
#include "core/query/network.h"
#include "core/query/path_finder.h"
#include "dynspan/v1/dynspan.pb.h"

namespace dynspan::server {

// Each returns InvalidArgument, naming the place, if a graph of this kind must refuse the request.
absl::Status CheckRequest(const v1::FindPathRequest& request, GraphKind kind);
absl::Status CheckRequest(const v1::RouteRequest& request, GraphKind kind);
absl::Status CheckRequest(const v1::NextHopsRequest& request, GraphKind kind);
absl::Status CheckRequest(const v1::ExplainRequest& request, GraphKind kind);
inline absl::Status CheckRequest(const v1::MeasureRequest&, GraphKind) { return absl::OkStatus(); }

// Returns the ends of an edge, the lesser first.
v1::Vertices EndsOf(core::EdgeId edge, const core::Network& network);
// Returns ResourceExhausted if an answer with so many bytes of vertices would be too large.
absl::Status CheckAnswerBytes(size_t bytes);
core::Failures FailuresOf(const v1::Failures& without, const core::Network& network);
// Adds what it fills in to `bytes`, and returns ResourceExhausted once that passes the limit.
absl::Status FillPath(const core::Walk& walk, const core::Network& network, v1::Path& path,
                      size_t& bytes);

}  // namespace dynspan::server

#endif  // DYNSPAN_SERVER_QUERY_MESSAGES_H_
