#ifndef DYNSPAN_SERVER_RPC_STALLED_READERS_H_
#define DYNSPAN_SERVER_RPC_STALLED_READERS_H_

#include <algorithm>
#include <cstddef>
#include <cstdint>
#include <functional>
#include <iterator>
#include <map>
#include <mutex>
#include <utility>

#include "server/run/executor.h"

namespace dynspan::server {

// Streams that wait for their clients in the middle of a snapshot, an export or a backup. Each
// holds on to a copy of its graph, so only a few may wait for long. Any thread may call it.
class StalledReaders {
 public:
  using Ticket = uint64_t;  // Never 0.

  Ticket Enter(std::function<void(Ticket)> drop) {
    const std::lock_guard lock(mutex_);
    waiting_[++last_] = {Clock::now(), std::move(drop)};
    return last_;
  }

  void Leave(Ticket ticket) {
    const std::lock_guard lock(mutex_);
    waiting_.erase(ticket);
  }

  // Of those that have waited since before `time`, drops all but the latest `spared`.
  void Drop(Clock::time_point time, size_t spared) {
    std::map<Ticket, Waiting> dropped;
    std::unique_lock lock(mutex_);
    const auto recent = [&](const auto& entry) { return entry.second.since >= time; };
    size_t stalled = std::distance(waiting_.begin(), std::ranges::find_if(waiting_, recent));
    for (; stalled > spared; --stalled) dropped.insert(waiting_.extract(waiting_.begin()));
    lock.unlock();
    for (const auto& [ticket, reader] : dropped) reader.drop(ticket);
  }

 private:
  struct Waiting {
    Clock::time_point since;
    std::function<void(Ticket)> drop;
  };

  std::mutex mutex_;
  std::map<Ticket, Waiting> waiting_;  // At most one for each open stream.
  Ticket last_ = 0;
};

}  // namespace dynspan::server

#endif  // DYNSPAN_SERVER_RPC_STALLED_READERS_H_
