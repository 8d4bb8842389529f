#ifndef DYNSPAN_SERVER_BASE_WEAK_SET_H_
#define DYNSPAN_SERVER_BASE_WEAK_SET_H_

#include <atomic>
#include <map>
#include <memory>
#include <utility>
#include <vector>

#include "proto/common/mutex.h"

namespace dynspan::server {

// A set of objects that does not keep them alive. Any thread may call it.
template <typename T>
class WeakSet {
 public:
  void Add(const std::shared_ptr<T>& member) {
    const MutexLock lock(mutex_);
    members_[member.get()] = member;
    size_ = members_.size();
  }
  void Remove(const T* member) {
    const MutexLock lock(mutex_);
    members_.erase(member);
    size_ = members_.size();
  }
  size_t size() const { return size_; }

  // Returns those that are still alive, so that the caller can use them with no lock held.
  std::vector<std::shared_ptr<T>> Members() const {
    std::vector<std::shared_ptr<T>> alive;
    const MutexLock lock(mutex_);
    for (const auto& [address, weak] : members_) {
      if (std::shared_ptr<T> member = weak.lock()) alive.push_back(std::move(member));
    }
    return alive;
  }

 private:
  mutable Mutex mutex_;
  std::map<const T*, std::weak_ptr<T>> members_ ABSL_GUARDED_BY(mutex_);
  std::atomic<size_t> size_ = 0;
};

}  // namespace dynspan::server

#endif  // DYNSPAN_SERVER_BASE_WEAK_SET_H_
