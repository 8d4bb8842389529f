#ifndef DYNSPAN_SERVER_RPC_SERVICE_H_
#define DYNSPAN_SERVER_RPC_SERVICE_H_

#include <memory>

#include "server/auth/gate.h"
#include "server/directory/directory.h"
#include "server/query/path_queries.h"
#include "server/rpc/stalled_streams.h"
#include "server/watch/watch_cache.h"

namespace grpc {
class Service;
}

namespace dynspan::server {

// An outgoing stream runs on the pool that suits its next message, so a scan never delays a diff.
struct ReaderPools {
  Executor &delivery, &history, &scans;
  StalledStreams& stalled;
};

// All of these must outlive the service.
struct ServiceParts {
  Gate& gate;
  Directory& directory;
  Executor& restores;
  PathQueries& queries;
  WatchCaches& watches;
  ReaderPools readers;
  Limits limits;
  Clock::duration bookmark_interval;
};

// Returns dynspan.v1.SpannerService, on gRPC's callback API. No handler blocks.
std::unique_ptr<grpc::Service> NewService(const ServiceParts& parts);

}  // namespace dynspan::server

#endif  // DYNSPAN_SERVER_RPC_SERVICE_H_
