#ifndef DYNSPAN_SERVER_RUN_SIGNAL_H_
#define DYNSPAN_SERVER_RUN_SIGNAL_H_

#include <atomic>
#include <cstddef>
#include <map>
#include <memory>
#include <mutex>

#include "server/run/executor.h"

namespace dynspan::server {

class Listener {
 public:
  virtual ~Listener() = default;
  // Something may have changed: go and look. It must not block.
  virtual void Wake() = 0;
};

// Wakes listeners on an executor, so that the cost of Fire does not grow with their number.
// Any thread may call it. Own it through a shared_ptr.
class Signal : public std::enable_shared_from_this<Signal> {
 public:
  explicit Signal(Executor& executor) : executor_(executor) {}

  // A listener is woken at least once after each later Fire, until it is removed or destroyed.
  void Add(const std::shared_ptr<Listener>& listener);
  void Remove(const Listener* listener);
  void Fire();

  size_t size() const { return size_; }

 private:
  void WakeAll();

  Executor& executor_;
  std::mutex mutex_;
  std::map<const Listener*, std::weak_ptr<Listener>> listeners_;
  std::atomic<size_t> size_ = 0;
  std::atomic<bool> posted_ = false;
};

}  // namespace dynspan::server

#endif  // DYNSPAN_SERVER_RUN_SIGNAL_H_
