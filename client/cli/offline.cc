// The commands that run an engine here, with no server.
#include <cerrno>
#include <chrono>
#include <fstream>
#include <system_error>
#include <utility>

#include "client/cli/commands.h"
#include "client/cli/console.h"
#include "client/formats/fields.h"
#include "client/formats/update_stream.h"
#include "proto/engine_messages.h"
#include "proto/update_cursor.h"

namespace dynspan::cli {
namespace {

// An engine that takes updates in batches and times each, as a server's does.
class TimedEngine {
 public:
  explicit TimedEngine(Engine engine) : engine_(std::move(engine)) {}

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

  void Settle(Progress& progress) {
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

absl::Status Report(const TimedEngine& timed, const std::string& stats_file) {
  if (!stats_file.empty()) {
    absl::Status status = WriteFile(stats_file, StatisticsJson(timed.statistics()));
    if (!status.ok()) return status;
  }
  std::string text;
  for (const Edge& edge : timed.engine().SpannerEdges()) {
    formats::PrintEdge(edge, text);
    if (absl::Status status = PrintIfLong(text); !status.ok()) return status;
  }
  return Print(text);
}

// Loads the file, settles, applies `stream` if there is one, and reports.
absl::Status Run(const Arguments& arguments, formats::LineReader* stream) {
  absl::StatusOr<formats::EdgeList> list = ReadForInsertion(arguments.file, arguments.reading);
  if (!list.ok()) return list.status();
  Settings settings = arguments.settings;
  settings.weighted = list->kind.weighted;
  settings.named = list->kind.named;
  absl::StatusOr<Engine> engine = Engine::Create(settings);
  if (!engine.ok()) return engine.status();
  TimedEngine timed(*std::move(engine));
  {
    Progress progress;
    const auto add = [&](const Update& update) {
      progress.Step();
      return timed.Add(update);
    };
    for (const Edge& edge : list->edges) {
      if (absl::Status status = add(Update::Insert(edge)); !status.ok()) return status;
    }
    if (absl::Status status = timed.Flush(); !status.ok()) return status;
    timed.Settle(progress);
    if (stream != nullptr) {
      timed.ResetCounters();
      absl::Status status = formats::ReadUpdates(*stream, settings.kind(), add);
      if (status.ok()) status = timed.Flush();
      if (!status.ok()) return status;
    }
  }
  return Report(timed, arguments.stats_file);
}

}  // namespace

absl::Status Sparsify(const Arguments& arguments) { return Run(arguments, nullptr); }

absl::Status Replay(const Arguments& arguments) {
  if (arguments.file == "-" && arguments.stream == "-") {
    return absl::InvalidArgumentError("FILE and STREAM cannot both be standard input");
  }
  absl::StatusOr<formats::LineReader> stream = formats::LineReader::Open(arguments.stream);
  if (!stream.ok()) return stream.status();
  return Run(arguments, &*stream);
}

}  // namespace dynspan::cli
