#include "tests/support/process.h"

#include <fcntl.h>
#include <netinet/in.h>
#include <sys/prctl.h>
#include <sys/socket.h>
#include <sys/wait.h>
#include <unistd.h>
#include <random>
#include <set>
#include <stdexcept>
#include <utility>

namespace dynspan::test {

void Process::Spawn(const std::vector<std::string>& words) {
  std::vector<const char*> texts;
  texts.reserve(words.size() + 1);
  for (const std::string& word : words) texts.push_back(word.c_str());
  texts.push_back(nullptr);
  const int log = open((folder_ / "log").c_str(), O_WRONLY | O_CREAT | O_TRUNC | O_CLOEXEC, 0600);
  const pid_t child = log < 0 ? -1 : fork();
  if (child == 0) {
    prctl(PR_SET_PDEATHSIG, SIGKILL);
    dup2(log, STDERR_FILENO);
    execvp(texts[0], const_cast<char* const*>(texts.data()));
    _exit(1);
  }
  close(log);
  if (child < 0) throw std::runtime_error("cannot start " + words[0]);
  process_ = child;
}

void Process::Signal(int signal) const {
  if (process_ != 0) kill(process_, signal);
}

void Process::Kill(int signal) {
  Signal(signal);
  if (process_ != 0) waitpid(std::exchange(process_, 0), nullptr, 0);
}

bool Process::HasExited() {
  if (process_ != 0 && waitpid(process_, nullptr, WNOHANG) != 0) process_ = 0;
  return process_ == 0;
}

std::string FreeAddress() {
  static std::set<uint16_t> given;
  for (std::random_device random;;) {
    const auto port = static_cast<uint16_t>(10'000 + random() % 22'000);
    const sockaddr_in address{AF_INET, htons(port), {htonl(INADDR_LOOPBACK)}, {}};
    const int probe = socket(AF_INET, SOCK_STREAM | SOCK_CLOEXEC, 0);
    const bool free = bind(probe, reinterpret_cast<const sockaddr*>(&address), sizeof address) == 0;
    close(probe);
    if (free && given.insert(port).second) return "127.0.0.1:" + std::to_string(port);
  }
}

}  // namespace dynspan::test
