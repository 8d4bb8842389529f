#include "server/store/memory_store.h"

#include <algorithm>
#include <deque>
#include <mutex>
#include <utility>
#include <vector>

#include "dynspan/columns.h"
#include "server/run/errors.h"
#include "server/store/fold.h"
#include "server/store/shared_images.h"

namespace dynspan::server {
namespace {

using DiffPointer = std::shared_ptr<const SpannerDiff>;

size_t BytesOf(const Parts& parts) {
  size_t bytes = 0;
  for (const std::string& part : parts) bytes += part.size();
  return bytes;
}

// Consecutive revisions. It only grows, and its entries neither move nor change.
class Log {
 public:
  struct Entry {
    v1::Updates updates;
    DiffPointer diff;
  };

  void Append(Entry entry) {
    const std::lock_guard lock(mutex_);
    entries_.push_back(std::move(entry));
  }

  size_t size() const {
    const std::lock_guard lock(mutex_);
    return entries_.size();
  }

  // Adds what the first `count` revisions did to `set`. Locks for one at a time, so that the
  // writer never waits for a whole log.
  void Collect(EdgeSet set, size_t count, LogSummary& summary) const {
    v1::Updates changes;
    for (size_t index = 0; index < count; ++index) {
      const Entry& entry = At(index);
      if (set == EdgeSet::kGraph) {
        summary.Add(entry.updates);
        continue;
      }
      for (const std::string& fragment : entry.diff->fragments) {
        changes.ParseFromString(fragment);
        summary.Add(changes);
      }
    }
  }

  const Entry& At(size_t index) const {
    const std::lock_guard lock(mutex_);
    return entries_[index];
  }

 private:
  mutable std::mutex mutex_;
  std::deque<Entry> entries_;
};

// A checkpoint and the logs after it. Copying one takes constant time.
struct Version {
  const std::shared_ptr<const Parts>& base(EdgeSet set) const {
    return set == EdgeSet::kGraph ? graph : spanner;
  }

  std::shared_ptr<const Parts> graph;
  std::shared_ptr<const Parts> spanner;
  std::shared_ptr<const Log> folding;  // Complete, and being folded; or null.
  std::shared_ptr<Log> open = std::make_shared<Log>();
};

// G or H at one revision. All views of it share this, so that each costs only its place in it.
class Image {
 public:
  // Reads only the first `open_count` revisions of the open log.
  Image(const Version& version, EdgeSet set, size_t open_count)
      : base_(version.base(set)),
        folding_(version.folding),
        open_(version.open),
        open_count_(open_count),
        set_(set) {}

  PartSource Read() {
    std::call_once(summarised_, [this] {
      if (folding_) folding_->Collect(set_, folding_->size(), *summary_);
      open_->Collect(set_, open_count_, *summary_);
      summary_->Finish();
      folding_ = open_ = nullptr;
    });
    return Fold(ReadParts(base_), summary_);
  }

