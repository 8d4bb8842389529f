#include "server/server.h"

#include <google/protobuf/stubs/logging.h>
#include <grpc/support/log.h>
#include <grpcpp/ext/proto_server_reflection_plugin.h>
#include <grpcpp/health_check_service_interface.h>
#include <grpcpp/impl/service_type.h>
#include <grpcpp/security/server_credentials.h>
#include <grpcpp/server.h>
#include <grpcpp/server_builder.h>
#include <unistd.h>

#include <algorithm>
#include <array>
#include <functional>
#include <mutex>
#include <string_view>
#include <thread>
#include <utility>
#include <vector>

#include "absl/strings/str_cat.h"
#include "absl/synchronization/mutex.h"
#include "dynspan/columns.h"
#include "server/address.h"
#include "server/cluster/cluster.h"
#include "server/host/catalog.h"
#include "server/query/desk.h"
#include "server/rpc/acceptor.h"
#include "server/rpc/credentials.h"
#include "server/rpc/keep_awake.h"
#include "server/rpc/service.h"
#include "server/run/log.h"
#include "server/run/periodic.h"
#include "server/run/thread_pool.h"
#include "server/store/memory_store.h"
#include "server/web/site.h"

namespace dynspan::server {
namespace {

int Cores() { return std::max(1, static_cast<int>(std::thread::hardware_concurrency())); }

constexpr ThreadPool::Priority kBackground = ThreadPool::Priority::kBackground;
constexpr const char* kServiceName = "dynspan.v1.SpannerService";

absl::Status Prefixed(const std::string& place, const absl::Status& status) {
  return {status.code(), absl::StrCat(place, ": ", status.message())};
}

// An address that stands for all of the machine's is of no use to a client elsewhere.
std::string Advertised(const ClusterOptions& cluster, const Address& bound) {
  if (!cluster.advertised.empty()) return cluster.advertised;
  if (bound.host != "0.0.0.0" && bound.host != "[::]") return bound.ToString();
  std::array<char, 256> name{};
  gethostname(name.data(), name.size() - 1);
  return absl::StrCat(name.data(), ":", bound.port);
}

void SetUpGrpc() {
  static std::once_flag once;
  std::call_once(once, [] {
    absl::SetMutexDeadlockDetectionMode(absl::OnDeadlockCycle::kIgnore);  // On by default; slow.
    gpr_set_log_function([](gpr_log_func_args* line) {
      const bool is_last = std::string_view(line->message).starts_with("assertion failed");
      (is_last ? Log : LogSeldom)(is_last ? Level::kError : Level::kWarning, "grpc",
                                  {{"message", line->message}});
    });
    google::protobuf::SetLogHandler([](auto, const char*, int, const std::string& message) {
      LogSeldom(Level::kWarning, "protobuf", {{"message", message}});
    });
    grpc::EnableDefaultHealthCheckService(true);
    grpc::reflection::InitProtoReflectionServerBuilderPlugin();
  });
}

}  // namespace

struct Server::Parts {
  explicit Parts(const ServerOptions& given)
      : options(given),
        worker_count(options.workers > 0 ? options.workers : Cores()),
        workers("dynspan-worker", worker_count, ThreadPool::Priority::kBusy),
        delivery("dynspan-deliver", std::max(1, Cores() / 4)),
        history("dynspan-history", std::max(1, Cores() / 4)),
        scans("dynspan-scan", std::max(2, Cores() / 4), kBackground),
        folds("dynspan-fold", std::max(2, Cores() / 4), kBackground),
        searches("dynspan-query", std::max(2, Cores() / 2), kBackground),
        restores("dynspan-restore", 1, kBackground),
        admin("dynspan-admin", 1) {}

  absl::Status Start() {
    // A wrong address is found now, and not after a long recovery.
    const bool remote = options.allow_unauthenticated || options.access.authenticates();
    const absl::StatusOr<Address> listen = CheckListenAddress(options.listen, remote);
    if (!listen.ok()) return listen.status();
    const absl::StatusOr<Address> web = CheckListenAddress(options.http, remote);
    if (!web.ok()) return Prefixed("http", web.status());
    absl::Status status = access.Load();
    if (!status.ok()) return status;
    SetUpGrpc();
    status = OpenStore();
    if (!status.ok())
      return options.disk ? Prefixed("data directory " + options.disk->directory, status) : status;
    status = Listen(*listen);
    if (!status.ok()) return status;
    status = ServeHttp(*web, /*local_only=*/!remote);
    if (!status.ok()) return Prefixed("http", status);
    if (!access.tls() && !options.access.tokens.empty() &&
        !(listen->loopback() && web->loopback())) {
      Log(Level::kWarning, "no_tls", {{"cause", "tokens cross the network unencrypted"}});
    }
    heart = RunPeriodically("dynspan-beat", options.beat, [this] { Beat(); });
    reloader = RunPeriodically("dynspan-reload", options.reload_interval, [this] { Reload(); });
    return absl::OkStatus();
  }

  void Reload() { access.Poll(std::bind_front(&HttpServer::Serve, http.get())); }

  absl::StatusOr<std::unique_ptr<Store>> NewStore() {
    const size_t writers = options.limits.remembered_writers;
    if (options.disk) return OpenDiskStore(*options.disk, options.store, writers, folds);
    if (!options.cluster) return NewMemoryStore(options.store, folds);
    return cluster::ClusterStore::Open(
        *options.cluster, options.store, writers, folds,
        [this](const std::string& tenant, uint64_t graphs) {
          return access.tenants().Get(tenant)->CheckGraphCount(graphs);
        });
  }

