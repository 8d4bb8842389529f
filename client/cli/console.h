// Results go to standard output. Messages go to standard error, as does progress on a terminal.
#ifndef DYNSPAN_CLIENT_CLI_CONSOLE_H_
#define DYNSPAN_CLIENT_CLI_CONSOLE_H_

#include <chrono>
#include <cstdint>
#include <optional>
#include <string>
#include <thread>
#include <vector>

#include "absl/status/status.h"
#include "dynspan/v1/dynspan.pb.h"

namespace dynspan::cli {

// Writes `text` to standard output, all of it or with an error.
absl::Status Print(const std::string& text);
// Prints and clears `text` once it is long enough to be worth a write.
absl::Status PrintIfLong(std::string& text);
void Tell(const std::string& message);
void Tell(const std::vector<std::string>& messages);

// "stretch 3, weighted, named vertices", for example.
std::string Describe(const v1::Settings& settings);
// The flag for the faults that it tolerates, if there are any.
std::optional<std::string> DescribeFaults(const v1::Settings& settings);
// All but the stretch and the kind of graph, as flags.
std::string DescribeCaps(const v1::Settings& settings);

// Ends the program as soon as nobody reads its output, not only at the next write. That lasts until
// this is destroyed.
class ClosedPipeWatch {
 public:
  ClosedPipeWatch();
  ClosedPipeWatch(const ClosedPipeWatch&) = delete;
  ClosedPipeWatch& operator=(const ClosedPipeWatch&) = delete;
  ~ClosedPipeWatch();

 private:
  const int stop_;
  std::thread thread_;
};

// A line that rewrites itself on a terminal, and is erased at the end.
class Progress {
 public:
  Progress();
  Progress(const Progress&) = delete;
  Progress& operator=(const Progress&) = delete;
  ~Progress();

  // Counts an update, of `total` if that is known.
  void Step(uint64_t total = 0) {
    if (enabled_ && ++count_ % 4096 == 0)
      ShowBar(std::to_string(count_) + " updates", count_, total);
  }
  void ShowReading(uint64_t bytes, uint64_t total);
  void ShowSettling(uint64_t spanner_edges, uint64_t queued_edges);

 private:
  void ShowBar(const std::string& text, uint64_t done, uint64_t total);
  void Show(const std::string& text);

  const bool enabled_;
  bool shown_ = false;
  uint64_t count_ = 0;
  std::chrono::steady_clock::time_point last_ = std::chrono::steady_clock::now();
};

}  // namespace dynspan::cli

#endif  // DYNSPAN_CLIENT_CLI_CONSOLE_H_
