// What the subscribers of one graph share, so that a crowd costs little more than one of them.
#ifndef DYNSPAN_SERVER_WATCH_WATCH_CACHE_H_
#define DYNSPAN_SERVER_WATCH_WATCH_CACHE_H_

#include <atomic>
#include <cstdint>
#include <map>
#include <memory>
#include <optional>
#include <utility>

#include "server/host/graph_host.h"
#include "server/query/replica.h"
#include "server/watch/indexed_fragment.h"
#include "server/watch/shared_values.h"

namespace dynspan::server {

// A replica of H, from which a filtered snapshot takes a time in proportion to its own size. Any
// thread may call it.
class SpannerCopy {
 public:
  explicit SpannerCopy(const GraphHost& host)
      : replica_(host.identity().kind(), EdgeSet::kSpanner, host.tenant()) {}

  // Returns the wanted edges of H, at revision `least` or a later one. If the replica is not there
  // yet, it does a piece of the work for that, and returns null. An error is final.
  absl::StatusOr<std::unique_ptr<View>> Select(const RevisionLog& store, uint64_t least,
                                               const VertexFilter& filter);
  bool has_failed() const { return has_failed_; }

 private:
  std::atomic<bool> has_failed_ = false;
  Mutex mutex_;
  Replica replica_ ABSL_GUARDED_BY(mutex_);
  absl::Status failure_ ABSL_GUARDED_BY(mutex_);
};

// Any thread may call it.
class WatchCache {
 public:
  explicit WatchCache(std::shared_ptr<GraphHost> host)
      : host_(std::move(host)), diffs_(host_->tenant()), fragments_(host_->tenant()) {}

  GraphHost& host() const { return *host_; }

  // As RevisionLog::ReadDiffs, but those that come from disk are read once for all who want them.
  absl::StatusOr<Diffs> ReadDiffs(uint64_t after, size_t most);
  absl::StatusOr<std::shared_ptr<const IndexedFragment>> Index(const SpannerDiff& diff,
                                                               size_t fragment);
  size_t indexed_fragments() const { return fragments_.made(); }  // So far.
  // Returns null if a filtered snapshot should scan H instead. A scan is cheaper for the first
  // subscriber in a while, who may remain the only one.
  std::shared_ptr<SpannerCopy> CopyForSnapshot();

  // A subscriber has found no room for its next message. The next Tidy wakes it.
  void NoteStarved() { starved_ = true; }
  // Frees what is not in use, and the copy of H if no snapshot has begun since `time`. Returns
  // whether there has been such a snapshot.
  bool Tidy(Clock::time_point time);

 private:
  struct DiffRun {
    size_t bytes() const;
    Diffs diffs;
  };

  const std::shared_ptr<GraphHost> host_;
  SharedValues<uint64_t, DiffRun> diffs_;  // By the revision before the first.
  SharedValues<std::pair<uint64_t, size_t>, IndexedFragment> fragments_;
  std::atomic<bool> starved_ = false;

  Mutex mutex_;
  std::optional<Clock::time_point> last_snapshot_ ABSL_GUARDED_BY(mutex_);
  std::shared_ptr<SpannerCopy> copy_ ABSL_GUARDED_BY(mutex_);
};

// The caches of all graphs that are being watched. Any thread may call it.
class WatchCaches {
 public:
  std::shared_ptr<WatchCache> For(const std::shared_ptr<GraphHost>& host);
  // Call this at regular intervals. `time` is as for WatchCache::Tidy.
  void Tidy(Clock::time_point time);

 private:
  Mutex mutex_;
  std::map<const GraphHost*, std::shared_ptr<WatchCache>> caches_ ABSL_GUARDED_BY(mutex_);
};

}  // namespace dynspan::server

#endif  // DYNSPAN_SERVER_WATCH_WATCH_CACHE_H_
