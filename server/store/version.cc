#include "server/store/version.h"

#include <algorithm>

#include "dynspan/columns.h"
#include "server/base/errors.h"
#include "server/store/writer_table.h"

namespace dynspan::server {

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

absl::StatusOr<PartSource> Version::Summarise(EdgeSet set,
                                              std::shared_ptr<LogSummary>& summary) const {
  v1::Updates updates;
  size_t left = 0;  // A first pass counts the updates, so that each summary is allocated once.
  RETURN_IF_ERROR(ForEachUpdates(set, [&](const std::string& bytes) {
    if (updates.ParseFromString(bytes)) left += updates.operations_size();
    return absl::OkStatus();
  }));
  const auto start_summary = [&] {
    summary = std::make_shared<LogSummary>();
    summary->Reserve(std::min(left, options_.most_summary_bytes / LogSummary::kBytesPerUpdate));
  };
  start_summary();
  ASSIGN_OR_RETURN(PartSource base, checkpoint_->ReadEdges(set));
  RETURN_IF_ERROR(ForEachUpdates(set, [&](const std::string& bytes) -> absl::Status {
    RETURN_IF_ERROR(DecodeUpdates(bytes, kind_, updates));
    if (summary->BytesWith(updates.operations_size()) > options_.most_summary_bytes) {
      summary->Finish();
      base = Fold(base, summary, Names::kInterned);
      if (options_.spool) base = options_.spool(base);
      if (summary.use_count() > 1) {  // It was not spooled. Encoded edges are far smaller, too.
        ASSIGN_OR_RETURN(const auto parts, EncodeParts(base));
        base = ReadParts(parts);
      }
      start_summary();
    }
    summary->Add(updates);
    left -= updates.operations_size();
    return absl::OkStatus();
  }));
  summary->Finish();
  return base;
}

absl::StatusOr<PartSource> Version::ReadEdges(EdgeSet set) const {
  std::shared_ptr<LogSummary> summary;
  ASSIGN_OR_RETURN(const PartSource base, Summarise(set, summary));
  return Fold(base, summary, options_.names);
}

absl::StatusOr<PartSource> Version::ReadForClients(EdgeSet set) const {
  constexpr size_t kMostHeldBytes = size_t{2} << 20;
  std::shared_ptr<LogSummary> summary;
  ASSIGN_OR_RETURN(const PartSource base, Summarise(set, summary));
  if (!options_.spool || summary->bytes() <= kMostHeldBytes)
    return Fold(base, summary, Names::kPlain);
  const PartSource spooled = options_.spool(Fold(base, summary, Names::kInterned));
  return kind_.named ? WithoutNameTables(spooled) : spooled;
}

absl::StatusOr<stored::Writers> Version::ReadWriters() const {
  ASSIGN_OR_RETURN(const stored::Writers saved, checkpoint_->ReadWriters());
  WriterTable writers(options_.remembered_writers, saved);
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
