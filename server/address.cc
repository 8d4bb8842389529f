#include "server/address.h"

#include <netdb.h>
#include <netinet/in.h>

#include <array>
#include <cerrno>
#include <cstring>
#include <memory>
#include <system_error>

#include "absl/strings/numbers.h"
#include "absl/strings/str_cat.h"
#include "server/base/status.h"

namespace dynspan::server {
namespace {

absl::Status CannotListen(const std::string& text, absl::StatusCode code,
                          const std::string& cause) {
  return {code, absl::StrCat("cannot listen on ", text, ": ", cause)};
}

absl::Status SystemRefused(const Address& address) {
  const std::string cause = std::generic_category().message(errno);
  return CannotListen(address.ToString(), absl::StatusCode::kUnavailable, cause);
}

absl::StatusOr<Descriptor> Bind(const Address& address) {
  Descriptor bound(socket(address.raw.ss_family, SOCK_STREAM | SOCK_CLOEXEC, 0));
  if (!bound.ok()) return SystemRefused(address);
  const int on = 1, off = 0;
  setsockopt(bound.get(), SOL_SOCKET, SO_REUSEADDR, &on, sizeof on);
  setsockopt(bound.get(), IPPROTO_IPV6, IPV6_V6ONLY, &off, sizeof off);
  const auto* const raw = reinterpret_cast<const sockaddr*>(&address.raw);
  if (bind(bound.get(), raw, sizeof address.raw) != 0) return SystemRefused(address);
  return bound;
}

}  // namespace

absl::StatusOr<Address> CheckListenAddress(const std::string& text, bool allow_remote) {
  const auto refuse = [&](const std::string& cause) {
    return CannotListen(text, absl::StatusCode::kInvalidArgument, cause);
  };
  const size_t colon = text.rfind(':');
  int port = 0;
  if (colon == std::string::npos || colon == 0 ||
      !absl::SimpleAtoi(text.substr(colon + 1), &port) || port < 0 || port > 65535) {
    return refuse("expected HOST:PORT, with a port from 0 to 65535");
  }
  std::string host = text.substr(0, colon);
  if (host.starts_with('[') && host.ends_with(']')) host = host.substr(1, host.size() - 2);

  addrinfo hints{};
  hints.ai_socktype = SOCK_STREAM;
  addrinfo* found = nullptr;
  if (const int error = getaddrinfo(host.c_str(), std::to_string(port).c_str(), &hints, &found)) {
    // The name may resolve later, as it does once a machine's network is up.
    return CannotListen(text, absl::StatusCode::kUnavailable, gai_strerror(error));
  }
  const std::unique_ptr<addrinfo, decltype(&freeaddrinfo)> owner(found, freeaddrinfo);
  // Of a name's addresses take IPv4, which is where clients look by default.
  const addrinfo* chosen = found;
  for (const addrinfo* at = found; at != nullptr && chosen->ai_family != AF_INET;
       at = at->ai_next) {
    if (at->ai_family == AF_INET) chosen = at;
  }
  std::array<char, NI_MAXHOST> digits{};
  getnameinfo(chosen->ai_addr, chosen->ai_addrlen, digits.data(), digits.size(), nullptr, 0,
              NI_NUMERICHOST);
  host = digits.data();

  Address address{chosen->ai_family == AF_INET6 ? absl::StrCat("[", host, "]") : host, port};
  if (!allow_remote && !address.loopback()) {
    return refuse(
        "it is not a loopback address, and the server does not authenticate clients; "
        "pass --tokens or --tls-client-ca, or --allow-unauthenticated to open it to all who can "
        "reach it");
  }
  std::memcpy(&address.raw, chosen->ai_addr, chosen->ai_addrlen);
  RETURN_IF_ERROR(Bind(address).status());
  return address;
}

absl::StatusOr<Descriptor> ListenOn(Address& address) {
  ASSIGN_OR_RETURN(Descriptor bound, Bind(address));
  sockaddr_in6 got{};  // IPv4 has its port in the same place.
  socklen_t size = sizeof got;
  if (listen(bound.get(), SOMAXCONN) != 0 ||
      getsockname(bound.get(), reinterpret_cast<sockaddr*>(&got), &size) != 0) {
    return SystemRefused(address);
  }
  address.port = ntohs(got.sin6_port);
  return bound;
}

}  // namespace dynspan::server
