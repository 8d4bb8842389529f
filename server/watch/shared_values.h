#ifndef DYNSPAN_SERVER_WATCH_SHARED_VALUES_H_
#define DYNSPAN_SERVER_WATCH_SHARED_VALUES_H_

#include <cstddef>
#include <deque>
#include <map>
#include <memory>
#include <utility>

#include "absl/functional/function_ref.h"
#include "proto/common/mutex.h"
#include "server/tenant/tenant.h"

namespace dynspan::server {

// A cache of immutable values that have a method bytes(). A value can be found for as long as
// anyone holds it, and the cache itself holds the latest few. Each is one of the tenant's buffers.
// Any thread may call it.
template <typename Key, typename Value>
class SharedValues {
 public:
  using Pointer = std::shared_ptr<const Value>;

  explicit SharedValues(Tenant& tenant) : tenant_(tenant) {}

  // Only one value is made at a time, so a crowd that wants the same one makes it once. A value
  // that finds no room is refused, and then so is every other until the next Tidy. But if no other
  // is alive it is let through uncounted, or else a very large one could never be had.
  absl::StatusOr<Pointer> Get(const Key& key, absl::FunctionRef<absl::StatusOr<Pointer>()> make) {
    if (Pointer known = Find(key)) return known;
    const MutexLock making(make_mutex_);
    if (Pointer known = Find(key)) return known;
    if (const MutexLock lock(mutex_); !refusal_.ok()) return refusal_;
    ASSIGN_OR_RETURN(const Pointer made, make());
    const auto held =
        std::make_shared<std::pair<Pointer, Counter::Lease>>(made, tenant_.NewBuffer());
    if (const absl::Status room = tenant_.Grow(held->second, made->bytes()); !room.ok()) {
      const MutexLock lock(mutex_);
      LetGo();
      if (!values_.empty()) return refusal_ = room;
    }
    const Pointer value(held, made.get());
    const MutexLock lock(mutex_);
    for (; bytes_ > kHeldBytes; latest_.pop_front()) bytes_ -= latest_.front()->bytes();
    bytes_ += latest_.emplace_back(value)->bytes();
    values_[key] = value;
    ++made_;
    used_ = true;
    return value;
  }

  // Call this at regular intervals. It lets go of its values if none was wanted meanwhile.
  void Tidy() {
    const MutexLock lock(mutex_);
    refusal_ = absl::OkStatus();
    std::exchange(used_, false) ? ForgetExpired() : LetGo();
  }

  // How many values it has made so far.
  size_t made() const {
    const MutexLock lock(mutex_);
    return made_;
  }

 private:
  static constexpr size_t kHeldBytes = size_t{8} << 20;  // It holds this much besides the last one.

  Pointer Find(const Key& key) {
    const MutexLock lock(mutex_);
    const auto found = values_.find(key);
    used_ |= found != values_.end();
    return found == values_.end() ? nullptr : found->second.lock();
  }
  void ForgetExpired() ABSL_EXCLUSIVE_LOCKS_REQUIRED(mutex_) {
    std::erase_if(values_, [](const auto& keyed) { return keyed.second.expired(); });
  }
  void LetGo() ABSL_EXCLUSIVE_LOCKS_REQUIRED(mutex_) {
    latest_.clear();
    bytes_ = 0;
    ForgetExpired();
  }

  Tenant& tenant_;
  Mutex make_mutex_;

  mutable Mutex mutex_ ABSL_ACQUIRED_AFTER(make_mutex_);
  std::map<Key, std::weak_ptr<const Value>> values_ ABSL_GUARDED_BY(mutex_);
  std::deque<Pointer> latest_ ABSL_GUARDED_BY(mutex_);
  size_t bytes_ ABSL_GUARDED_BY(mutex_) = 0, made_ ABSL_GUARDED_BY(mutex_) = 0;
  absl::Status refusal_ ABSL_GUARDED_BY(mutex_);
  bool used_ ABSL_GUARDED_BY(mutex_) = false;
};

}  // namespace dynspan::server

#endif  // DYNSPAN_SERVER_WATCH_SHARED_VALUES_H_
