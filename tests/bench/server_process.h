#ifndef DYNSPAN_TESTS_BENCH_SERVER_PROCESS_H_
#define DYNSPAN_TESTS_BENCH_SERVER_PROCESS_H_

#include <sys/types.h>

#include <string>

namespace dynspan::bench {

// The dynspan-server that lies beside this program, running on free loopback ports.
class ServerProcess {
 public:
  ServerProcess();  // Throws if it does not start.
  ServerProcess(const ServerProcess&) = delete;
  ServerProcess& operator=(const ServerProcess&) = delete;
  ~ServerProcess() { Stop(); }

  const std::string& address() const { return address_; }

 private:
  void Stop() const;

  pid_t process_ = 0;
  int log_ = -1;
  std::string address_;
};

}  // namespace dynspan::bench

#endif  // DYNSPAN_TESTS_BENCH_SERVER_PROCESS_H_
