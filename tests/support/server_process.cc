#include "tests/support/server_process.h"

#include <stdexcept>
#include <utility>

#include "tests/support/await.h"

namespace dynspan::test {

ServerProcess::ServerProcess(std::vector<std::string> flags, std::string address)
    : flags_(std::move(flags)), address_(std::move(address)) {
  Spawn();
  AwaitServing();
}

void ServerProcess::Spawn(const std::vector<std::string>& more_flags) {
  std::vector<std::string> words = {DYNSPAN_SERVER, "--listen", address_, "--metrics",
                                    "127.0.0.1:0"};
  words.insert(words.end(), flags_.begin(), flags_.end());
  words.insert(words.end(), more_flags.begin(), more_flags.end());
  Process::Spawn(words);
}

void ServerProcess::AwaitServing() {
  Await("the server", [this] {
    if (HasExited()) throw std::runtime_error("the server exited: " + log());
    return !Logged("http").empty();
  });
  if (address_.ends_with(":0")) address_ = Logged("listen");
}

std::string ServerProcess::Logged(const std::string& key) const {
  const std::string text = log();
  const size_t found = text.find(' ' + key + '=');
  if (found == std::string::npos) return "";
  const size_t begin = found + key.size() + 2;
  return text.substr(begin, text.find_first_of(" \n", begin) - begin);
}

}  // namespace dynspan::test
