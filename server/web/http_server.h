// A small HTTP server for GET, on libmicrohttpd. It knows nothing of what it serves.
#ifndef DYNSPAN_SERVER_WEB_HTTP_SERVER_H_
#define DYNSPAN_SERVER_WEB_HTTP_SERVER_H_

#include <functional>
#include <map>
#include <memory>
#include <string>

#include "absl/status/status.h"
#include "server/auth/tls_keys.h"
#include "server/base/files.h"

namespace dynspan::server {

struct HttpRequest {
  std::string path, host, authorization;
  std::map<std::string, std::string> query;
};

struct HttpResponse {
  unsigned status = 200;
  std::string type, body;
};

// One thread at a time may call it. Destroying it waits for the requests in progress.
class HttpServer {
 public:
  // Each connection has a thread, so it may block.
  using Handler = std::function<HttpResponse(const HttpRequest&)>;

  HttpServer(Descriptor listening, Handler handler);
  ~HttpServer();

  // Starts to serve, with TLS if there are keys. With other keys than before, it closes the open
  // connections and goes on with those; if that fails, it stays as it was.
  absl::Status Serve(const std::shared_ptr<const TlsKeys>& keys);

 private:
  struct Daemon;

  const Descriptor listening_;
  const Handler handler_;
  std::unique_ptr<Daemon> daemon_;
};

}  // namespace dynspan::server

#endif  // DYNSPAN_SERVER_WEB_HTTP_SERVER_H_
