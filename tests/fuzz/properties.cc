#include "tests/fuzz/properties.h"

#include <sys/mman.h>
#include <unistd.h>

#include <algorithm>
#include <tuple>

#include "client/formats/graph_file.h"
#include "client/formats/graph_writer.h"
#include "client/formats/window.h"

namespace dynspan::test {
namespace {

using formats::GraphFile;
using formats::Reading;

absl::StatusOr<GraphFile> ReadText(std::string_view text, const Reading& reading) {
  const int file = memfd_create("graph", MFD_CLOEXEC);
  absl::StatusOr<GraphFile> result =
      write(file, text.data(), text.size()) == std::ssize(text)
          ? formats::ReadGraphFile("/proc/self/fd/" + std::to_string(file), reading)
          : absl::InternalError("no file");
  close(file);
  return result;
}

Reading ReadingOf(uint8_t choice) {
  Reading reading;
  if (const size_t format = choice % 16; format >= 1 && format <= formats::kFormats.size()) {
    reading.format = static_cast<formats::Format>(format - 1);
  }
  switch (choice / 16) {
    case 1:
      reading.weights = formats::Weights::kIgnored;
      break;
    case 2:
      reading.weights = formats::Weights::kRequired;
      break;
    case 3:
      reading.named = true;
      break;
    case 4:
      reading.named = false;
      break;
    case 5:
      reading.header = true;
      break;
    case 6:
      reading.ignore_counts = true;
      break;
    case 7:
      reading.window = formats::Duration{10, true};
      break;
    case 8:
      reading.columns = *formats::ColumnChoice::Parse("weight=3");
      break;
    case 9:
      reading.columns = *formats::ColumnChoice::Parse("w,v,-,u");
      break;
    case 10:
      reading.decimal_mark = ',';
      break;
    case 11:
      reading.separator = ' ';
      break;
    case 12:
      reading.skipped_lines = 1;
      break;
    default:
      break;
  }
  return reading;
}

bool IsOneCleanLine(std::string_view text) {
  return !text.empty() && std::ranges::none_of(text, [](unsigned char c) { return c < ' '; });
}

}  // namespace

std::string FaultInWriting(std::span<const Edge> edges, GraphKind kind, bool exact_names) {
  for (size_t index = 0; index < formats::kFormats.size(); ++index) {
    if (!formats::kFormats[index].writable) continue;
    std::string text;
    const absl::Status status =
        formats::WriteGraph(edges, kind, {static_cast<formats::Format>(index), exact_names},
                            [&](const std::string& piece) {
                              text += piece;
                              return absl::OkStatus();
                            });
    if (!status.ok()) continue;  // XML lacks two characters.
    const Reading reading{.named = kind.named ? std::optional(true) : std::nullopt,
                          .text = {.exact_names = exact_names}};
    const absl::StatusOr<GraphFile> back = ReadText(text, reading);
    if (!back.ok()) return text += back.status().ToString();
    if (!std::ranges::equal(back->edges, edges)) return text += "reads back as other edges";
  }
  return "";
}

std::string FaultInReading(std::string_view bytes) {
  if (bytes.empty()) return "";
  const absl::StatusOr<GraphFile> file = ReadText(bytes.substr(1), ReadingOf(bytes[0]));
  if (!file.ok()) {
    const std::string message(file.status().message());
    return IsOneCleanLine(message) && !absl::IsInternal(file.status())
               ? ""
               : "a bad message: " + message;
  }
  if (!std::ranges::all_of(file->notes, IsOneCleanLine)) return "a bad note";
  const auto check = [&](const Update& update) { return CheckUpdate(update, file->kind); };
  absl::Status status = formats::SlideWindow(file->events, file->window, check);
  const Edge* last = nullptr;
  for (const Edge& edge : file->edges) {
    status.Update(check(Update::Insert(edge)));
    if (edge.u >= edge.v ||
        (last != nullptr && std::tie(last->u, last->v) >= std::tie(edge.u, edge.v))) {
      return "the edges are not sorted and distinct";
    }
    last = &edge;
  }
  return status.ok() ? FaultInWriting(file->edges, file->kind, /*exact_names=*/true)
                     : status.ToString();
}

}  // namespace dynspan::test