 private:
  const std::shared_ptr<const Parts> base_;
  std::shared_ptr<const Log> folding_, open_;
  const size_t open_count_;
  const EdgeSet set_;
  std::once_flag summarised_;
  const std::shared_ptr<LogSummary> summary_ = std::make_shared<LogSummary>();
};

class MemoryGraph final : public MemoryGraphStore,
                          public std::enable_shared_from_this<MemoryGraph> {
 public:
  MemoryGraph(const StoreOptions& options, Executor& folder, const Contents& contents,
              const Diffs& history)
      : options_(options),
        folder_(folder),
        revision_(contents.revision),
        version_{contents.graph, contents.spanner, nullptr},
        checkpoint_bytes_(BytesOf(*contents.graph) + BytesOf(*contents.spanner)) {
    for (const DiffPointer& diff : history) Retain(diff, diff->bytes());
  }

  void Append(Record record, Done done) override {
    Log::Entry entry{std::move(*record.batch.mutable_updates()),
                     std::make_shared<const SpannerDiff>(std::move(record.diff))};
    const size_t diff_bytes = entry.diff->bytes();
    const size_t bytes = diff_bytes + entry.updates.SpaceUsedLong();
    {
      const std::lock_guard lock(mutex_);
      revision_ = entry.diff->revision;
      Retain(entry.diff, diff_bytes);
      version_.open->Append(std::move(entry));
      open_bytes_ += bytes;
      latest_images_ = {};
      StartFoldIfDue();
    }
    Flush(std::move(done));
  }

  // If writers outrun the folds, their answers wait for the next, so that the log stays bounded.
  void Flush(Done done) override {
    {
      const std::lock_guard lock(mutex_);
      if (Overrun() || !held_.empty()) return held_.push_back(std::move(done));
    }
    done(absl::OkStatus());
  }

  uint64_t revision() const override {
    const std::lock_guard lock(mutex_);
    return revision_;
  }

  Views OpenViews() const override {
    const std::lock_guard lock(mutex_);
    return latest_images_.Open(revision_, [this](EdgeSet set) {
      return std::make_shared<Image>(version_, set, version_.open->size());
    });
  }

  absl::StatusOr<std::vector<DiffPointer>> ReadDiffs(uint64_t after, size_t most) const override {
    const std::lock_guard lock(mutex_);
    const uint64_t oldest = revision_ - history_.size();  // The oldest cursor that can resume.
    if (after < oldest) return errors::HistoryGone(after, oldest);
    std::vector<DiffPointer> diffs;
    for (uint64_t index = after - oldest; index < history_.size() && diffs.size() < most; ++index) {
      diffs.push_back(history_[index].diff);
    }
    return diffs;
  }

  absl::StatusOr<std::vector<Record>> ReadRecords(uint64_t after, size_t most) const override {
    std::unique_lock lock(mutex_);
    const uint64_t opened = revision_ - version_.open->size();
    const std::shared_ptr<const Log> log = after < opened ? version_.folding : version_.open;
    const size_t size = log ? log->size() : 0;
    const uint64_t start = after < opened ? opened - size : opened;
    lock.unlock();
    if (after < start) return errors::HistoryGone(after, start);
    std::vector<Record> records;
    size_t bytes = 0;
    for (size_t index = after - start;
         index < size && records.size() < most && bytes < kFragmentBytes; ++index) {
      const Log::Entry& entry = log->At(index);
      Record& record = records.emplace_back(Record{{}, *entry.diff});
      *record.batch.mutable_updates() = entry.updates;
      bytes += record.batch.SpaceUsedLong() + record.diff.bytes();
    }
    return records;
  }

  uint64_t oldest() const override {
    const std::lock_guard lock(mutex_);
    return revision_ - history_.size();
  }

  // From the last backward, a few at a time, since appends drop the first ones meanwhile.
  Diffs Retained(uint64_t after, uint64_t last) const override {
    constexpr size_t kMostAtOnce = 1024;
    Diffs diffs;
    for (size_t before = SIZE_MAX; std::exchange(before, diffs.size()) != diffs.size();) {
      const std::lock_guard lock(mutex_);
      const uint64_t oldest = revision_ - history_.size();
      for (; last > std::max(after, oldest) && diffs.size() < before + kMostAtOnce; --last) {
        diffs.push_back(history_[last - oldest - 1].diff);
      }
    }
    std::reverse(diffs.begin(), diffs.end());
    return diffs;
  }

 private:
  struct Kept {
    DiffPointer diff;
    size_t bytes;
  };

  // Frees about as many bytes as it adds.
  void Retain(const DiffPointer& diff, size_t bytes) {
    history_.push_back({diff, bytes});
    history_bytes_ += bytes;
    while (history_bytes_ > options_.history_bytes && history_.size() > 1) {
      history_bytes_ -= history_.front().bytes;
      history_.pop_front();
    }
  }

  size_t FoldBytes() const { return std::max(options_.least_fold_bytes, checkpoint_bytes_); }
  bool Overrun() const { return version_.folding && open_bytes_ > kMostFoldsBehind * FoldBytes(); }

  void StartFoldIfDue() {
    if (version_.folding || open_bytes_ <= FoldBytes()) return;
    version_.folding = std::exchange(version_.open, std::make_shared<Log>());
    open_bytes_ = 0;
    // The task's copy is the last owner of the old checkpoint, so that is not freed under the lock.
    folder_.Post([self = shared_from_this(), version = version_] { self->FinishFold(version); });
  }

  void FinishFold(const Version& old) {
    const auto fold = [&](EdgeSet set) {
      auto parts = std::make_shared<Parts>();
      ForEachPart(Image(old, set, /*open_count=*/0).Read(), [&](const v1::Updates& part) {
        parts->push_back(part.SerializeAsString());
        return absl::OkStatus();
      }).IgnoreError();  // Memory gives none.
      return parts;
    };
    const auto graph = fold(EdgeSet::kGraph);
    const auto spanner = fold(EdgeSet::kSpanner);
    const size_t bytes = BytesOf(*graph) + BytesOf(*spanner);
    std::unique_lock lock(mutex_);
    version_ = {graph, spanner, nullptr, version_.open};
    checkpoint_bytes_ = bytes;
    StartFoldIfDue();
    if (std::exchange(releasing_, true)) return;
    // Each answer stays in the queue while it runs, so that no later one passes it.
    for (; !held_.empty() && !Overrun(); held_.pop_front()) {
      const Done done = std::move(held_.front());
      lock.unlock();
      done(absl::OkStatus());
      lock.lock();
    }
    releasing_ = false;
  }

  const StoreOptions options_;
  Executor& folder_;

  mutable std::mutex mutex_;
  uint64_t revision_;
  Version version_;
  size_t checkpoint_bytes_, open_bytes_ = 0;
  std::deque<Done> held_;  // As many as the graph's host lets be unanswered.
  bool releasing_ = false;
  mutable SharedImages<Image> latest_images_;
  std::deque<Kept> history_;
  size_t history_bytes_ = 0;
};

class MemoryStore final : public Store {
 public:
  MemoryStore(const StoreOptions& options, Executor& folder) : options_(options), folder_(folder) {}

  absl::StatusOr<std::vector<StoredGraph>> Load() override { return std::vector<StoredGraph>(); }

  absl::StatusOr<std::shared_ptr<GraphStore>> CreateGraph(const GraphIdentity&,
                                                          const Contents& contents) override {
    return NewMemoryGraph(options_, folder_, contents, {});
  }

  // The graph's memory goes with its last holder.
  absl::Status DeleteGraph(const GraphIdentity&) override { return absl::OkStatus(); }

 private:
  const StoreOptions options_;
  Executor& folder_;
};

}  // namespace

std::shared_ptr<MemoryGraphStore> NewMemoryGraph(const StoreOptions& options, Executor& folder,
                                                 const Contents& contents, const Diffs& history) {
  return std::make_shared<MemoryGraph>(options, folder, contents, history);
}

std::unique_ptr<Store> NewMemoryStore(const StoreOptions& options, Executor& folder) {
  return std::make_unique<MemoryStore>(options, folder);
}

}  // namespace dynspan::server
