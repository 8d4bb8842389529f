#include "server/server.h"

#include <grpcpp/ext/proto_server_reflection_plugin.h>
#include <grpcpp/health_check_service_interface.h>
#include <grpcpp/impl/service_type.h>
#include <grpcpp/security/server_credentials.h>
#include <grpcpp/server.h>
#include <grpcpp/server_builder.h>

#include <algorithm>
#include <mutex>
#include <thread>
#include <utility>
#include <vector>

#include "absl/strings/str_cat.h"
#include "absl/synchronization/mutex.h"
#include "dynspan/columns.h"
#include "server/address.h"
#include "server/host/catalog.h"
#include "server/metrics/exporter.h"
#include "server/rpc/keep_awake.h"
#include "server/rpc/service.h"
#include "server/run/periodic.h"
#include "server/run/thread_pool.h"

namespace dynspan::server {
namespace {

int Cores() { return std::max(1, static_cast<int>(std::thread::hardware_concurrency())); }

void SetUpGrpc() {
  static std::once_flag once;
  std::call_once(once, [] {
    absl::SetMutexDeadlockDetectionMode(absl::OnDeadlockCycle::kIgnore);  // On by default; slow.
    grpc::EnableDefaultHealthCheckService(true);
    grpc::reflection::InitProtoReflectionServerBuilderPlugin();
  });
}

}  // namespace

struct Server::Parts {
  explicit Parts(const ServerOptions& given)
      : options(given),
        workers("dynspan-worker", options.workers > 0 ? options.workers : Cores()),
        delivery("dynspan-deliver", std::max(1, Cores() / 4)),
        scans("dynspan-scan", std::max(1, Cores() / 4)),
        folds("dynspan-fold", std::max(1, Cores() / 4)),
        admin("dynspan-admin", 1),
        store(NewMemoryStore(options.memory, folds)),
        catalog(*store, options.limits, workers, delivery),
        service(NewService(
            {catalog, admin, delivery, scans, options.limits, options.bookmark_interval})),
        heart(RunPeriodically("dynspan-beat", options.beat, [this] { Beat(); })) {}

  // Lets graphs notice that they are quiet, and subscribers that a bookmark is due.
  void Beat() {
    const bool bookmark = Clock::now() >= next_bookmark;
    if (bookmark) next_bookmark = Clock::now() + options.bookmark_interval;
    for (const Catalog::Host& host : catalog.List()) {
      host->Nudge();
      if (bookmark) host->on_revision().Fire();
    }
  }

  absl::Status Listen() {
    absl::StatusOr<Address> where =
        CheckListenAddress(options.listen, options.allow_unauthenticated);
    if (!where.ok()) return where.status();
    SetUpGrpc();
    grpc::ServerBuilder builder;
    builder.AddListeningPort(where->ToString(), grpc::InsecureServerCredentials(), &where->port);
    builder.RegisterService(service.get());
    builder.SetMaxReceiveMessageSize(kMaxMessageBytes);
    builder.AddChannelArgument(GRPC_ARG_ALLOW_REUSEPORT, 0);  // Else two servers share a port.
    builder.AddChannelArgument(GRPC_ARG_KEEPALIVE_TIME_MS, 60'000);
    builder.AddChannelArgument(GRPC_ARG_KEEPALIVE_TIMEOUT_MS, 30'000);
    builder.AddChannelArgument(GRPC_ARG_HTTP2_MAX_PINGS_WITHOUT_DATA, 0);
    builder.AddChannelArgument(GRPC_ARG_HTTP2_MIN_RECV_PING_INTERVAL_WITHOUT_DATA_MS, 5'000);
    grpc_server = builder.BuildAndStart();
    if (!grpc_server) return absl::UnavailableError("cannot listen on " + options.listen);
    grpc_server->GetHealthCheckService()->SetServingStatus("dynspan.v1.SpannerService", true);
    keep_awake = KeepAwake(*grpc_server);
    address = where->ToString();
    return absl::OkStatus();
  }

  absl::Status ServeMetrics() {
    absl::StatusOr<Address> where =
        CheckListenAddress(options.metrics, options.allow_unauthenticated);
    if (!where.ok())
      return {where.status().code(), "metrics: " + std::string(where.status().message())};
    auto started = Exporter::Start(where->ToString(), [this] {
      std::vector<GraphSample> samples;
      for (const Catalog::Host& host : catalog.List()) samples.push_back(host->Sample());
      return samples;
    });
    if (!started.ok()) return started.status();
    exporter = *std::move(started);
    where->port = exporter->port();
    metrics_address = where->ToString();
    return absl::OkStatus();
  }

  // The pools stop last: gRPC waits for every call, and calls end on the pools.
  void Shutdown() {
    keep_awake = {};
    if (grpc_server) grpc_server->GetHealthCheckService()->Shutdown();
    catalog.Shutdown(Clock::now() + options.drain_time);
    if (grpc_server) grpc_server->Shutdown(std::chrono::system_clock::now() + options.goodbye_time);
    exporter.reset();
    heart = {};
    for (ThreadPool* pool : {&admin, &workers, &scans, &delivery, &folds}) pool->Stop();
  }

  const ServerOptions options;
  ThreadPool workers, delivery, scans, folds, admin;
  std::unique_ptr<Store> store;
  Catalog catalog;
  std::unique_ptr<grpc::Service> service;
  std::unique_ptr<grpc::Server> grpc_server;
  std::unique_ptr<Exporter> exporter;
  std::string address, metrics_address;
  Clock::time_point next_bookmark;
  std::jthread heart, keep_awake;
};

Server::Server(const ServerOptions& options) : parts_(std::make_unique<Parts>(options)) {}
Server::~Server() { parts_->Shutdown(); }

absl::StatusOr<std::unique_ptr<Server>> Server::Start(const ServerOptions& options) {
  std::unique_ptr<Server> server(new Server(options));
  if (absl::Status status = server->parts_->Listen(); !status.ok()) return status;
  if (absl::Status status = server->parts_->ServeMetrics(); !status.ok()) return status;
  return server;
}

const std::string& Server::address() const { return parts_->address; }
const std::string& Server::metrics_address() const { return parts_->metrics_address; }

}  // namespace dynspan::server
