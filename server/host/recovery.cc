#include "server/host/recovery.h"

#include <future>
#include <memory>
#include <utility>

#include "dynspan/columns.h"
#include "proto/engine_messages.h"
#include "server/run/errors.h"

namespace dynspan::server {
namespace {

using TakeEdge = absl::FunctionRef<absl::Status(const Edge&)>;

// It adds those that are pinned to `pins`, if that is given.
absl::Status ReadEdges(const v1::Updates& part, TakeEdge take, v1::Updates* pins) {
  absl::Status status;
  for (UpdateReader reader(part); status.ok() && !reader.done();) {
    const Update edge = reader.Next();
    if (pins != nullptr && edge.kind == Update::Kind::kPin) Append(edge, *pins);
    status = take({edge.u, edge.v, edge.weight});
  }
  return status;
}

auto EdgesOf(const PartSource& source, v1::Updates* pins) {
  return [&source, pins](TakeEdge take) {
    return ForEachPart(source,
                       [&](const v1::Updates& part) { return ReadEdges(part, take, pins); });
  };
}

}  // namespace

absl::StatusOr<Recovery> Recovery::From(const v1::Settings& settings, const PartSource& graph,
                                        const PartSource& spanner) {
  NetDiff gained;
  uint64_t count = 0;
  v1::Updates pins;
  absl::StatusOr<Engine> engine = Engine::Restore(
      FromMessage(settings), EdgesOf(graph, &pins), EdgesOf(spanner, nullptr),
      [&](TakeEdge take) { return ReadEdges(pins, take, nullptr); },
      [&](const Edge& edge) {
        gained.Add({Change::Kind::kAdded, edge});
        ++count;
      });
  if (!engine.ok()) return engine.status();
  return Recovery{*std::move(engine), std::move(gained), count};
}

absl::StatusOr<Recovery> Recovery::From(const v1::Settings& settings, const GraphStore& store) {
  const Views views = store.OpenViews();
  const auto read = [&](View& view) -> PartSource {
    return [&store, &view](v1::Updates& part) {
      const absl::Status status = store.CheckCurrent();
      return status.ok() ? view.Next(part) : status;
    };
  };
  absl::StatusOr<Recovery> recovery = From(settings, read(*views.graph), read(*views.spanner));
  if (!absl::IsInvalidArgument(recovery.status())) return recovery;
  return errors::StoreDamaged(std::string(recovery.status().message()));
}

absl::Status Recovery::Publish(GraphStore& store) {
  if (gained.empty()) return absl::OkStatus();
  Record record;
  record.diff = gained.TakeAll(store.revision() + 1);
  const auto result = std::make_shared<std::promise<absl::Status>>();
  std::future<absl::Status> stored = result->get_future();
  store.Append(std::move(record), [result](const absl::Status& done) { result->set_value(done); });
  return stored.get();
}

}  // namespace dynspan::server
