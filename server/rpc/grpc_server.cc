#include "server/rpc/grpc_server.h"

#include <google/protobuf/stubs/logging.h>
#include <grpc/grpc_security.h>
#include <grpc/support/log.h>
#include <grpcpp/ext/proto_server_reflection_plugin.h>
#include <grpcpp/grpcpp.h>
#include <netinet/in.h>
#include <netinet/tcp.h>
#include <sys/socket.h>

#include <mutex>
#include <string>
#include <string_view>
#include <thread>
#include <utility>

#include "absl/synchronization/mutex.h"
#include "dynspan/columns.h"
#include "proto/common/degraded.h"
#include "proto/common/health.h"
#include "proto/common/mutex.h"
#include "server/base/log.h"
#include "server/base/periodic.h"

namespace dynspan::server {
namespace {

using Handler = grpc::experimental::ExternalConnectionAcceptor;

// gRPC's own listener would use up every descriptor, the store's too, and then never accept again.
// This loop instead closes a connection at once if there is no room for it.
void Accept(const std::stop_token& stop, const Descriptor& socket, Handler& handler) {
  const std::stop_callback wake(stop, [&] { shutdown(socket.get(), SHUT_RDWR); });
  while (!stop.stop_requested()) {
    Descriptor connection(accept4(socket.get(), nullptr, nullptr, SOCK_NONBLOCK | SOCK_CLOEXEC));
    if (!connection.ok()) {
      std::this_thread::sleep_for(std::chrono::milliseconds(5));  // So that a fault cannot spin.
    } else if (connection.is_spare()) {
      const int on = 1;
      setsockopt(connection.get(), IPPROTO_TCP, TCP_NODELAY, &on, sizeof on);
      Handler::NewConnectionParameters parameters;
      parameters.listener_fd = socket.get();
      parameters.fd = connection.Release();
      handler.HandleNewConnection(&parameters);
    } else {
      LogSeldom(Level::kWarning, "connection_refused",
                {{"cause", "too many are open for the limit on files (ulimit -n)"}});
    }
  }
}

// Each thread that runs gRPC's callbacks sleeps for 100 ms once it has been idle for a second. When
// all of them do, a request waits that long. A health check within the process keeps them awake.
std::jthread KeepAwake(grpc::Server& server) {
  static constexpr std::chrono::milliseconds kInterval{400};
  return RunPeriodically("dynspan-awake", kInterval, [channel = server.InProcessChannel({})] {
    grpc::ClientContext context;
    context.set_deadline(std::chrono::system_clock::now() + kInterval);
    bool serving = false;
    CallHealthCheck(channel, context, serving);
  });
}

// Only gRPC's C layer lets a server give it new keys from memory.
class RotatingCredentials final : public grpc::ServerCredentials {
 public:
  explicit RotatingCredentials(const Access& access) : access_(access) {}

  // Tokens are checked by the service.
  void SetAuthMetadataProcessor(
      const std::shared_ptr<grpc::AuthMetadataProcessor>& /*processor*/) override {}

 private:
  int AddPortToServer(const std::string& address, grpc_server* server) override {
    const auto demand = access_.tls()->client_ca.empty()
                            ? GRPC_SSL_DONT_REQUEST_CLIENT_CERTIFICATE
                            : GRPC_SSL_REQUEST_AND_REQUIRE_CLIENT_CERTIFICATE_AND_VERIFY;
    grpc_server_credentials* const credentials = grpc_ssl_server_credentials_create_with_options(
        grpc_ssl_server_credentials_create_options_using_config_fetcher(demand, Fetch, this));
    const int port = grpc_server_add_http2_port(server, address.c_str(), credentials);
    grpc_server_credentials_release(credentials);
    return port;
  }

