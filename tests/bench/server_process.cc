#include "tests/bench/server_process.h"

#include <fcntl.h>
#include <sys/prctl.h>
#include <sys/wait.h>
#include <unistd.h>

#include <array>
#include <csignal>
#include <filesystem>
#include <stdexcept>

namespace dynspan::bench {

ServerProcess::ServerProcess() {
  const std::string program =
      std::filesystem::read_symlink("/proc/self/exe").replace_filename("dynspan-server");
  std::array<int, 2> log{};
  if (pipe2(log.data(), O_CLOEXEC) != 0 || (process_ = fork()) < 0) {
    throw std::runtime_error("cannot start " + program);
  }
  if (process_ == 0) {
    prctl(PR_SET_PDEATHSIG, SIGTERM);
    dup2(log[1], STDERR_FILENO);
    execl(program.c_str(), program.c_str(), "--in-memory", "--listen", "127.0.0.1:0", "--metrics",
          "127.0.0.1:0", nullptr);
    _exit(1);
  }
  close(log[1]);
  log_ = log[0];
  std::string line;
  for (char c = 0; read(log_, &c, 1) == 1 && c != '\n';) line += c;
  const std::string key = "listen=";
  const size_t found = line.find(key);
  if (found == std::string::npos) {
    Stop();
    throw std::runtime_error(program + " did not start: " + line);
  }
  address_ = line.substr(found + key.size(), line.find(' ', found) - found - key.size());
}

void ServerProcess::Stop() const {
  kill(process_, SIGTERM);
  waitpid(process_, nullptr, 0);
  close(log_);
}

}  // namespace dynspan::bench
