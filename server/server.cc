#include "server/server.h"

#include <unistd.h>

#include <algorithm>
#include <array>
#include <functional>
#include <thread>
#include <utility>

#include "absl/strings/str_cat.h"
#include "server/address.h"
#include "server/base/log.h"
#include "server/base/memory.h"
#include "server/base/periodic.h"
#include "server/base/status.h"
#include "server/base/thread_pool.h"
#include "server/rpc/grpc_server.h"
#include "server/store/memory/memory_store.h"
#include "server/web/site.h"

namespace dynspan::server {
namespace {

int Cores() { return std::max(1, static_cast<int>(std::thread::hardware_concurrency())); }

constexpr ThreadPool::Priority kBackground = ThreadPool::Priority::kBackground;

using errors::Prefixed;

// The store's background work is never refused, so it is sized to fit in what growth leaves free.
ServerOptions SizedForMemory(ServerOptions options) {
  size_t& summary = options.store.most_summary_bytes;
  summary = std::min(summary, options.memory_bytes / 32);
  if (options.disk) {
    size_t& buffer = options.disk->write_buffer_bytes;
    buffer = std::min(buffer, options.memory_bytes / 64);
  }
  return options;
}

// A wildcard address is of no use to a client elsewhere, so the host's name stands in for it.
std::string Reachable(const Address& bound) {
  if (bound.host != "0.0.0.0" && bound.host != "[::]") return bound.ToString();
  std::array<char, 256> name{};
  gethostname(name.data(), name.size() - 1);
  return absl::StrCat(name.data(), ":", bound.port);
}

}  // namespace

struct Server::Parts {
  explicit Parts(const ServerOptions& given)
      : options(SizedForMemory(given)),
        worker_count(options.workers > 0 ? options.workers : Cores()),
        workers("dynspan-worker", worker_count, ThreadPool::Priority::kBusy),
        delivery("dynspan-deliver", std::max(1, Cores() / 4)),
        history("dynspan-history", std::max(1, Cores() / 4)),
        scans("dynspan-scan", std::max(2, Cores() / 4), kBackground),
        folds("dynspan-fold", std::max(2, Cores() / 4), kBackground),
        searches("dynspan-query", std::max(2, Cores() / 2), kBackground),
        restores("dynspan-restore", 1, kBackground),
        admin("dynspan-admin", 1),
        loaders("dynspan-load", options.cluster ? 0 : worker_count, ThreadPool::Priority::kBusy) {}

  absl::Status Start() {
    // A wrong address is found now, and not after a long recovery.
    const bool remote = options.allow_unauthenticated || options.access.authenticates();
    ASSIGN_OR_RETURN(const Address listen, CheckListenAddress(options.listen, remote));
    const absl::StatusOr<Address> web = CheckListenAddress(options.http, remote);
    if (!web.ok()) return Prefixed("http", web.status());
    RETURN_IF_ERROR(access.Load());
    SetUpGrpc();
    absl::Status status = OpenDirectory();
    if (!status.ok())
      return options.disk ? Prefixed("data directory " + options.disk->directory, status) : status;
    RETURN_IF_ERROR(Listen(listen));
    status = ServeHttp(*web, /*local_only=*/!remote);
    if (!status.ok()) return Prefixed("http", status);
    if (!access.tls() && !options.access.tokens.empty() &&
        !(listen.loopback() && web->loopback())) {
      Log(Level::kWarning, "no_tls", {{"cause", "tokens cross the network unencrypted"}});
    }
    beats = RunPeriodically("dynspan-beat", options.beat, [this] { Beat(); });
    reloader = RunPeriodically("dynspan-reload", options.reload_interval, [this] { Reload(); });
    return absl::OkStatus();
  }

  void Reload() { access.Poll(std::bind_front(&HttpServer::Serve, http.get())); }

  absl::Status OpenDirectory() {
    const DirectoryParts parts{access.tenants(), options.limits, workers,
                               delivery,         admin,          worker_count};
    if (options.cluster) {
      ASSIGN_OR_RETURN(directory,
                       OpenClusterDirectory(*options.cluster, options.store, folds, parts));
      return absl::OkStatus();
    }
    const size_t writers = options.limits.remembered_writers;
    ASSIGN_OR_RETURN(std::unique_ptr<Store> store,
                     options.disk ? OpenDiskStore(*options.disk, options.store, writers, folds)
                                  : NewMemoryStore(options.store, folds));
    directory = std::make_unique<LocalDirectory>(std::move(store), parts);
    return directory->catalog().Recover(loaders);
  }

