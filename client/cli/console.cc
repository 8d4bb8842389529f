#include "client/cli/console.h"

#include <fmt/format.h>
#include <poll.h>
#include <sys/eventfd.h>
#include <unistd.h>

#include <algorithm>
#include <array>
#include <cerrno>
#include <csignal>
#include <cstdio>
#include <system_error>

namespace dynspan::cli {

absl::Status Print(const std::string& text) {
  if (std::fwrite(text.data(), 1, text.size(), stdout) == text.size() && std::fflush(stdout) == 0) {
    return absl::OkStatus();
  }
  return absl::DataLossError("cannot write the output: " + std::generic_category().message(errno));
}

absl::Status PrintIfLong(std::string& text) {
  constexpr size_t kLong = size_t{1} << 16;
  if (text.size() < kLong) return absl::OkStatus();
  absl::Status status = Print(text);
  text.clear();
  return status;
}

void Tell(const std::string& message) { std::fprintf(stderr, "dynspan: %s\n", message.c_str()); }

void Tell(const std::vector<std::string>& messages) {
  for (const std::string& message : messages) Tell(message);
}

std::string Describe(const v1::Settings& settings) {
  const std::optional<std::string> faults = DescribeFaults(settings);
  return fmt::format(
      "stretch {}{}{}, {}, {} vertices{}", settings.stretch(), faults ? " with " + *faults : "",
      settings.max_degree() > 0 ? fmt::format(", max degree {}", settings.max_degree()) : "",
      settings.weighted() ? "weighted" : "unweighted", settings.named() ? "named" : "numbered",
      settings.reported() ? ", reported" : "");
}

std::optional<std::string> DescribeFaults(const v1::Settings& settings) {
  if (settings.faults() > 0) return fmt::format("--faults {}", settings.faults());
  if (settings.vertex_faults() > 0)
    return fmt::format("--vertex-faults {}", settings.vertex_faults());
  if (settings.fault_degree() > 0) return fmt::format("--fault-degree {}", settings.fault_degree());
  return std::nullopt;
}

std::string DescribeCaps(const v1::Settings& settings) {
  const char* const routers = settings.routers() == v1::ROUTERS_OFF      ? "off"
                              : settings.routers() == v1::ROUTERS_ALWAYS ? "always"
                                                                         : "auto";
  const std::optional<std::string> faults = DescribeFaults(settings);
  return fmt::format(
      "{}--max-repairs {} --max-search-steps {} --max-detour-hops {} --upkeep {} --routers {}",
      faults ? *faults + " " : "", settings.max_repairs(), settings.max_search_steps(),
      settings.max_detour_hops(), settings.upkeep() == v1::UPKEEP_OFF ? "off" : "auto", routers);
}

ClosedPipeWatch::ClosedPipeWatch() : stop_(eventfd(0, EFD_CLOEXEC)) {
  if (stop_ < 0) return;
  thread_ = std::thread([this] {
    std::array<pollfd, 2> events = {{{STDOUT_FILENO, 0, 0}, {stop_, POLLIN, 0}}};
    while (poll(events.data(), events.size(), -1) < 0 && errno == EINTR) {
    }
    if (events[1].revents == 0 && (events[0].revents & POLLERR) != 0) std::raise(SIGPIPE);
  });
}

ClosedPipeWatch::~ClosedPipeWatch() {
  if (stop_ < 0) return;
  eventfd_write(stop_, 1);
  thread_.join();
  close(stop_);
}

Progress::Progress() : enabled_(isatty(STDERR_FILENO) == 1) {}

Progress::~Progress() {
  if (shown_) std::fputs("\r\033[K", stderr);
}

void Progress::ShowSettling(uint64_t spanner_edges, uint64_t queued_edges) {
  if (enabled_)
    Show(fmt::format("settling: H has {} edges; {} to review", spanner_edges, queued_edges));
}

void Progress::ShowReading(uint64_t bytes, uint64_t total) {
  if (enabled_)
    ShowBar(fmt::format("{:.1f} MB read", static_cast<double>(bytes) / 1e6), bytes, total);
}

void Progress::ShowBar(const std::string& text, uint64_t done, uint64_t total) {
  if (total == 0) return Show(text);
  const uint64_t percent = std::min<uint64_t>(100 * done / total, 100);
  Show(fmt::format("[{:<25}] {:>3}%  {}", std::string(percent / 4, '#'), percent, text));
}

void Progress::Show(const std::string& text) {
  const auto now = std::chrono::steady_clock::now();
  if (now - last_ < std::chrono::milliseconds(200)) return;
  last_ = now;
  shown_ = true;
  std::fputs(("\r" + text + "\033[K").c_str(), stderr);
}

}  // namespace dynspan::cli
