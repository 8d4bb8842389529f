#ifndef DYNSPAN_CLIENT_BACKOFF_H_
#define DYNSPAN_CLIENT_BACKOFF_H_

#include <algorithm>
#include <chrono>
#include <optional>
#include <random>

namespace dynspan::client_internal {

// Pauses between tries. They double up to a limit, and each is a random part of that, so that
// clients which lost a server together do not come back together.
class Backoff {
 public:
  explicit Backoff(std::chrono::milliseconds patience) : patience_(patience) {}

  // Returns the pause before the next try, or nothing once the patience is used up.
  std::optional<std::chrono::milliseconds> Next(int most_ms = 2000) {
    const auto now = std::chrono::steady_clock::now();
    if (ceiling_ms_ == 0) give_up_ = now + patience_;
    if (now >= give_up_) return std::nullopt;
    ceiling_ms_ = std::clamp(2 * ceiling_ms_, kFirstMs, most_ms);
    return std::chrono::milliseconds(
        std::uniform_int_distribution(ceiling_ms_ / 4, ceiling_ms_)(random_));
  }

  // A try has succeeded.
  void Reset() { ceiling_ms_ = 0; }

 private:
  static constexpr int kFirstMs = 40;

  const std::chrono::milliseconds patience_;
  std::chrono::steady_clock::time_point give_up_;
  int ceiling_ms_ = 0;
  std::minstd_rand random_{std::random_device()()};
};

}  // namespace dynspan::client_internal

#endif  // DYNSPAN_CLIENT_BACKOFF_H_
