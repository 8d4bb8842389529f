#ifndef DYNSPAN_SERVER_BASE_SIGNAL_H_
#define DYNSPAN_SERVER_BASE_SIGNAL_H_

#include <atomic>
#include <memory>

#include "server/base/executor.h"
#include "server/base/weak_set.h"

namespace dynspan::server {

class Listener {
 public:
  virtual ~Listener() = default;
  // Tells the listener that what it is waiting for may have happened. It must not block.
  virtual void Wake() = 0;
};

// Wakes a set of listeners on an executor, so that the cost of Fire does not grow with their
// number. Any thread may call it. Own it through a shared_ptr.
class Signal : public WeakSet<Listener>, public std::enable_shared_from_this<Signal> {
 public:
  explicit Signal(Executor& executor) : executor_(executor) {}

  // Each listener is woken at least once after this call. Calls in quick succession share a wake.
  void Fire() {
    if (size() == 0 || posted_.exchange(true)) return;
    executor_.Post([self = shared_from_this()] {
      self->posted_ = false;
      for (const std::shared_ptr<Listener>& listener : self->Members()) listener->Wake();
    });
  }

 private:
  Executor& executor_;
  std::atomic<bool> posted_ = false;
};

}  // namespace dynspan::server

#endif  // DYNSPAN_SERVER_BASE_SIGNAL_H_
