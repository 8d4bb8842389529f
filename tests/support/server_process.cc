#include "tests/support/server_process.h"

#include <fcntl.h>
#include <sys/prctl.h>
#include <sys/wait.h>
#include <unistd.h>

#include <csignal>
#include <stdexcept>
#include <utility>

#include "tests/support/await.h"

namespace dynspan::test {

ServerProcess::ServerProcess(std::vector<std::string> flags) : flags_(std::move(flags)) {
  Spawn();
  AwaitServing();
}

void ServerProcess::Spawn() {
  std::vector<const char*> words = {DYNSPAN_SERVER, "--listen", address_.c_str(), "--metrics",
                                    "127.0.0.1:0"};
  for (const std::string& flag : flags_) words.push_back(flag.c_str());
  words.push_back(nullptr);
  const int log = open((folder_ / "log").c_str(), O_WRONLY | O_CREAT | O_TRUNC | O_CLOEXEC, 0600);
  const pid_t child = log < 0 ? -1 : fork();
  if (child == 0) {
    prctl(PR_SET_PDEATHSIG, SIGKILL);
    dup2(log, STDERR_FILENO);
    execv(words[0], const_cast<char* const*>(words.data()));
    _exit(1);
  }
  close(log);
  if (child < 0) throw std::runtime_error("cannot start " DYNSPAN_SERVER);
  process_ = child;
}

void ServerProcess::AwaitServing() {
  Await("the server", [this] {
    if (waitpid(process_, nullptr, WNOHANG) == 0) return !Logged("http").empty();
    process_ = 0;
    throw std::runtime_error("the server exited: " + ReadFile(folder_ / "log"));
  });
  if (address_.ends_with(":0")) address_ = Logged("listen");
}

void ServerProcess::Kill() {
  if (process_ == 0) return;
  kill(process_, SIGKILL);
  waitpid(std::exchange(process_, 0), nullptr, 0);
}

std::string ServerProcess::Logged(const std::string& key) const {
  const std::string log = ReadFile(folder_ / "log");
  const size_t found = log.find(' ' + key + '=');
  if (found == std::string::npos) return "";
  const size_t begin = found + key.size() + 2;
  return log.substr(begin, log.find_first_of(" \n", begin) - begin);
}

}  // namespace dynspan::test