  static grpc_ssl_certificate_config_reload_status Fetch(
      void* data, grpc_ssl_server_certificate_config** config) {
    auto& self = *static_cast<RotatingCredentials*>(data);
    const MutexLock lock(self.mutex_);
    const std::shared_ptr<const TlsKeys> keys = self.access_.tls();
    if (std::exchange(self.given_, keys) == keys)
      return GRPC_SSL_CERTIFICATE_CONFIG_RELOAD_UNCHANGED;
    const grpc_ssl_pem_key_cert_pair pair{keys->key.c_str(), keys->chain.c_str()};
    // gRPC aborts with no authorities, even if it asks no client for a certificate.
    const std::string& roots = keys->client_ca.empty() ? keys->chain : keys->client_ca;
    *config = grpc_ssl_server_certificate_config_create(roots.c_str(), &pair, 1);
    return GRPC_SSL_CERTIFICATE_CONFIG_RELOAD_NEW;
  }

  const Access& access_;
  Mutex mutex_;
  std::shared_ptr<const TlsKeys> given_ ABSL_GUARDED_BY(mutex_);
};

// Returns plain credentials, or TLS with the keys that `access` has at each handshake.
std::shared_ptr<grpc::ServerCredentials> CredentialsFor(const Access& access) {
  if (!access.tls()) return grpc::InsecureServerCredentials();
  return std::make_shared<RotatingCredentials>(access);
}

struct RunningServer final : GrpcServer {
  void SetHealth(bool serving, bool takes_batches) override {
    grpc::HealthCheckServiceInterface& health = *server->GetHealthCheckService();
    for (const char* name : {"", "dynspan.v1.SpannerService"})
      health.SetServingStatus(name, serving);
    health.SetServingStatus(kWritesService, takes_batches);
  }
  void AnnounceShutdown() override { server->GetHealthCheckService()->Shutdown(); }
  void Shutdown(std::chrono::milliseconds patience) override {
    keep_awake = {};
    acceptor = {};
    server->Shutdown(std::chrono::system_clock::now() + patience);
  }

  std::unique_ptr<grpc::Service> service;
  std::shared_ptr<grpc::ServerCredentials> credentials;
  std::unique_ptr<grpc::Server> server;
  std::jthread keep_awake, acceptor;
};

}  // namespace

void SetUpGrpc() {
  static std::once_flag once;
  std::call_once(once, [] {
    // gRPC uses absl::Mutex, whose deadlock detector is on by default and is slow.
    absl::SetMutexDeadlockDetectionMode(absl::OnDeadlockCycle::kIgnore);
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

std::unique_ptr<GrpcServer> GrpcServer::Start(Descriptor socket, const Access& access,
                                              const ServiceParts& parts) {
  auto self = std::make_unique<RunningServer>();
  self->service = NewService(parts);
  self->credentials = CredentialsFor(access);
  grpc::ServerBuilder builder;
  auto handler = builder.experimental().AddExternalConnectionAcceptor(
      grpc::ServerBuilder::experimental_type::ExternalConnectionType::FROM_FD, self->credentials);
  builder.RegisterService(self->service.get());
  builder.SetMaxReceiveMessageSize(kMaxMessageBytes);
  builder.AddChannelArgument(GRPC_ARG_KEEPALIVE_TIME_MS, 60'000);
  builder.AddChannelArgument(GRPC_ARG_KEEPALIVE_TIMEOUT_MS, 30'000);
  builder.AddChannelArgument(GRPC_ARG_HTTP2_MAX_PINGS_WITHOUT_DATA, 0);
  builder.AddChannelArgument(GRPC_ARG_HTTP2_MIN_RECV_PING_INTERVAL_WITHOUT_DATA_MS, 1'000);
  self->server = builder.BuildAndStart();
  if (!self->server) return nullptr;
  self->SetHealth(/*serving=*/true, /*takes_batches=*/true);
  self->keep_awake = KeepAwake(*self->server);
  self->acceptor = std::jthread(
      [socket = std::move(socket), handler = std::move(handler)](const std::stop_token& stop) {
        pthread_setname_np(pthread_self(), "dynspan-accept");
        Accept(stop, socket, *handler);
      });
  return self;
}

}  // namespace dynspan::server