  // Lets graphs notice that they are quiet, and subscribers that a bookmark is due.
  void Beat() {
    const bool bookmark = Clock::now() >= next_bookmark;
    if (bookmark) next_bookmark = Clock::now() + options.bookmark_interval;
    for (const Catalog::Host& host : directory->catalog().All()) {
      host->Beat();
      if (bookmark) host->on_revision().Fire();
    }
    queries.Tidy(Clock::now() - options.replica_time);
    watches.Tidy(Clock::now() - options.replica_time);
    stalled.Sweep(options.stall_time, options.limits.stalled_readers, options.closed_watch_time);
    directory->Beat();
    trimmer.Poll();
    PublishHealth();
  }

  void PublishHealth() {
    const absl::Status room = directory->CheckRoom();
    const std::pair now(directory->failure().ok(), room.ok());
    if (now == health) return;
    if (health.second && !room.ok()) Log(Level::kError, "degraded", {{"cause", room.message()}});
    if (!health.second && room.ok()) Log(Level::kInfo, "no_longer_degraded");
    health = now;
    grpc->SetHealth(/*serving=*/now.first, /*takes_batches=*/now.first && room.ok());
  }

  absl::Status Listen(Address where) {
    ASSIGN_OR_RETURN(Descriptor socket, ListenOn(where));
    RETURN_IF_ERROR(directory->Start(Reachable(where)));
    const ReaderPools readers{delivery, history, scans, stalled};
    const ServiceParts parts{access.gate(), *directory, restores,       queries,
                             watches,       readers,    options.limits, options.bookmark_interval};
    grpc = GrpcServer::Start(std::move(socket), access, parts);
    if (!grpc) return absl::UnavailableError("cannot listen on " + options.listen);
    PublishHealth();
    address = where.ToString();
    return absl::OkStatus();
  }

  absl::Status ServeHttp(Address where, bool local_only) {
    ASSIGN_OR_RETURN(Descriptor socket, ListenOn(where));
    http = std::make_unique<HttpServer>(std::move(socket),
                                        Site{access, *directory, queries, local_only});
    http_address = where.ToString();
    return http->Serve(access.tls());
  }

  // The pools stop last: gRPC waits for every call, and calls end on the pools.
  void Shutdown() {
    if (grpc) grpc->AnnounceShutdown();
    if (directory) directory->Leave(/*hand_over=*/beats.joinable());
    beats = {};
    reloader = {};
    if (directory) directory->catalog().Shutdown(Clock::now() + options.drain_time);
    if (grpc) grpc->Shutdown(options.last_read_time);
    http.reset();
    for (ThreadPool* pool : {&loaders, &admin, &restores, &searches, &workers, &history, &scans})
      pool->Stop();
    queries.Tidy(Clock::time_point::max());
    watches.Tidy(Clock::time_point::max());
    if (directory) directory->Close();
    for (ThreadPool* pool : {&folds, &delivery}) pool->Stop();
  }

  const ServerOptions options;
  const int worker_count;
  Access access{options.access, options.memory_bytes};
  StalledStreams stalled;
  ThreadPool workers, delivery, history, scans, folds, searches, restores, admin, loaders;
  MemoryTrimmer trimmer{folds};
  std::unique_ptr<Directory> directory;
  PathQueries queries{searches};
  WatchCaches watches;
  std::unique_ptr<GrpcServer> grpc;
  std::unique_ptr<HttpServer> http;
  std::string address, http_address;
  Clock::time_point next_bookmark;
  std::pair<bool, bool> health{true, true};  // Whether it serves, and whether its store has room.
  std::jthread beats, reloader;
};

Server::Server(const ServerOptions& options) : parts_(std::make_unique<Parts>(options)) {}
Server::~Server() { parts_->Shutdown(); }

absl::StatusOr<std::unique_ptr<Server>> Server::Start(const ServerOptions& options) {
  std::unique_ptr<Server> server(new Server(options));
  RETURN_IF_ERROR(server->parts_->Start());
  return server;
}

const std::string& Server::address() const { return parts_->address; }
const std::string& Server::http_address() const { return parts_->http_address; }

}  // namespace dynspan::server
