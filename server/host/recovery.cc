#include "server/host/recovery.h"

#include <future>
#include <memory>
#include <utility>

#include "dynspan/columns.h"
#include "proto/engine_messages.h"
#include "server/run/errors.h"

namespace dynspan::server {
namespace {

auto EdgesOf(const PartSource& source) {
  return [&source](absl::FunctionRef<absl::Status(const Edge&)> take) {
    return ForEachPart(source, [&](const v1::Updates& part) {
      absl::Status status;
      for (UpdateReader reader(part); status.ok() && !reader.done();) {
        const Update edge = reader.Next();
        status = take({edge.u, edge.v, edge.weight});
      }
      return status;
    });
  };
}

}  // namespace

absl::StatusOr<Recovery> Recovery::From(const v1::Settings& settings, const PartSource& graph,
                                        const PartSource& spanner) {
  NetDiff gained;
  uint64_t count = 0;
  absl::StatusOr<Engine> engine = Engine::Restore(FromMessage(settings), EdgesOf(graph),
                                                  EdgesOf(spanner), [&](const Edge& edge) {
                                                    gained.Add({Change::Kind::kAdded, edge});
                                                    ++count;
                                                  });
  if (!engine.ok()) return engine.status();
  return Recovery{*std::move(engine), std::move(gained), count};
}

absl::StatusOr<Recovery> Recovery::From(const v1::Settings& settings, const GraphStore& store) {
  const Views views = store.OpenViews();
  absl::StatusOr<Recovery> recovery = From(
      settings, [&](v1::Updates& part) { return views.graph->Next(part); },
      [&](v1::Updates& part) { return views.spanner->Next(part); });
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
