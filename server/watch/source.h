#ifndef DYNSPAN_SERVER_WATCH_SOURCE_H_
#define DYNSPAN_SERVER_WATCH_SOURCE_H_

#include <cstdint>

#include "server/base/signal.h"

namespace dynspan::server {

enum class Pull : uint8_t {
  kMessage,
  kIdle,  // Nothing now: ask again after the source's next signal.
  kBusy,  // It has done some work toward a message: ask again, after others have had a turn.
  kEnd,
};

// What making the next message may take.
enum class Effort : uint8_t {
  kNone,
  kDisk,  // A short read.
  kScan,  // A time that grows with the graph. Until then the source holds a copy of the graph.
};

// The messages of one outgoing stream. The next is made only when the last has been written, so
// nothing is queued for a slow reader. Use a source from one thread at a time.
template <typename Message>
class Source {
 public:
  virtual ~Source() = default;

  // `message` is empty on entry. An error ends the stream.
  virtual absl::StatusOr<Pull> Next(Message& message) = 0;
  // Tells the source that its last message has been written.
  virtual void Written() {}
  virtual Effort effort() const = 0;
  // A source that can be idle has a signal, which lasts as long as it does.
  virtual Signal* signal() { return nullptr; }
};

}  // namespace dynspan::server

#endif  // DYNSPAN_SERVER_WATCH_SOURCE_H_
