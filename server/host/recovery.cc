#include "server/host/recovery.h"

#include <malloc.h>

#include <algorithm>
#include <utility>

#include "dynspan/columns.h"
#include "proto/engine_messages.h"
#include "server/host/size_estimate.h"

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

absl::StatusOr<Recovery> Build(const v1::Settings& settings, const Snapshot& source,
                               Recovery::Interruption interruption) {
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

}  // namespace

// A graph that is plainly too large is not even tried, since that would for a while take the memory
// that its neighbours need. Only a graph that might be so large is read to find out.
absl::StatusOr<Recovery> Recovery::From(const v1::Settings& settings, const Checkpoint& source,
                                        MemoryLimit& memory, MemoryLimit::Need need,
                                        Interruption interruption) {
  constexpr uint64_t kMostBytesPerStoredByte = 64;
  const auto estimate = [&] {
    return EstimateEngineBytes(settings, *source.snapshot, interruption);
  };
  uint64_t needed = 0;
  if (memory.Room(need) / kMostBytesPerStoredByte < source.bytes) {
    ASSIGN_OR_RETURN(needed, estimate());
  }
  absl::Status room = memory.Check(need, needed / 5 * 4);
  if (room.ok()) {
    absl::StatusOr<Recovery> recovery = Build(settings, *source.snapshot, [&] {
      room.Update(memory.Check(need));
      return room.ok() ? interruption() : room;
    });
    if (room.ok()) return recovery;
    malloc_trim(0);  // Its neighbours need that memory now.
  }
  if (needed == 0) {
    ASSIGN_OR_RETURN(needed, estimate());
  }
  const uint64_t spare = memory.Room(need);
  return errors::DoesNotFit(std::max(needed, spare), spare, memory.bytes());
}

absl::Status Recovery::Publish(RevisionLog& log) {
  if (gained.empty()) return absl::OkStatus();
  return AwaitDone([&](Done done) {
    log.Append({{}, gained.TakeAll(log.revision() + 1)}, std::move(done));
  });
}

}  // namespace dynspan::server
