#include "server/run/signal.h"

#include <vector>

namespace dynspan::server {

void Signal::Add(const std::shared_ptr<Listener>& listener) {
  const std::lock_guard lock(mutex_);
  listeners_[listener.get()] = listener;
  size_ = listeners_.size();
}

void Signal::Remove(const Listener* listener) {
  const std::lock_guard lock(mutex_);
  listeners_.erase(listener);
  size_ = listeners_.size();
}

void Signal::Fire() {
  if (size_ == 0 || posted_.exchange(true)) return;
  executor_.Post([self = shared_from_this()] { self->WakeAll(); });
}

void Signal::WakeAll() {
  posted_ = false;
  std::vector<std::shared_ptr<Listener>> awake;
  {
    const std::lock_guard lock(mutex_);
    for (const auto& [address, weak] : listeners_) {
      if (std::shared_ptr<Listener> listener = weak.lock()) awake.push_back(std::move(listener));
    }
  }
  for (const std::shared_ptr<Listener>& listener : awake) listener->Wake();
}

}  // namespace dynspan::server
