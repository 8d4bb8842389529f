#include "server/host/recovery.h"

#include <utility>

#include "dynspan/columns.h"
#include "proto/engine_messages.h"

namespace dynspan::server {
namespace {

using TakeEdge = absl::FunctionRef<absl::Status(const Edge&)>;

// It also adds those that are pinned to `pins`, if that is given.
absl::Status ReadEdges(const v1::Updates& part, TakeEdge take, v1::Updates* pins) {
  for (UpdateReader reader(part); !reader.done();) {
    const Update edge = reader.Next();
    if (pins != nullptr && edge.kind == Update::Kind::kPin) Append(edge, *pins);
    RETURN_IF_ERROR(take({edge.u, edge.v, edge.weight}));
  }
  return absl::OkStatus();
}

}  // namespace

absl::StatusOr<Recovery> Recovery::From(const v1::Settings& settings, const Snapshot& source,
                                        Interruption interruption) {
  v1::Updates pins;
  const auto read = [&](EdgeSet set, TakeEdge take) -> absl::Status {
    ASSIGN_OR_RETURN(const PartSource edges, source.ReadEdges(set));
    return ForEachPart(edges, [&](const v1::Updates& part) {
      RETURN_IF_ERROR(interruption());
      return ReadEdges(part, take, set == EdgeSet::kGraph ? &pins : nullptr);
    });
  };
  NetDiff gained;
  uint64_t count = 0;
  absl::StatusOr<Engine> engine = Engine::Restore(
      FromMessage(settings), [&](TakeEdge take) { return read(EdgeSet::kGraph, take); },
      [&](TakeEdge take) { return read(EdgeSet::kSpanner, take); },
      [&](TakeEdge take) { return ReadEdges(pins, take, nullptr); },
      [&](const Edge& edge) {
        gained.Add({Change::Kind::kAdded, edge});
        ++count;
      },
      [&] { return !interruption().ok(); });
  RETURN_IF_ERROR(interruption());
  RETURN_IF_ERROR(engine.status());
  return Recovery{*std::move(engine), std::move(gained), count};
}

absl::Status Recovery::Publish(RevisionLog& log) {
  if (gained.empty()) return absl::OkStatus();
  return AwaitDone([&](Done done) {
    log.Append({{}, gained.TakeAll(log.revision() + 1)}, std::move(done));
  });
}

}  // namespace dynspan::server
