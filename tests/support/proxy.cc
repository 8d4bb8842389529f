#include "tests/support/proxy.h"

#include <netinet/in.h>
#include <netinet/tcp.h>
#include <poll.h>
#include <sys/socket.h>
#include <unistd.h>

#include <algorithm>
#include <array>
#include <future>
#include <stdexcept>
#include <vector>

namespace dynspan::test {
namespace {

constexpr int kPollMs = 20;

sockaddr_in Loopback(uint16_t port) {
  sockaddr_in address{};
  address.sin_family = AF_INET;
  address.sin_port = htons(port);
  address.sin_addr.s_addr = htonl(INADDR_LOOPBACK);
  return address;
}

}  // namespace

Proxy::Proxy(const std::string& target)
    : listener_(socket(AF_INET, SOCK_STREAM | SOCK_CLOEXEC, 0)) {
  sockaddr_in here = Loopback(0);
  socklen_t size = sizeof here;
  auto* const generic = reinterpret_cast<sockaddr*>(&here);
  if (bind(listener_, generic, size) != 0 || listen(listener_, SOMAXCONN) != 0 ||
      getsockname(listener_, generic, &size) != 0) {
    throw std::runtime_error("the proxy cannot listen");
  }
  address_ = "127.0.0.1:" + std::to_string(ntohs(here.sin_port));
  const auto port = static_cast<uint16_t>(std::stoi(target.substr(target.rfind(':') + 1)));
  thread_ = std::jthread([this, port](const std::stop_token& stop) { Serve(stop, port); });
}

Proxy::~Proxy() {
  thread_ = {};
  close(listener_);
}

void Proxy::Serve(const std::stop_token& stop, uint16_t target_port) {
  std::vector<std::future<void>> relays;
  while (!stop.stop_requested()) {
    std::erase_if(relays, [](const auto& relay) {
      return relay.wait_for(std::chrono::seconds(0)) == std::future_status::ready;
    });
    pollfd waiting{listener_, POLLIN, 0};
    if (poll(&waiting, 1, kPollMs) <= 0) continue;
    const int client = accept4(listener_, nullptr, nullptr, SOCK_CLOEXEC);
    relays.push_back(std::async(std::launch::async, [this, stop, client, target_port] {
      const int server = socket(AF_INET, SOCK_STREAM | SOCK_CLOEXEC, 0);
      const int on = 1;
      for (const int end : {client, server})
        setsockopt(end, IPPROTO_TCP, TCP_NODELAY, &on, sizeof on);
      const sockaddr_in there = Loopback(target_port);
      if (connect(server, reinterpret_cast<const sockaddr*>(&there), sizeof there) == 0)
        Relay(stop, client, server);
      close(client);
      close(server);
    }));
  }
}

void Proxy::Relay(const std::stop_token& stop, int client, int server) {
  std::array<char, 1 << 16> buffer{};
  while (!stop.stop_requested()) {
    std::array<pollfd, 2> ends = {{{client, POLLIN, 0}, {server, POLLIN, 0}}};
    if (poll(ends.data(), ends.size(), kPollMs) <= 0) continue;
    if (stalled_) {
      poll(nullptr, 0, kPollMs);
      continue;
    }
    for (const pollfd& end : ends) {
      if (end.revents == 0) continue;
      const int64_t count = read(end.fd, buffer.data(), buffer.size());
      if (count <= 0) return;
      const bool from_server = end.fd == server;
      const int64_t allowed = from_server ? std::min(count, budget_.fetch_sub(count)) : count;
      if (send(from_server ? client : server, buffer.data(), allowed, MSG_NOSIGNAL) < 0) return;
      if (allowed < count) {
        budget_ = INT64_MAX;
        ++cuts_;
        return;
      }
    }
  }
}

}  // namespace dynspan::test
