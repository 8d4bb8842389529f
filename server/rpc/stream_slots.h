#ifndef DYNSPAN_SERVER_RPC_STREAM_SLOTS_H_
#define DYNSPAN_SERVER_RPC_STREAM_SLOTS_H_

#include <atomic>
#include <cstddef>
#include <memory>

#include "absl/status/statusor.h"
#include "server/run/errors.h"

namespace dynspan::server {

// Counts open streams against a limit. Any thread may call it.
class StreamSlots {
 public:
  struct Release {
    void operator()(StreamSlots* slots) const { --slots->open_; }
  };
  using Slot = std::unique_ptr<StreamSlots, Release>;  // Destroying it frees the place.

  StreamSlots(const char* what, size_t limit) : what_(what), limit_(limit) {}

  absl::StatusOr<Slot> Take() {
    Slot slot(this);
    if (++open_ > limit_) return errors::TooMany(what_, limit_);
    return slot;
  }

 private:
  const char* const what_;
  const size_t limit_;
  std::atomic<size_t> open_ = 0;
};

}  // namespace dynspan::server

#endif  // DYNSPAN_SERVER_RPC_STREAM_SLOTS_H_
