#ifndef DYNSPAN_TESTS_SUPPORT_AWAIT_H_
#define DYNSPAN_TESTS_SUPPORT_AWAIT_H_

#include <chrono>
#include <stdexcept>
#include <string>
#include <thread>

namespace dynspan::test {

// Waits for what other threads or processes are sure to bring about. It throws rather than hang.
template <typename Condition>
void Await(const std::string& what, Condition holds) {
  const auto deadline = std::chrono::steady_clock::now() + std::chrono::seconds(120);
  while (!holds()) {
    if (std::chrono::steady_clock::now() > deadline) throw std::runtime_error("no sign of " + what);
    std::this_thread::sleep_for(std::chrono::microseconds(200));
  }
}

}  // namespace dynspan::test

#endif  // DYNSPAN_TESTS_SUPPORT_AWAIT_H_
