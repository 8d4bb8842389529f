#include "server/store/version.h"

#include "dynspan/columns.h"
#include "server/base/errors.h"
#include "server/store/writer_table.h"

namespace dynspan::server {

absl::Status DecodeUpdates(const std::string& bytes, GraphKind kind, v1::Updates& updates) {
  const bool valid = updates.ParseFromString(bytes) && CheckUpdates(updates, kind).ok();
  return valid ? absl::OkStatus() : errors::StoreDamaged("it holds updates that are not valid");
}

absl::Status Version::ForEachUpdates(
    EdgeSet set, absl::FunctionRef<absl::Status(const std::string&)> take) const {
  if (set == EdgeSet::kGraph) {
    return log_->ForEachBatch(range_,
                              [&](const stored::Batch& batch) { return take(batch.updates()); });
  }
  return log_->ForEachDiff(range_, [&](const DiffPointer& diff) {
    for (const std::string& fragment : diff->fragments) RETURN_IF_ERROR(take(fragment));
    return absl::OkStatus();
  });
}

absl::StatusOr<PartSource> Version::ReadEdges(EdgeSet set, const Spool& spool) const {
  constexpr size_t kMostSummaryBytes = size_t{2} << 20;
  v1::Updates updates;
  size_t count = 0;  // A first pass counts the updates, so that the summary is allocated once.
  RETURN_IF_ERROR(ForEachUpdates(set, [&](const std::string& bytes) {
    if (updates.ParseFromString(bytes)) count += updates.operations_size();
    return absl::OkStatus();
  }));
  const auto summary = std::make_shared<LogSummary>();
  summary->Reserve(count);
  RETURN_IF_ERROR(ForEachUpdates(set, [&](const std::string& bytes) {
    RETURN_IF_ERROR(DecodeUpdates(bytes, kind_, updates));
    summary->Add(updates);
    return absl::OkStatus();
  }));
  summary->Finish();
  ASSIGN_OR_RETURN(const PartSource base, checkpoint_->ReadEdges(set));
  const PartSource merged = Fold(base, summary);
  return spool && summary->bytes() > kMostSummaryBytes ? spool(merged) : merged;
}

absl::StatusOr<stored::Writers> Version::ReadWriters() const {
  ASSIGN_OR_RETURN(const stored::Writers saved, checkpoint_->ReadWriters());
  WriterTable writers(remembered_writers_, saved);
  RETURN_IF_ERROR(log_->ForEachBatch(range_, [&](const stored::Batch& batch) {
    if (batch.sequence() != 0) writers.Note(batch.writer_id(), batch.sequence());
    return absl::OkStatus();
  }));
  return writers.Save();
}

absl::StatusOr<std::vector<Record>> Version::ReadRecords(uint64_t after, size_t most) const {
  if (after < range_.after) return errors::HistoryGone(after, range_.after);
  std::vector<Record> records;
  for (size_t bytes = 0; after < range_.last && records.size() < most && bytes < kFragmentBytes;
       ++after) {
    Record& record = records.emplace_back();
    RETURN_IF_ERROR(log_->ForEachBatch({after, after + 1}, [&](const stored::Batch& batch) {
      return DecodeUpdates(batch.updates(), kind_, *record.batch.mutable_updates());
    }));
    RETURN_IF_ERROR(log_->ForEachDiff({after, after + 1}, [&](const DiffPointer& diff) {
      record.diff = *diff;
      return absl::OkStatus();
    }));
    bytes += record.batch.SpaceUsedLong() + record.diff.bytes();
  }
  return records;
}

}  // namespace dynspan::server
