#include "server/store/disk/log.h"

#include <rocksdb/write_batch.h>

#include <algorithm>
#include <string>
#include <utility>

#include "absl/strings/str_cat.h"
#include "dynspan/columns.h"
#include "server/run/errors.h"
#include "server/store/disk/keys.h"

namespace dynspan::server {
namespace {

// Reads the value under `key`, where the iterator should be, and moves on.
absl::Status Take(rocksdb::Iterator& at, const std::string& key,
                  google::protobuf::MessageLite& value) {
  if (!at.Valid() && !at.status().ok()) return ReadStatus(at.status());
  if (!at.Valid() || at.key() != key ||
      !value.ParseFromArray(at.value().data(), static_cast<int>(at.value().size()))) {
    return errors::StoreDamaged(
        absl::StrCat("the log lacks revision ", keys::NumberAt(key, keys::kRevisionOffset)));
  }
  at.Next();
  return absl::OkStatus();
}

uint64_t RevisionAt(const rocksdb::Iterator& at) {
  return keys::NumberAt(at.key().ToStringView(), keys::kRevisionOffset);
}

}  // namespace

absl::Status DecodeUpdates(const std::string& bytes, const v1::Settings& settings,
                           v1::Updates& updates) {
  const bool valid = updates.ParseFromString(bytes) &&
                     CheckUpdates(updates, {settings.weighted(), settings.named()}).ok();
  return valid ? absl::OkStatus() : errors::StoreDamaged("it holds updates that are not valid");
}

GraphLog GraphLog::Pinned() const {
  GraphLog pinned(database_, id_);
  pinned.snapshot_ = database_->Pin();
  return pinned;
}

// Adding to a batch fails only past 4 GiB in one value, and these are a few MiB at most.
size_t GraphLog::Put(const v1::Batch& batch, const SpannerDiff& diff,
                     rocksdb::WriteBatch& commit) const {
  stored::Revision revision;
  batch.updates().SerializeToString(revision.mutable_updates());
  revision.set_writer_id(batch.writer_id());
  revision.set_sequence(batch.sequence());
  commit.Put(keys::Revision(id_, diff.revision), revision.SerializeAsString());
  for (size_t index = 0; index < std::max<size_t>(1, diff.fragments.size()); ++index) {
    stored::Fragment fragment;
    if (index < diff.fragments.size()) fragment.set_changes(diff.fragments[index]);
    fragment.set_more(index + 1 < diff.fragments.size());
    commit.Put(keys::Fragment(id_, diff.revision, index), fragment.SerializeAsString());
  }
  return revision.updates().size();
}

void GraphLog::Trim(uint64_t batches, uint64_t diffs, rocksdb::WriteBatch& commit) const {
  commit.DeleteRange(keys::Revision(id_, 0), keys::Revision(id_, batches + 1));
  commit.DeleteRange(keys::Fragment(id_, 0), keys::Fragment(id_, diffs + 1));
}

// The bounds must outlive it. They keep it from walking through what has been deleted beyond.
std::unique_ptr<rocksdb::Iterator> GraphLog::NewIterator(const rocksdb::Slice& begin,
                                                         const rocksdb::Slice& end) const {
  rocksdb::ReadOptions options;
  options.snapshot = snapshot_.get();
  options.iterate_lower_bound = &begin;
  options.iterate_upper_bound = &end;
  std::unique_ptr<rocksdb::Iterator> at(database_->rocks().NewIterator(options));
  at->Seek(begin);
  return at;
}

absl::StatusOr<GraphLog::Range> GraphLog::FindDiffs(uint64_t checkpoint) const {
  const std::string first = keys::Fragment(id_, 1), past = keys::Fragment(id_, UINT64_MAX);
  const rocksdb::Slice begin(first), end(past);
  const auto at = NewIterator(begin, end);
  Range range{checkpoint, checkpoint};
  if (at->Valid()) {
    range.after = std::min(checkpoint, RevisionAt(*at) - 1);
    at->SeekToLast();
  }
  if (at->Valid()) range.last = std::max(checkpoint, RevisionAt(*at));
  if (!at->status().ok()) return ReadStatus(at->status());
  return range;
}

absl::Status GraphLog::ForEachBatch(
    Range range, absl::FunctionRef<absl::Status(const stored::Revision&)> take) const {
  const std::string first = keys::Revision(id_, range.after + 1);
  const std::string past = keys::Revision(id_, range.last + 1);
  const rocksdb::Slice begin(first), end(past);
  const auto at = NewIterator(begin, end);
  stored::Revision revision;
  absl::Status status;
  for (uint64_t number = range.after + 1; number <= range.last && status.ok(); ++number) {
    status = Take(*at, keys::Revision(id_, number), revision);
    if (status.ok()) status = take(revision);
  }
  return status;
}

absl::Status GraphLog::ForEachDiff(Range range,
                                   absl::FunctionRef<absl::Status(SpannerDiff&)> take) const {
  const std::string first = keys::Fragment(id_, range.after + 1);
  const std::string past = keys::Fragment(id_, range.last + 1);
  const rocksdb::Slice begin(first), end(past);
  const auto at = NewIterator(begin, end);
  stored::Fragment fragment;
  for (uint64_t number = range.after + 1; number <= range.last; ++number) {
    SpannerDiff diff;
    diff.revision = number;
    for (uint64_t index = 0; index == 0 || fragment.more(); ++index) {
      absl::Status status = Take(*at, keys::Fragment(id_, number, index), fragment);
      if (!status.ok()) return status;
      if (!fragment.changes().empty()) diff.fragments.push_back(fragment.changes());
    }
    if (absl::Status status = take(diff); !status.ok()) return status;
  }
  return absl::OkStatus();
}

}  // namespace dynspan::server