  absl::Status Join(const Address& bound) {
    peers = std::make_unique<cluster::Cluster>(static_cast<cluster::ClusterStore&>(*store),
                                               *catalog, access.tenants(),
                                               Advertised(*options.cluster, bound), worker_count);
    return peers->Start();
  }

  absl::Status OpenStore() {
    absl::StatusOr<std::unique_ptr<Store>> opened = NewStore();
    if (!opened.ok()) return opened.status();
    store = *std::move(opened);
    catalog =
        std::make_unique<Catalog>(*store, access.tenants(), options.limits, workers, delivery);
    return catalog->Recover(worker_count);
  }

  // Lets graphs notice that they are quiet, and subscribers that a bookmark is due.
  void Beat() {
    const bool bookmark = Clock::now() >= next_bookmark;
    if (bookmark) next_bookmark = Clock::now() + options.bookmark_interval;
    for (const Catalog::Host& host : catalog->All()) {
      host->Nudge();
      if (bookmark) host->on_revision().Fire();
    }
    queries.Tidy(Clock::now() - options.replica_time);
    stalled.Drop(Clock::now() - options.stall_time, options.limits.stalled_readers);
    if (peers) catalog->DropStale();
    if (const bool ok = store->failure().ok(); std::exchange(healthy, ok) != ok) {
      grpc_server->GetHealthCheckService()->SetServingStatus(ok);
    }
  }

  absl::Status Listen(Address where) {
    absl::StatusOr<Descriptor> socket = ListenOn(where);
    if (!socket.ok()) return socket.status();
    if (absl::Status status = options.cluster ? Join(where) : absl::OkStatus(); !status.ok())
      return status;
    service = NewService({access.gate(),
                          *catalog,
                          peers.get(),
                          admin,
                          restores,
                          queries,
                          {delivery, history, scans, stalled},
                          options.limits,
                          options.bookmark_interval});
    credentials = CredentialsFor(access);
    grpc::ServerBuilder builder;
    auto handler = builder.experimental().AddExternalConnectionAcceptor(
        grpc::ServerBuilder::experimental_type::ExternalConnectionType::FROM_FD, credentials);
    builder.RegisterService(service.get());
    builder.SetMaxReceiveMessageSize(kMaxMessageBytes);
    builder.AddChannelArgument(GRPC_ARG_KEEPALIVE_TIME_MS, 60'000);
    builder.AddChannelArgument(GRPC_ARG_KEEPALIVE_TIMEOUT_MS, 30'000);
    builder.AddChannelArgument(GRPC_ARG_HTTP2_MAX_PINGS_WITHOUT_DATA, 0);
    builder.AddChannelArgument(GRPC_ARG_HTTP2_MIN_RECV_PING_INTERVAL_WITHOUT_DATA_MS, 1'000);
    grpc_server = builder.BuildAndStart();
    if (!grpc_server) return absl::UnavailableError("cannot listen on " + options.listen);
    grpc_server->GetHealthCheckService()->SetServingStatus(kServiceName, true);
    keep_awake = KeepAwake(*grpc_server);
    acceptor = Accept(*std::move(socket), std::move(handler));
    address = where.ToString();
    return absl::OkStatus();
  }

  absl::Status ServeHttp(Address where, bool local_only) {
    absl::StatusOr<Descriptor> socket = ListenOn(where);
    if (!socket.ok()) return socket.status();
    http = std::make_unique<HttpServer>(*std::move(socket),
                                        Site{access, *catalog, *store, peers.get(), local_only});
    http_address = where.ToString();
    return http->Serve(access.tls());
  }

  // The pools stop last: gRPC waits for every call, and calls end on the pools.
  void Shutdown() {
    if (grpc_server) grpc_server->GetHealthCheckService()->Shutdown();
    if (peers && heart.joinable()) peers->Drain(Clock::now() + options.cluster->drain_time);
    if (peers) peers->Stop();
    keep_awake = {};
    heart = {};
    reloader = {};
    if (catalog) catalog->Shutdown(Clock::now() + options.drain_time);
    acceptor = {};
    if (grpc_server) grpc_server->Shutdown(std::chrono::system_clock::now() + options.goodbye_time);
    http.reset();
    for (ThreadPool* pool : {&admin, &restores, &searches, &workers, &history, &scans})
      pool->Stop();
    queries.Tidy(Clock::time_point::max());
    if (store) store->Close();
    peers.reset();
    for (ThreadPool* pool : {&folds, &delivery}) pool->Stop();
  }

  const ServerOptions options;
  const int worker_count;
  Access access{options.access};
  StalledReaders stalled;
  ThreadPool workers, delivery, history, scans, folds, searches, restores, admin;
  std::unique_ptr<Store> store;
  std::unique_ptr<Catalog> catalog;
  std::unique_ptr<cluster::Cluster> peers;
  QueryDesk queries{searches};
  std::unique_ptr<grpc::Service> service;
  std::shared_ptr<grpc::ServerCredentials> credentials;
  std::unique_ptr<grpc::Server> grpc_server;
  std::unique_ptr<HttpServer> http;
  std::string address, http_address;
  Clock::time_point next_bookmark;
  bool healthy = true;
  std::jthread heart, reloader, keep_awake, acceptor;
};

Server::Server(const ServerOptions& options) : parts_(std::make_unique<Parts>(options)) {}
Server::~Server() { parts_->Shutdown(); }

absl::StatusOr<std::unique_ptr<Server>> Server::Start(const ServerOptions& options) {
  std::unique_ptr<Server> server(new Server(options));
  if (absl::Status status = server->parts_->Start(); !status.ok()) return status;
  return server;
}

const std::string& Server::address() const { return parts_->address; }
const std::string& Server::http_address() const { return parts_->http_address; }

}  // namespace dynspan::server
