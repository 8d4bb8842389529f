#include "client/formats/graph_file.h"

#include <fmt/core.h>
#include <utility>

#include "client/formats/read/detect.h"
#include "client/formats/read/readers.h"

namespace dynspan::formats {
namespace {

bool HasColumns(Format format) {
  return format == Format::kEdges || format == Format::kCsv || format == Format::kTsv ||
         format == Format::kJsonLines || format == Format::kJson;
}

// A flag that would have no effect shows that the user expects something else.
void CheckFlags(Format format, Input& input) {
  if (HasColumns(format)) return;
  const Reading& reading = input.reading();
  const std::string_view title = FactsOf(format).title;
  const bool attributes = format == Format::kGraphml || format == Format::kGexf ||
                          format == Format::kGml || format == Format::kDot;
  const auto& chosen = reading.columns.columns;
  if (reading.window)
    input.FailAt(0, "--window needs a table with times, and the format is {}", title);
  if (!chosen[ColumnChoice::kSource].empty() || !chosen[ColumnChoice::kTime].empty() ||
      (!attributes && !chosen[ColumnChoice::kWeight].empty())) {
    input.FailAt(0, "the format is {}, {}; --format edges reads it as a table", title,
                 attributes ? "where --columns takes only weight=NAME" : "which has no --columns");
  }
}

// Returns the format, which for a table is known only now.
Format Dispatch(Format format, const Head& head, Input& input, Collector& edges) {
  switch (format) {
    case Format::kEdges:
    case Format::kCsv:
    case Format::kTsv:
    case Format::kMatrix:
      return ReadTable(format, head, input, edges);
    case Format::kMatrixMarket:
      ReadMatrixMarket(input, edges);
      break;
    case Format::kDimacs:
      ReadDimacs(input, edges);
      break;
    case Format::kMetis:
      ReadMetis(input, edges);
      break;
    case Format::kPajek:
      ReadPajek(input, edges);
      break;
    case Format::kGraphml:
      ReadGraphml(input, edges);
      break;
    case Format::kGml:
      ReadGml(input, edges);
      break;
    case Format::kDot:
      ReadDot(input, edges);
      break;
    case Format::kJsonLines:
      ReadJsonLines(input, edges);
      break;
    case Format::kJson:
      ReadJson(input, edges);
      break;
    case Format::kGexf:
      ReadGexf(input, edges);
      break;
  }
  return format;
}

std::string Counted(uint64_t count, std::string_view one, std::string_view many = {}) {
  if (count != 1 && !many.empty()) return fmt::format("{} {}", count, many);
  return fmt::format("{} {}{}", count, one, count == 1 ? "" : "s");
}

absl::StatusOr<GraphFile> ReadLines(LineReader& lines, const std::string& path,
                                    const Reading& reading) {
  Input input(lines, reading);
  for (std::string_view line; input.line() < reading.skipped_lines && input.Next(line);) {
  }
  if (!input.ok()) return input.status();
  const absl::StatusOr<Head> head = lines.Peek();
  if (!head.ok()) return head.status();
  const std::string* const member = lines.source().member();
  if (member != nullptr && reading.member.empty()) input.Note("read {}", lines.source().name());
  Format format = DetectFormat(*head, member != nullptr ? *member : path, input);
  CheckFlags(format, input);
  Collector edges(input);
  if (input.ok()) format = Dispatch(format, *head, input, edges);
  CheckFlags(format, input);  // A table may have turned out to be a matrix.
  if (!input.ok()) return input.status();
  GraphFile file = std::move(edges).Finish();
  if (!input.ok()) return input.status();
  file.format = format;
  file.notes = input.Notes();
  file.other_attributes = input.left_out();
  return file;
}

}  // namespace

absl::StatusOr<GraphFile> ReadGraphFile(const std::string& path, const Reading& reading) {
  absl::StatusOr<LineReader> lines = LineReader::Open(path, reading.text);
  if (!lines.ok()) return lines.status();
  ByteSource& source = lines->source();
  source.file().OnProgress(reading.on_progress);
  source.AllowArchive(reading.member);
  absl::StatusOr<GraphFile> file = ReadLines(*lines, path, reading);
  // A bad line may show only that it is the wrong one of an archive's files.
  const absl::Status rest = file.ok()                                ? source.Finish()
                            : absl::IsInvalidArgument(file.status()) ? source.CheckMember()
                                                                     : absl::OkStatus();
  if (!rest.ok()) return rest;
  return file;
}

std::string Summary(const GraphFile& file) {
  const std::string_view title = FactsOf(file.format).title;
  const std::string vertices = Counted(file.vertices, "vertex", "vertices");
  const std::string loops = Counted(file.self_loops, "self-loop");
  const std::string isolated = Counted(file.isolated, "isolated vertex", "isolated vertices");
  if (file.window > 0) {
    return fmt::format("read {} on {} ({}); left out {} and {}",
                       Counted(file.events.size() - file.self_loops,
                               file.kind.weighted ? "weighted event" : "event"),
                       vertices, title, loops, isolated);
  }
  return fmt::format(
      "read {} on {} ({}); {}left out {}, {}, {} and {}",
      Counted(file.edges.size(), file.kind.weighted ? "weighted edge" : "edge"), vertices, title,
      file.arcs > 0 ? fmt::format("dropped the direction of {}; ", Counted(file.arcs, "arc")) : "",
      Counted(file.reversed, "reverse edge"), Counted(file.parallel, "parallel edge"), loops,
      isolated);
}

}  // namespace dynspan::formats
