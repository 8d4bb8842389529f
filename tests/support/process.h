#ifndef DYNSPAN_TESTS_SUPPORT_PROCESS_H_
#define DYNSPAN_TESTS_SUPPORT_PROCESS_H_

#include <sys/types.h>
#include <csignal>
#include <string>
#include <vector>

#include "tests/support/temp_folder.h"

namespace dynspan::test {

// A program that a test runs, with its standard error in a file. It ends with the thread that
// spawned it.
class Process {
 public:
  Process() = default;
  Process(const Process&) = delete;
  Process& operator=(const Process&) = delete;
  ~Process() { Kill(); }

  void Spawn(const std::vector<std::string>& words);
  void Signal(int signal) const;
  // Sends the signal, and waits for its end.
  void Kill(int signal = SIGKILL);
  bool HasExited();

  pid_t id() const { return process_; }
  std::string log() const { return ReadFile(folder_ / "log"); }  // Since it last started.

 private:
  const TempFolder folder_;
  pid_t process_ = 0;
};

// On loopback, and below the ports that the system hands out, so that it stays free through a
// restart.
std::string FreeAddress();

}  // namespace dynspan::test

#endif  // DYNSPAN_TESTS_SUPPORT_PROCESS_H_
