#ifndef DYNSPAN_TESTS_SUPPORT_SERVER_PROCESS_H_
#define DYNSPAN_TESTS_SUPPORT_SERVER_PROCESS_H_

#include <sys/types.h>

#include <string>
#include <vector>

#include "tests/support/temp_folder.h"

namespace dynspan::test {

// The built dynspan-server, running on free loopback ports. Use it from the thread that made it.
class ServerProcess {
 public:
  // It waits until the server serves, and throws if that exits.
  explicit ServerProcess(std::vector<std::string> flags = {"--in-memory"});
  ServerProcess(const ServerProcess&) = delete;
  ServerProcess& operator=(const ServerProcess&) = delete;
  ~ServerProcess() { Kill(); }

  // With SIGKILL.
  void Kill();
  // After Kill: starts it again on the same address, and then waits for it.
  void Spawn();
  void AwaitServing();

  const std::string& address() const { return address_; }
  // The value of the first "key=" in the log since it last started, or nothing.
  std::string Logged(const std::string& key) const;

 private:
  const std::vector<std::string> flags_;
  const TempFolder folder_;
  std::string address_ = "127.0.0.1:0";
  pid_t process_ = 0;
};

}  // namespace dynspan::test

#endif  // DYNSPAN_TESTS_SUPPORT_SERVER_PROCESS_H_
