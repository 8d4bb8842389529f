#ifndef DYNSPAN_SERVER_RPC_STALLED_STREAMS_H_
#define DYNSPAN_SERVER_RPC_STALLED_STREAMS_H_

#include <algorithm>
#include <functional>
#include <memory>
#include <optional>

#include "server/base/errors.h"
#include "server/base/executor.h"
#include "server/base/weak_set.h"

namespace dynspan::server {

// An outgoing stream, whose client may have stopped reading. Any thread may call it.
class OutgoingStream {
 public:
  struct Stall {
    Clock::time_point since;  // When the write that is still unfinished began.
    bool holds_copy;          // It is in the middle of a snapshot, an export or a backup.
    absl::Status closed;      // Not OK if its graph has been deleted or has moved.
    bool is_watch;
  };

  virtual ~OutgoingStream() = default;
  // Returns none unless a write that began before `time` is unfinished.
  virtual std::optional<Stall> StalledBefore(Clock::time_point time) const = 0;
  // If that write is still unfinished, the stream lets go of its graph, and will end with `reason`.
  virtual void Drop(const Stall& stall, const absl::Status& reason) = 0;
};

// Keeps clients that have stopped reading from holding on to whole graphs.
class StalledStreams : public WeakSet<OutgoingStream> {
 public:
  // Call this at regular intervals. Of the streams that have held a copy of a graph for `patience`
  // with no progress, it drops all but the latest `spared`, and spares none whose graph is closed.
  // A watch of a closed graph is about to end anyway, so it gets only `watch_patience`.
  void Sweep(Clock::duration patience, size_t spared, Clock::duration watch_patience) const {
    const Clock::time_point now = Clock::now();
    std::multimap<Clock::time_point, std::function<void()>> stalled;
    for (const std::shared_ptr<OutgoingStream>& stream : Members()) {
      const auto stall = stream->StalledBefore(now - std::min(patience, watch_patience));
      if (!stall) continue;
      const bool overdue = stall->since < now - patience;
      if (!stall->closed.ok() && (overdue || stall->is_watch)) {
        stream->Drop(*stall, stall->closed);
      } else if (overdue && stall->holds_copy) {
        stalled.emplace(stall->since, [=] { stream->Drop(*stall, errors::ReaderStalled()); });
      }
    }
    for (; stalled.size() > spared; stalled.erase(stalled.begin())) stalled.begin()->second();
  }
};

}  // namespace dynspan::server

#endif  // DYNSPAN_SERVER_RPC_STALLED_STREAMS_H_
