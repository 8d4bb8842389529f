#include "server/watch/watch_cache.h"

#include <algorithm>
#include <vector>

namespace dynspan::server {
namespace {

// An edge between two wanted vertices is taken at its lesser end only.
std::vector<Update> EdgesAt(const core::Network& network, const VertexFilter& filter) {
  const core::Graph& graph = network.graph();
  std::vector<Update> edges;
  for (const Vertex vertex : filter.vertices()) {
    const core::VertexId id = network.Find(vertex);
    if (id == core::kNone<core::VertexId>) continue;
    graph.ForEachEdge(id, core::Graph::kSpanner, [&](core::EdgeId edge) {
      const Vertex other = network[graph.Across(edge, id)];
      if (other < vertex && filter.vertices().contains(other)) return;
      Update& wanted =
          edges.emplace_back(Update::Insert(std::min(vertex, other), std::max(vertex, other)));
      if (graph.weighted()) wanted.weight = graph.weight(edge);
    });
  }
  std::ranges::sort(edges, {}, [](const Update& edge) { return std::pair(edge.u, edge.v); });
  return edges;
}

}  // namespace

absl::StatusOr<std::unique_ptr<View>> SpannerCopy::Select(const RevisionLog& store, uint64_t least,
                                                          const VertexFilter& filter) {
  const MutexLock lock(mutex_);
  const absl::StatusOr<bool> ready = failure_.ok() ? replica_.CatchUp(store, least) : failure_;
  failure_ = ready.status();
  has_failed_ = !failure_.ok();
  RETURN_IF_ERROR(failure_);
  if (!*ready) return nullptr;
  const std::vector<Update> edges = EdgesAt(replica_.network(), filter);
  const auto parts = std::make_shared<Parts>();
  v1::Updates part;
  for (size_t at = 0; at < edges.size(); parts->push_back(part.SerializeAsString())) {
    for (PartBuilder builder(part, Names::kInterned); at < edges.size() && !builder.full(); ++at)
      builder.Add(edges[at]);
  }
  return std::make_unique<View>(replica_.revision(), 4 * BytesOf(*parts),
                                [parts] { return WithoutNameTables(ReadParts(parts)); });
}

size_t WatchCache::DiffRun::bytes() const {
  size_t sum = 0;
  for (const DiffPointer& diff : diffs) sum += diff->bytes();
  return sum;
}

absl::StatusOr<Diffs> WatchCache::ReadDiffs(uint64_t after, size_t most) {
  const RevisionLog& store = host_->store();
  if (store.HasAtHand(after)) return store.ReadDiffs(after, most);
  const auto read = [&]() -> absl::StatusOr<std::shared_ptr<const DiffRun>> {
    ASSIGN_OR_RETURN(Diffs diffs, store.ReadDiffs(after, most));
    return std::make_shared<const DiffRun>(DiffRun{std::move(diffs)});
  };
  ASSIGN_OR_RETURN(const auto run, diffs_.Get(after, read));
  Diffs diffs;  // Each keeps the run alive, so that it stays counted and others can find it.
  for (const DiffPointer& diff : run->diffs) diffs.emplace_back(run, diff.get());
  return diffs;
}

absl::StatusOr<std::shared_ptr<const IndexedFragment>> WatchCache::Index(const SpannerDiff& diff,
                                                                         size_t fragment) {
  return fragments_.Get({diff.revision, fragment}, [&] {
    return std::make_shared<const IndexedFragment>(diff.fragments[fragment]);
  });
}

// A copy that has failed is not tried again until it has been idle for as long as any other.
std::shared_ptr<SpannerCopy> WatchCache::CopyForSnapshot() {
  const MutexLock lock(mutex_);
  if (copy_ && copy_->has_failed()) return nullptr;
  if (std::exchange(last_snapshot_, Clock::now()) && !copy_)
    copy_ = std::make_shared<SpannerCopy>(*host_);
  return copy_;
}

bool WatchCache::Tidy(Clock::time_point time) {
  diffs_.Tidy();
  fragments_.Tidy();
  if (starved_.exchange(false)) host_->on_revision().Fire();
  const bool closed = !host_->closed().ok();
  std::shared_ptr<SpannerCopy> freed;
  const MutexLock lock(mutex_);
  if (!closed && last_snapshot_ > time) return true;
  last_snapshot_.reset();
  freed.swap(copy_);
  return false;
}

std::shared_ptr<WatchCache> WatchCaches::For(const std::shared_ptr<GraphHost>& host) {
  const MutexLock lock(mutex_);
  std::shared_ptr<WatchCache>& cache = caches_[host.get()];
  if (!cache) cache = std::make_shared<WatchCache>(host);
  return cache;
}

// The caches are tidied, and freed, with no lock held.
void WatchCaches::Tidy(Clock::time_point time) {
  MutexLock lock(mutex_);
  const auto all = caches_;
  lock.Unlock();
  for (const auto& [host, cache] : all) {
    if (cache->Tidy(time)) continue;
    lock.Lock();
    if (cache.use_count() == 2) caches_.erase(host);  // No subscriber has it.
    lock.Unlock();
  }
}

}  // namespace dynspan::server
