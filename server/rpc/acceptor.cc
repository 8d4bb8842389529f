#include "server/rpc/acceptor.h"

#include <netinet/in.h>
#include <netinet/tcp.h>
#include <pthread.h>
#include <sys/socket.h>

#include <chrono>
#include <utility>

#include "server/run/log.h"

namespace dynspan::server {
namespace {

using Handler = grpc::experimental::ExternalConnectionAcceptor;

void Serve(const std::stop_token& stop, const Descriptor& socket, Handler& handler) {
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

}  // namespace

std::jthread Accept(Descriptor socket, std::unique_ptr<Handler> handler) {
  return std::jthread(
      [socket = std::move(socket), handler = std::move(handler)](const std::stop_token& stop) {
        pthread_setname_np(pthread_self(), "dynspan-accept");
        Serve(stop, socket, *handler);
      });
}

}  // namespace dynspan::server
