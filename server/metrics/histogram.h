#ifndef DYNSPAN_SERVER_METRICS_HISTOGRAM_H_
#define DYNSPAN_SERVER_METRICS_HISTOGRAM_H_

#include <algorithm>
#include <array>
#include <bit>
#include <chrono>
#include <cstddef>
#include <cstdint>
#include <numeric>

namespace dynspan::server {

// Counts values in buckets that double. Observe is a few instructions and takes no lock, so a
// worker can afford it for every update, and publish a copy now and then.
class Histogram {
 public:
  static constexpr size_t kBuckets = 40;

  // The greatest value in a bucket: 0, 1, 2, 4, 8 and so on. The last bucket has no limit.
  static constexpr uint64_t UpperBound(size_t bucket) { return (uint64_t{1} << bucket) / 2; }

  void Observe(uint64_t value) {
    const size_t bucket = value == 0 ? 0 : 1 + static_cast<size_t>(std::bit_width(value - 1));
    ++counts_[std::min(bucket, kBuckets - 1)];
    sum_ += value;
  }
  void Observe(std::chrono::nanoseconds time) { Observe(static_cast<uint64_t>(time.count())); }

  uint64_t count(size_t bucket) const { return counts_[bucket]; }
  uint64_t total() const { return std::reduce(counts_.begin(), counts_.end()); }
  uint64_t sum() const { return sum_; }

 private:
  std::array<uint64_t, kBuckets> counts_{};
  uint64_t sum_ = 0;
};

}  // namespace dynspan::server

#endif  // DYNSPAN_SERVER_METRICS_HISTOGRAM_H_
