#include "client/cli/console.h"

#include <fmt/format.h>
#include <unistd.h>

#include <cerrno>
#include <cstdio>
#include <system_error>

#include "dynspan/engine.h"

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

// Protobuf's own JSON puts 64-bit numbers in quotes.
std::string StatisticsJson(const v1::Statistics& statistics) {
  using google::protobuf::FieldDescriptor;
  const auto& descriptor = *v1::Statistics::descriptor();
  const auto& reflection = *v1::Statistics::GetReflection();
  std::string json = "{";
  for (int index = 0; index < descriptor.field_count(); ++index) {
    const FieldDescriptor* const field = descriptor.field(index);
    json += fmt::format("{}\n  \"{}\": ", index == 0 ? "" : ",", field->name());
    json += field->type() == FieldDescriptor::TYPE_DOUBLE
                ? fmt::to_string(reflection.GetDouble(statistics, field))
                : fmt::to_string(reflection.GetUInt64(statistics, field));
  }
  return json + "\n}\n";
}

std::string Describe(const v1::Settings& settings) {
  const std::optional<std::string> faults = DescribeFaults(settings);
  return fmt::format(
      "stretch {}{}, {}, {} vertices", settings.stretch(), faults ? " with " + *faults : "",
      settings.weighted() ? "weighted" : "unweighted", settings.named() ? "named" : "numbered");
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

absl::StatusOr<formats::EdgeList> ReadForInsertion(const std::string& path,
                                                   const formats::Reading& reading) {
  absl::StatusOr<formats::EdgeList> list = formats::ReadEdgeList(path, reading);
  if (!list.ok()) return list;
  for (const std::string& note : list->notes) Tell(note);
  if (list->self_loops + list->repeats > 0) {
    Tell(fmt::format("read {} edges; left out {} self-loops and {} repeats", list->edges.size(),
                     list->self_loops, list->repeats));
  }
  SortForInsertion(list->edges);
  return list;
}

Progress::Progress() : enabled_(isatty(STDERR_FILENO) == 1) {}

Progress::~Progress() {
  if (shown_) std::fputs("\r\033[K", stderr);
}

void Progress::ShowSettling(uint64_t spanner_edges, uint64_t queued_edges) {
  if (enabled_)
    Show(fmt::format("settling: H has {} edges; {} to review", spanner_edges, queued_edges));
}

void Progress::Show(const std::string& text) {
  const auto now = std::chrono::steady_clock::now();
  if (now - last_ < std::chrono::milliseconds(200)) return;
  last_ = now;
  shown_ = true;
  std::fputs(("\r" + text + "\033[K").c_str(), stderr);
}

}  // namespace dynspan::cli
