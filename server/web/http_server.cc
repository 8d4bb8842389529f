#include "server/web/http_server.h"

#include <fcntl.h>
#include <gnutls/gnutls.h>
#include <gnutls/x509.h>
#include <microhttpd.h>

#include <array>
#include <cstring>
#include <vector>

namespace dynspan::server {
namespace {

constexpr unsigned kMostConnections = 128, kMostFromOneAddress = 32, kIdleSeconds = 10;
constexpr const char* kPriorities = "NORMAL:-VERS-ALL:+VERS-TLS1.3:+VERS-TLS1.2";
constexpr std::array<std::array<const char*, 2>, 4> kHeaders = {{
    {"Content-Security-Policy",
     "default-src 'self'; base-uri 'none'; form-action 'none'; frame-ancestors 'none'"},
    {"X-Content-Type-Options", "nosniff"},
    {"Referrer-Policy", "no-referrer"},
    {"Cache-Control", "no-store"},
}};

// The library asks for a client's certificate, and leaves the verdict to us.
bool HasTrustedCertificate(MHD_Connection* connection) {
  const MHD_ConnectionInfo* const info =
      MHD_get_connection_info(connection, MHD_CONNECTION_INFO_GNUTLS_SESSION);
  std::string purpose = GNUTLS_KP_TLS_WWW_CLIENT;
  gnutls_typed_vdata_st use{GNUTLS_DT_KEY_PURPOSE_OID,
                            reinterpret_cast<unsigned char*>(purpose.data()), 0};
  unsigned faults = 0;
  return info != nullptr &&
         gnutls_certificate_verify_peers(static_cast<gnutls_session_t>(info->tls_session), &use, 1,
                                         &faults) == 0 &&
         faults == 0;
}

HttpRequest Read(MHD_Connection* connection, const char* path) {
  const auto header = [&](const char* name) {
    const char* const value = MHD_lookup_connection_value(connection, MHD_HEADER_KIND, name);
    return value == nullptr ? "" : value;
  };
  HttpRequest request{path, header("Host"), header("Authorization"), {}};
  const auto add = [](void* query, MHD_ValueKind, const char* key, size_t key_size,
                      const char* value, size_t size) {
    (*static_cast<decltype(HttpRequest::query)*>(query))[{key, key_size}] =
        value == nullptr ? "" : std::string(value, size);
    return MHD_YES;
  };
  MHD_get_connection_values_n(connection, MHD_GET_ARGUMENT_KIND, add, &request.query);
  return request;
}

MHD_Result Send(MHD_Connection* connection, HttpResponse answer) {
  MHD_Response* const response = MHD_create_response_from_buffer(
      answer.body.size(), answer.body.data(), MHD_RESPMEM_MUST_COPY);
  if (response == nullptr) return MHD_NO;
  MHD_add_response_header(response, "Content-Type", answer.type.c_str());
  for (const auto& [name, value] : kHeaders) MHD_add_response_header(response, name, value);
  if (answer.status == 401) MHD_add_response_header(response, "WWW-Authenticate", "Bearer");
  if (answer.status == 405) MHD_add_response_header(response, "Allow", "GET, HEAD");
  const MHD_Result result = MHD_queue_response(connection, answer.status, response);
  MHD_destroy_response(response);
  return result;
}

}  // namespace

struct HttpServer::Daemon {
  ~Daemon() {
    if (running == nullptr) return;
    const Descriptor own(MHD_quiesce_daemon(running));  // Else stopping might shut the socket down.
    MHD_stop_daemon(running);
  }

  // It is called once for the head of a request, and again at its end.
  static MHD_Result Answer(void* data, MHD_Connection* connection, const char* path,
                           const char* method, const char* /*version*/, const char* /*body*/,
                           size_t* body_size, void** state) {
    const Daemon& self = *static_cast<Daemon*>(data);
    if (self.keys && !self.keys->client_ca.empty() && !HasTrustedCertificate(connection)) {
      return Send(connection,
                  {403, "text/plain", "this server needs a client certificate that it trusts\n"});
    }
    if (std::strcmp(method, "GET") != 0 && std::strcmp(method, "HEAD") != 0) {
      return Send(connection, {405, "text/plain", "these pages are read-only\n"});
    }
    if (std::exchange(*state, data) == nullptr) return MHD_YES;
    return *body_size > 0 ? MHD_NO : Send(connection, self.handler(Read(connection, path)));
  }

  const Handler& handler;
  const std::shared_ptr<const TlsKeys> keys;
  MHD_Daemon* running = nullptr;
};

HttpServer::HttpServer(Descriptor listening, Handler handler)
    : listening_(std::move(listening)), handler_(std::move(handler)) {}

HttpServer::~HttpServer() = default;

absl::Status HttpServer::Serve(const std::shared_ptr<const TlsKeys>& keys) {
  if (daemon_ && daemon_->keys == keys) return absl::OkStatus();
  const auto text = [](MHD_OPTION option, const char* value) {
    return MHD_OptionItem{option, 0, const_cast<char*>(value)};
  };
  Descriptor socket(fcntl(listening_.get(), F_DUPFD_CLOEXEC, 0));
  if (!socket.ok()) return absl::UnavailableError("too many files are open");
  std::vector<MHD_OptionItem> options = {
      {MHD_OPTION_LISTEN_SOCKET, socket.Release(), nullptr},
      {MHD_OPTION_CONNECTION_LIMIT, kMostConnections, nullptr},
      {MHD_OPTION_PER_IP_CONNECTION_LIMIT, kMostFromOneAddress, nullptr},
      {MHD_OPTION_CONNECTION_TIMEOUT, kIdleSeconds, nullptr}};
  unsigned flags = MHD_USE_THREAD_PER_CONNECTION | MHD_USE_POLL_INTERNAL_THREAD | MHD_USE_ITC;
  if (keys) {
    flags |= MHD_USE_TLS;
    options.push_back(text(MHD_OPTION_HTTPS_PRIORITIES, kPriorities));
    options.push_back(text(MHD_OPTION_HTTPS_MEM_CERT, keys->chain.c_str()));
    options.push_back(text(MHD_OPTION_HTTPS_MEM_KEY, keys->key.c_str()));
    if (!keys->client_ca.empty())
      options.push_back(text(MHD_OPTION_HTTPS_MEM_TRUST, keys->client_ca.c_str()));
  }
  options.push_back({MHD_OPTION_END, 0, nullptr});
  std::unique_ptr<Daemon> fresh(new Daemon{handler_, keys});
  fresh->running = MHD_start_daemon(flags, 0, nullptr, nullptr, Daemon::Answer, fresh.get(),
                                    MHD_OPTION_ARRAY, options.data(), MHD_OPTION_END);
  if (fresh->running == nullptr) {
    return absl::UnavailableError(keys ? "GnuTLS does not take these keys" : "it cannot start");
  }
  daemon_ = std::move(fresh);
  return absl::OkStatus();
}

}  // namespace dynspan::server
