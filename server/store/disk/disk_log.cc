#include "server/store/disk/disk_log.h"

#include <algorithm>

#include "absl/strings/str_cat.h"
#include "server/store/disk/keys.h"
#include "server/store/disk/stored.pb.h"

namespace dynspan::server {
namespace {

// Reads the value under `key`, which is where the scan should be, and moves on.
absl::Status Take(Scan& scan, const std::string& key, google::protobuf::MessageLite& value) {
  if (!scan->Valid()) RETURN_IF_ERROR(ReadStatus(scan->status()));
  if (!scan->Valid() || scan->key() != key ||
      !value.ParseFromArray(scan->value().data(), static_cast<int>(scan->value().size()))) {
    return errors::StoreDamaged(
        absl::StrCat("the log lacks revision ", keys::NumberAt(key, keys::kRevisionOffset)));
  }
  scan->Next();
  return absl::OkStatus();
}

class PinnedLog final : public LogReader {
 public:
  PinnedLog(Database& database, uint64_t id)
      : rocks_(database.rocks()), pin_(database.Pin()), id_(id) {}

  absl::Status ForEachBatch(Range range, TakeBatch take) const override {
    Scan scan(rocks_, keys::Revision(id_, range.after + 1), keys::Revision(id_, range.last + 1),
              pin_.get());
    stored::Batch batch;
    for (uint64_t number = range.after + 1; number <= range.last; ++number) {
      RETURN_IF_ERROR(Take(scan, keys::Revision(id_, number), batch));
      RETURN_IF_ERROR(take(batch));
    }
    return absl::OkStatus();
  }

  absl::Status ForEachDiff(Range range, TakeDiff take) const override {
    Scan scan(rocks_, keys::Fragment(id_, range.after + 1), keys::Fragment(id_, range.last + 1),
              pin_.get());
    stored::Fragment fragment;
    for (uint64_t number = range.after + 1; number <= range.last; ++number) {
      const auto diff = std::make_shared<SpannerDiff>();
      diff->revision = number;
      for (uint64_t index = 0; index == 0 || fragment.more(); ++index) {
        RETURN_IF_ERROR(Take(scan, keys::Fragment(id_, number, index), fragment));
        if (!fragment.changes().empty()) diff->fragments.push_back(fragment.changes());
      }
      diff->time = fragment.time();
      RETURN_IF_ERROR(take(diff));
    }
    return absl::OkStatus();
  }

 private:
  rocksdb::DB& rocks_;  // The pin keeps it open.
  const std::shared_ptr<const rocksdb::Snapshot> pin_;
  const uint64_t id_;
};

// Adding to a commit fails only past 4 GiB in one value, and these are a few MiB at most.
void PutEntry(uint64_t id, const LogEntry& entry, rocksdb::WriteBatch& commit) {
  const SpannerDiff& diff = *entry.diff;
  commit.Put(keys::Revision(id, diff.revision), entry.batch.SerializeAsString());
  if (entry.settings) commit.Put(keys::Settings(id), entry.settings->SerializeAsString());
  for (size_t index = 0; index < std::max<size_t>(1, diff.fragments.size()); ++index) {
    stored::Fragment fragment;
    if (index < diff.fragments.size()) fragment.set_changes(diff.fragments[index]);
    fragment.set_time(diff.time);
    fragment.set_more(index + 1 < diff.fragments.size());
    commit.Put(keys::Fragment(id, diff.revision, index), fragment.SerializeAsString());
  }
}

}  // namespace

absl::StatusOr<Range> DiskLog::FindDiffs(uint64_t checkpoint) const {
  Scan scan(database_->rocks(), keys::Fragment(id_, 1), keys::Fragment(id_, UINT64_MAX));
  const auto revision = [&] {
    return keys::NumberAt(scan->key().ToStringView(), keys::kRevisionOffset);
  };
  Range range{checkpoint, checkpoint};
  if (scan->Valid()) {
    range.after = std::min(checkpoint, revision() - 1);
    scan->SeekToLast();
  }
  if (scan->Valid()) range.last = std::max(checkpoint, revision());
  RETURN_IF_ERROR(ReadStatus(scan->status()));
  return range;
}

absl::Status DiskLog::ReadNewSettings(v1::Settings& settings) const {
  const std::string key = keys::Settings(id_);
  Scan scan(database_->rocks(), key, key + '\0');
  if (!scan->Valid()) return ReadStatus(scan->status());
  if (settings.ParseFromString(scan->value().ToString())) return absl::OkStatus();
  return errors::StoreDamaged("its settings are not valid");
}

absl::Status DiskLog::Delete() {
  absl::Status status = database_->Commit([this](rocksdb::WriteBatch& commit) {
    deleted_ = true;
    commit.Delete(keys::Graph(id_));
    commit.DeleteRange(keys::Log(id_), keys::Log(id_ + 1));
    return absl::OkStatus();
  });
  deleted_ = status.ok();
  if (status.ok()) database_->Reclaim(keys::Log(id_), keys::Log(id_ + 1));
  return status;
}

void DiskLog::Append(EntryPointer entry, Done done) {
  const auto fill = [self = shared_from_this(), entry](rocksdb::WriteBatch& commit) {
    RETURN_IF_ERROR(self->CheckPresent());
    const size_t before = commit.GetDataSize();
    if (entry) PutEntry(self->id_, *entry, commit);
    self->unreclaimed_bytes_ += commit.GetDataSize() - before;
    return absl::OkStatus();
  };
  database_->Submit(fill, std::move(done));
}

// It checks for deletion after pinning, so that a reader never mistakes a deleted log for damage.
absl::StatusOr<std::shared_ptr<const LogReader>> DiskLog::Pin() const {
  const auto reader = std::make_shared<PinnedLog>(*database_, id_);
  RETURN_IF_ERROR(CheckPresent());
  return reader;
}

// RocksDB may leave trimmed batches in its tables for as long as no more are written.
void DiskLog::Trim(uint64_t batches, uint64_t diffs) {
  const auto fill = [id = id_, batches, diffs](rocksdb::WriteBatch& commit) {
    commit.DeleteRange(keys::Revision(id, 0), keys::Revision(id, batches + 1));
    commit.DeleteRange(keys::Fragment(id, 0), keys::Fragment(id, diffs + 1));
    return absl::OkStatus();
  };
  database_->Submit(fill, [self = shared_from_this(), batches](const absl::Status& status) {
    Database& database = *self->database_;
    if (!status.ok() || self->unreclaimed_bytes_ < 2 * database.rocks_options().write_buffer_size)
      return;
    self->unreclaimed_bytes_ = 0;
    database.Reclaim(keys::Revision(self->id_, 0), keys::Revision(self->id_, batches + 1));
  });
}

}  // namespace dynspan::server
