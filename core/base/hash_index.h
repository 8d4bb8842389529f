// Finds records by key, and grows by splitting one bucket at a time (Litwin's linear hashing), so
// it never rehashes a whole table. Chains run through the records, which need a field `Id chain`.
//
// Costs 4 bytes a bucket. Operations take expected constant time. Hashes are salted for each
// index, so nobody can choose colliding keys; the index has no order, so no result shows the salt.
#ifndef DYNSPAN_CORE_BASE_HASH_INDEX_H_
#define DYNSPAN_CORE_BASE_HASH_INDEX_H_

#include <cstddef>
#include <cstdint>
#include <random>
#include <string_view>
#include <utility>

#include "absl/hash/hash.h"
#include "absl/numeric/int128.h"
#include "core/base/ids.h"
#include "core/base/pool.h"
#include "core/base/prefetch.h"

namespace dynspan::core {

// `Record::key()` gives a uint64_t or a string_view, which must not change while the record is in
// the index.
template <typename Id, typename Record, uint32_t kBucketsPerRecord,
          typename Records = Pool<Id, Record>>
class HashIndex {
 public:
  using Key = decltype(std::declval<const Record&>().key());

  explicit HashIndex(Records& records) : records_(records) {
    std::random_device device;
    salt_ = uint64_t{device()} << 32 | device();
    buckets_.Append(kNone<Id>);
  }

  Id Find(Key key) const { return FindFrom(Bucket(key), key); }
  // Follows a chain from its first record.
  Id FindFrom(Id id, Key key) const {
    while (id != kNone<Id> && records_[id].key() != key) id = records_[id].chain;
    return id;
  }

  // For loading what Find(key) will read, one link at a time. A bucket stays valid for ever.
  const Id& Bucket(Key key) const { return buckets_[BucketOf(key)]; }

  // Gives an empty index its buckets for so many records, so that inserting those splits none.
  void Reserve(uint32_t records) {
    while (buckets_.size() < records * kBucketsPerRecord) AddBucket();
  }

  void Insert(Id id) {
    for (uint32_t split = 0; split < kBucketsPerRecord; ++split) {
      if (buckets_.size() < records_.live() * kBucketsPerRecord) Split();
    }
    Link(id);
  }

  void Erase(Id id) {
    Id* link = &buckets_[BucketOf(records_[id].key())];
    while (*link != id) link = &records_[*link].chain;
    *link = records_[id].chain;
  }

  size_t bytes() const { return buckets_.bytes(); }

 private:
  uint64_t Hash(std::string_view key) const { return absl::HashOf(salt_, key); }
  uint64_t Hash(uint64_t key) const {
    const auto fold = [](absl::uint128 product) {
      return absl::Uint128High64(product) ^ absl::Uint128Low64(product);
    };
    constexpr uint64_t kGoldenRatio = 0x9E3779B97F4A7C15;
    return fold(absl::uint128(fold(absl::uint128(key ^ salt_) * kGoldenRatio) ^ salt_) *
                kGoldenRatio);
  }

  uint32_t BucketOf(Key key) const {
    const auto bucket = static_cast<uint32_t>(Hash(key)) & mask_;
    // A branch would be mispredicted for up to half of all keys.
    return bucket & (mask_ >> (bucket < buckets_.size() ? 0 : 1));
  }

  void Link(Id id) {
    Record& record = records_[id];
    record.chain = std::exchange(buckets_[BucketOf(record.key())], id);
  }

  uint32_t AddBucket() {
    const uint32_t fresh = buckets_.Append(kNone<Id>);
    if (fresh > mask_) mask_ = mask_ << 1 | 1;
    return fresh;
  }

  void Split() {
    const uint32_t fresh = AddBucket();
    Id id = std::exchange(buckets_[fresh & (mask_ >> 1)], kNone<Id>);
    while (id != kNone<Id>) Link(std::exchange(id, records_[id].chain));
    PrefetchSplits(fresh & (mask_ >> 1));
  }

  // Buckets split in order, but their records lie anywhere. So this loads the first record of one
  // that will split soon, and the second of one that will split sooner.
  void PrefetchSplits(uint32_t split) const {
    constexpr uint32_t kAhead = 16;
    if (split + kAhead >= buckets_.size()) return;
    const Id first = buckets_[split + kAhead], loaded = buckets_[split + kAhead / 2];
    const Id second = loaded == kNone<Id> ? loaded : records_[loaded].chain;
    for (const Id id : {first, second}) {
      if (id != kNone<Id>) PrefetchLine(&records_[id]);
    }
  }

  Records& records_;
  SegmentedArray<uint32_t, Id> buckets_;
  uint32_t mask_ = 0;  // The least 2^k - 1 that covers every bucket.
  uint64_t salt_;
};

}  // namespace dynspan::core

#endif  // DYNSPAN_CORE_BASE_HASH_INDEX_H_
