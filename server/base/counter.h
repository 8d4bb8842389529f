#ifndef DYNSPAN_SERVER_BASE_COUNTER_H_
#define DYNSPAN_SERVER_BASE_COUNTER_H_

#include <atomic>
#include <cstdint>
#include <memory>
#include <string_view>
#include <utility>

#include "server/base/errors.h"

namespace dynspan::server {

// Counts how much of something is in use: open streams, queued bytes, a tenant's edges. Each user
// holds a Lease, whose destructor gives its amount back, so no path can forget to. Any thread may
// call a counter. A lease may outlive its counter.
class Counter {
 public:
  class Lease {
   public:
    Lease() = default;  // An empty lease counts nothing, whatever it is resized to.
    Lease(Lease&&) noexcept = default;
    Lease& operator=(Lease other) noexcept {
      std::swap(total_, other.total_);
      std::swap(amount_, other.amount_);
      return *this;
    }
    ~Lease() { Resize(0); }

    uint64_t amount() const { return amount_; }
    void Resize(uint64_t amount) {
      if (total_) *total_ += amount - std::exchange(amount_, amount);
    }

   private:
    friend class Counter;
    std::shared_ptr<std::atomic<uint64_t>> total_;
    uint64_t amount_ = 0;
  };

  uint64_t total() const { return *total_; }
  Lease Take(uint64_t amount = 1) {
    Lease lease;
    lease.total_ = total_;
    lease.Resize(amount);
    return lease;
  }
  // Takes 1, or returns ResourceExhausted if `limit` are in use. `what` names them in the error.
  absl::StatusOr<Lease> TakeWithin(uint64_t limit, std::string_view what) {
    Lease lease;
    lease.total_ = total_;
    lease.amount_ = 1;
    if (++*total_ > limit) return errors::TooMany(what, limit);
    return lease;
  }

 private:
  const std::shared_ptr<std::atomic<uint64_t>> total_ = std::make_shared<std::atomic<uint64_t>>();
};

}  // namespace dynspan::server

#endif  // DYNSPAN_SERVER_BASE_COUNTER_H_
