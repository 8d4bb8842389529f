#ifndef DYNSPAN_TESTS_SUPPORT_PROXY_H_
#define DYNSPAN_TESTS_SUPPORT_PROXY_H_

#include <atomic>
#include <cstdint>
#include <string>
#include <thread>

namespace dynspan::test {

// Carries connections to a port on loopback, and breaks or stalls them on demand.
class Proxy {
 public:
  explicit Proxy(const std::string& target);
  ~Proxy();

  const std::string& address() const { return address_; }

  // Breaks the connection once the server has sent this many more bytes. Those are delivered, and
  // the rest is lost.
  void CutAfter(int64_t server_bytes) { budget_ = server_bytes; }
  int cuts() const { return cuts_; }
  // As in a partition: nothing passes, and nothing is closed. What was sent arrives afterwards,
  // even if its sender has given up.
  void Stall(bool stalled) { stalled_ = stalled; }

 private:
  void Serve(const std::stop_token& stop, uint16_t target_port);
  void Relay(const std::stop_token& stop, int client, int server);

  const int listener_;
  std::string address_;
  std::atomic<int64_t> budget_ = INT64_MAX;
  std::atomic<int> cuts_ = 0;
  std::atomic<bool> stalled_ = false;
  std::jthread thread_;
};

}  // namespace dynspan::test

#endif  // DYNSPAN_TESTS_SUPPORT_PROXY_H_
