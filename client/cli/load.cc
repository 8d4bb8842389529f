// The commands that send a graph file.
#include <fmt/format.h>
#include <algorithm>
#include <deque>
#include <tuple>
#include <vector>

#include "client/cli/commands.h"
#include "client/cli/console.h"
#include "client/cli/graph_io.h"
#include "client/formats/fields.h"
#include "proto/engine_messages.h"

namespace dynspan::cli {
namespace {

using formats::GraphFile;
using formats::Weights;

// How to read a file for a graph that exists.
absl::StatusOr<formats::Reading> ReadingFor(const v1::Graph& graph, formats::Reading reading) {
  const v1::Settings& settings = graph.settings();
  const auto clash = [&](const char* flag) {
    return absl::InvalidArgumentError(
        fmt::format("{} does not suit graph {} ({})", flag, graph.name(), Describe(settings)));
  };
  if (reading.weights == Weights::kRequired && !settings.weighted()) return clash("--weighted");
  if (reading.weights == Weights::kIgnored && settings.weighted()) return clash("--unweighted");
  if (reading.named.value_or(false) && !settings.named()) return clash("--names");
  if (reading.default_weight && !settings.weighted()) return clash("--default-weight");
  if (reading.weights == Weights::kDetect && !settings.weighted())
    reading.weights = Weights::kForbidden;
  reading.needs_weights = settings.weighted();
  reading.needs_names = !reading.named;
  reading.named = settings.named();
  return reading;
}

struct Target {
  GraphFile file;
  bool exists = false;
};

// Reads the file, for the graph that exists or for one that the settings would make.
absl::StatusOr<Target> ReadForGraph(const Client& client, const Arguments& arguments) {
  const absl::StatusOr<v1::Graph> graph = client.GetGraph(arguments.graph);
  absl::StatusOr<formats::Reading> reading = arguments.reading;
  if (graph.ok()) {
    Settings wanted = arguments.settings;
    wanted.weighted = graph->settings().weighted();
    wanted.named = graph->settings().named();
    if (arguments.has_settings && wanted != FromMessage(graph->settings())) {
      return absl::AlreadyExistsError(
          fmt::format("graph {} exists with other settings (--stretch {} {}); leave them out to "
                      "add to it, or change them with `dynspan set`",
                      graph->name(), graph->settings().stretch(), DescribeCaps(graph->settings())));
    }
    reading = ReadingFor(*graph, arguments.reading);
    if (!reading.ok()) return reading.status();
  } else if (!absl::IsNotFound(graph.status())) {
    return graph.status();
  } else if (!arguments.has_settings) {
    return absl::NotFoundError(std::string(graph.status().message()) +
                               "; pass --stretch to create it");
  }
  absl::StatusOr<GraphFile> file = ReadGraph(arguments.file, *reading);
  if (!file.ok()) return file.status();
  return Target{*std::move(file), graph.ok()};
}

absl::Status CreateFor(const Target& target, Arguments arguments) {
  arguments.settings.weighted = target.file.kind.weighted;
  arguments.settings.named = target.file.kind.named;
  return target.exists ? absl::OkStatus() : Create(arguments);
}

// What turns one sorted list of edges into another. The first comes an edge at a time.
class Difference {
 public:
  explicit Difference(const std::vector<Edge>& wanted) : wanted_(wanted) {}

  void See(const Update& present) {
    const auto ends = std::tie(present.u, present.v);
    for (; next_ < wanted_.size() && std::tie(wanted_[next_].u, wanted_[next_].v) < ends; ++next_) {
      insertions_.push_back(wanted_[next_]);
    }
    if (next_ == wanted_.size() || std::tie(wanted_[next_].u, wanted_[next_].v) != ends) {
      deletions_.emplace_back(present.u, present.v);
    } else if (const Edge& edge = wanted_[next_++]; edge.weight != present.weight) {
      insertions_.push_back(edge);
      ++reweighted_;
    }
  }

  bool deletes() const { return !deletions_.empty(); }

  void Finish() {
    insertions_.insert(insertions_.end(), wanted_.begin() + static_cast<ptrdiff_t>(next_),
                       wanted_.end());
    SortForInsertion(insertions_);
    Tell(fmt::format("the difference: {} to insert, {} to delete, {} with a new weight",
                     insertions_.size() - reweighted_, deletions_.size(), reweighted_));
  }

  // Deletions come first, to make room under a quota.
  absl::Status ForEach(absl::FunctionRef<absl::Status(const Update&)> take) const {
    Progress progress;
    const size_t total = deletions_.size() + insertions_.size();
    for (size_t at = 0; at < total; ++at) {
      progress.Step(total);
      absl::Status status =
          take(at < deletions_.size()
                   ? Update::Erase(deletions_[at].first.get(), deletions_[at].second.get())
                   : Update::Insert(insertions_[at - deletions_.size()]));
      if (!status.ok()) return status;
    }
    return absl::OkStatus();
  }

 private:
  const std::vector<Edge>& wanted_;
  size_t next_ = 0, reweighted_ = 0;
  std::vector<Edge> insertions_;
  std::deque<std::pair<OwnedVertex, OwnedVertex>> deletions_;
};

}  // namespace

absl::Status Load(const Arguments& arguments) {
  const Client client(arguments.client);
  absl::StatusOr<Target> target = ReadForGraph(client, arguments);
  if (!target.ok()) return target.status();
  if (absl::Status status = CreateFor(*target, arguments); !status.ok()) return status;
  Arguments paced = arguments;
  if (arguments.reading.step)
    paced.batch_updates = arguments.batch_updates.value_or(kMaxBatchUpdates);
  return Write(client, paced, [&](Writer& writer) {
    const auto add = [&](const Update& update) {
      return writer.Add(arguments.pinned && update.inserts()
                            ? Update::Pin(update.u, update.v, update.weight)
                            : update);
    };
    return ForEachUpdate(target->file, add, [&] { return writer.Send(); });
  });
}

absl::Status Sync(const Arguments& arguments) {
  const Client client(arguments.client);
  const absl::StatusOr<Target> target = ReadForGraph(client, arguments);
  if (!target.ok()) return target.status();
  Difference difference(target->file.edges);
  if (target->exists) {
    absl::Status status =
        client.Export(arguments.graph, v1::EDGE_SET_GRAPH, [&](const v1::ExportResponse& part) {
          for (UpdateReader reader(part.edges()); !reader.done();) difference.See(reader.Next());
          return absl::OkStatus();
        });
    if (!status.ok()) return status;
  }
  if (target->file.edges.empty() && difference.deletes() && !arguments.allow_empty) {
    return absl::InvalidArgumentError(
        "the file has no edge, as after a failed download; --allow-empty deletes all of the "
        "graph's");
  }
  difference.Finish();
  if (arguments.dry_run) {
    std::string text;
    const absl::Status status = difference.ForEach([&](const Update& update) {
      formats::PrintUpdate(update, text);
      return PrintIfLong(text);
    });
    return status.ok() ? Print(text) : status;
  }
  if (absl::Status status = CreateFor(*target, arguments); !status.ok()) return status;
  Arguments whole = arguments;
  whole.batch_updates = arguments.batch_updates.value_or(kMaxBatchUpdates);
  return Write(client, whole, [&](Writer& writer) {
    return difference.ForEach([&](const Update& update) { return writer.Add(update); });
  });
}

}  // namespace dynspan::cli
