// The commands that run an engine here, with no server.
#include <algorithm>
#include <cerrno>
#include <chrono>
#include <fstream>
#include <optional>
#include <span>
#include <system_error>
#include <utility>

#include "client/cli/commands.h"
#include "client/cli/console.h"
#include "client/cli/graph_io.h"
#include "client/cli/json.h"
#include "client/formats/fields.h"
#include "client/formats/update_stream.h"
#include "proto/engine_messages.h"
#include "proto/update_cursor.h"

namespace dynspan::cli {
namespace {

// A smaller graph takes only seconds to insert, which gives it the H that a server's would have.
constexpr size_t kEdgesToLoadAtOnce = 1'000'000;

// An engine that takes updates in batches and times each, as a server's does.
class TimedEngine {
 public:
  explicit TimedEngine(Engine engine) : engine_(std::move(engine)) {}

  // Takes the place of an empty engine. Reading the clock for each edge would be a good part of the
  // time, so it finds the slowest only if that is wanted.
  absl::Status Load(std::span<const Edge> edges, bool finds_slowest) {
    Progress progress;
    const auto start = std::chrono::steady_clock::now();
    std::optional<std::chrono::steady_clock::time_point> last;
    absl::StatusOr<Engine> engine = Engine::Load(engine_.settings(), edges, [&](const Diff&) {
      progress.Step(edges.size());
      if (!finds_slowest) return;
      const auto now = std::chrono::steady_clock::now();
      time_.Add(now - std::exchange(last, now).value_or(now));
    });
    if (!engine.ok()) return engine.status();
    engine_ = *std::move(engine);
    time_.total = std::chrono::steady_clock::now() - start;
    return absl::OkStatus();
  }

  absl::Status Add(const Update& update) {
    return (bytes_ += Append(update, batch_)) < kFragmentBytes ? absl::OkStatus() : Flush();
  }

  absl::Status Flush() {
    UpdateCursor cursor(batch_);
    for (auto start = std::chrono::steady_clock::now(); !cursor.done();) {
      const absl::StatusOr<Diff> diff = cursor.ApplyNext(engine_);
      if (!diff.ok()) return diff.status();
      const auto end = std::chrono::steady_clock::now();
      time_.Add(end - std::exchange(start, end));
    }
    batch_.Clear();
    bytes_ = 0;
    return absl::OkStatus();
  }

  void Settle() {
    Progress progress;
    const auto start = std::chrono::steady_clock::now();
    engine_.Settle([&](const Diff&) {
      const Statistics now = engine_.statistics();
      progress.ShowSettling(now.spanner_edges, now.upkeep_queued_edges);
    });
    time_.total += std::chrono::steady_clock::now() - start;
  }

  void ResetCounters() {
    engine_.ResetCounters();
    time_ = {};
  }

  const Engine& engine() const { return engine_; }
  v1::Statistics statistics() const { return StatisticsOf(engine_, /*revision=*/0, time_); }

 private:
  Engine engine_;
  EngineTime time_;
  v1::Updates batch_;
  size_t bytes_ = 0;
};

absl::Status WriteFile(const std::string& path, const std::string& text) {
  std::ofstream file(path);
  file << text;
  file.close();
  if (file) return absl::OkStatus();
  return absl::FailedPreconditionError("cannot write " + path + ": " +
                                       std::generic_category().message(errno));
}

absl::Status ApplyStream(formats::LineReader& stream, GraphKind kind, TimedEngine& timed) {
  timed.ResetCounters();
  Progress progress;
  const absl::Status status = formats::ReadUpdates(stream, kind, [&](const Update& update) {
    progress.Step();
    return timed.Add(update);
  });
  return status.ok() ? timed.Flush() : status;
}

void TellWhatIsLeftOut(const std::vector<std::string>& attributes) {
  constexpr size_t kMostShown = 8;
  if (attributes.empty()) return;
  std::string text =
      "the output has only vertices and weights, and leaves out the file's other attributes: ";
  for (size_t at = 0; at < std::min(attributes.size(), kMostShown); ++at)
    (text += at == 0 ? "" : ", ") += formats::Excerpt(attributes[at]);
  Tell(attributes.size() > kMostShown ? text + " and more" : text);
}

// Loads the file, settles, applies `stream` if there is one, and reports.
absl::Status Run(const Arguments& arguments, formats::LineReader* stream) {
  GraphOutput output;
  if (absl::Status status = output.Open(arguments); !status.ok()) return status;
  absl::StatusOr<formats::GraphFile> file = ReadGraph(arguments.file, arguments.reading);
  if (!file.ok()) return file.status();
  Settings settings = arguments.settings;
  settings.weighted = file->kind.weighted;
  settings.named = file->kind.named;
  absl::StatusOr<Engine> engine = Engine::Create(settings);
  if (!engine.ok()) return engine.status();
  TimedEngine timed(*std::move(engine));
  absl::Status status =
      file->edges.size() >= kEdgesToLoadAtOnce
          ? timed.Load(file->edges, /*finds_slowest=*/!arguments.stats_file.empty())
          : ForEachUpdate(*file, [&](const Update& update) { return timed.Add(update); });
  if (status.ok()) status = timed.Flush();
  if (status.ok()) timed.Settle();
  if (status.ok() && stream != nullptr) {
    status = ApplyStream(*stream, settings.kind(), timed);
    Tell(stream->Notes());
  }
  const std::string& stats_file = arguments.stats_file;
  const std::string statistics = JsonOf(timed.statistics()) + "\n";
  if (status.ok() && !stats_file.empty() && stats_file != "-")
    status = WriteFile(stats_file, statistics);
  if (status.ok()) TellWhatIsLeftOut(file->other_attributes);
  if (status.ok()) status = output.Write(timed.engine().SpannerEdges(), settings.kind());
  if (status.ok()) status = output.Finish();
  // If H goes to standard output too, they follow it.
  return status.ok() && stats_file == "-" ? Print(statistics) : status;
}

}  // namespace

absl::Status Sparsify(const Arguments& arguments) { return Run(arguments, nullptr); }

absl::Status Replay(const Arguments& arguments) {
  if (arguments.file == "-" && arguments.stream == "-") {
    return absl::InvalidArgumentError("FILE and STREAM cannot both be standard input");
  }
  absl::StatusOr<formats::LineReader> stream =
      formats::LineReader::Open(arguments.stream, arguments.reading.text);
  if (!stream.ok()) return stream.status();
  return Run(arguments, &*stream);
}

}  // namespace dynspan::cli
