#ifndef DYNSPAN_SERVER_RPC_SERVICE_H_
#define DYNSPAN_SERVER_RPC_SERVICE_H_

#include <memory>

#include "server/auth/gate.h"
#include "server/host/catalog.h"
#include "server/host/limits.h"
#include "server/host/peers.h"
#include "server/rpc/stalled_readers.h"
#include "server/run/executor.h"

namespace grpc {
class Service;
}

namespace dynspan::server {

class QueryDesk;

// Where outgoing streams run, by what their next message needs, so that no kind delays a quicker.
struct ReaderPools {
  Executor& delivery;
  Executor& history;
  Executor& scans;
  StalledReaders& stalled;
};

// All of these must outlive the service.
struct ServiceParts {
  v1::Graph Describe(const GraphHost& host) const {
    v1::Graph graph = host.Describe();
    if (peers != nullptr) graph.set_server(peers->address());
    return graph;
  }

  Gate& gate;
  Catalog& catalog;
  Peers* peers;     // Null if the server is alone.
  Executor& admin;  // For calls that may block on the store.
  Executor& restores;
  QueryDesk& queries;
  ReaderPools readers;
  Limits limits;
  Clock::duration bookmark_interval;
};

// dynspan.v1.SpannerService, on gRPC's callback API. No handler blocks.
std::unique_ptr<grpc::Service> NewService(const ServiceParts& parts);

}  // namespace dynspan::server

#endif  // DYNSPAN_SERVER_RPC_SERVICE_H_
