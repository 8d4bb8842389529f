#ifndef DYNSPAN_TESTS_SUPPORT_SERVER_PROCESS_H_
#define DYNSPAN_TESTS_SUPPORT_SERVER_PROCESS_H_

#include <string>
#include <vector>

#include "tests/support/process.h"

namespace dynspan::test {

// The built dynspan-server, running on loopback. Use it from the thread that made it.
class ServerProcess : public Process {
 public:
  // It waits until the server serves, and throws if that exits.
  explicit ServerProcess(std::vector<std::string> flags = {"--in-memory"},
                         std::string address = "127.0.0.1:0");

  // After Kill: starts it again on the same address, and then waits for it.
  void Spawn(const std::vector<std::string>& more_flags = {});
  void AwaitServing();

  const std::string& address() const { return address_; }
  // The value of the first "key=" in the log since it last started, or nothing.
  std::string Logged(const std::string& key) const;

 private:
  const std::vector<std::string> flags_;
  std::string address_;
};

}  // namespace dynspan::test

#endif  // DYNSPAN_TESTS_SUPPORT_SERVER_PROCESS_H_
