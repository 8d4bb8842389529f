#include "server/address.h"

#include <netdb.h>
#include <sys/socket.h>
#include <unistd.h>

#include <array>
#include <cerrno>
#include <memory>
#include <system_error>

#include "absl/strings/numbers.h"
#include "absl/strings/str_cat.h"

namespace dynspan::server {
namespace {

// Returns 0, or the errno.
int TryBind(const addrinfo& address) {
  const int probe = socket(address.ai_family, SOCK_STREAM | SOCK_CLOEXEC, 0);
  if (probe < 0) return errno;
  const int on = 1;
  setsockopt(probe, SOL_SOCKET, SO_REUSEADDR, &on, sizeof on);
  const int error = bind(probe, address.ai_addr, address.ai_addrlen) == 0 ? 0 : errno;
  close(probe);
  return error;
}

}  // namespace

absl::StatusOr<Address> CheckListenAddress(const std::string& text, bool allow_remote) {
  const auto refuse = [&](absl::StatusCode code, const std::string& cause) {
    return absl::Status(code, absl::StrCat("cannot listen on ", text, ": ", cause));
  };
  constexpr auto kInvalid = absl::StatusCode::kInvalidArgument;
  const size_t colon = text.rfind(':');
  int port = 0;
  if (colon == std::string::npos || colon == 0 ||
      !absl::SimpleAtoi(text.substr(colon + 1), &port) || port < 0 || port > 65535) {
    return refuse(kInvalid, "expected HOST:PORT, with a port from 0 to 65535");
  }
  std::string host = text.substr(0, colon);
  if (host.starts_with('[') && host.ends_with(']')) host = host.substr(1, host.size() - 2);

  addrinfo hints{};
  hints.ai_socktype = SOCK_STREAM;
  addrinfo* found = nullptr;
  if (const int error = getaddrinfo(host.c_str(), std::to_string(port).c_str(), &hints, &found)) {
    return refuse(kInvalid, gai_strerror(error));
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

  if (!allow_remote && !host.starts_with("127.") && host != "::1") {
    return refuse(kInvalid,
                  "it is not a loopback address, and the server does not authenticate clients; "
                  "pass --allow-unauthenticated to open it to all who can reach it");
  }
  if (const int error = TryBind(*chosen)) {
    return refuse(absl::StatusCode::kUnavailable, std::generic_category().message(error));
  }
  return Address{chosen->ai_family == AF_INET6 ? absl::StrCat("[", host, "]") : host, port};
}

}  // namespace dynspan::server
