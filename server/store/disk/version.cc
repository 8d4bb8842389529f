#include "server/store/disk/version.h"

#include <fcntl.h>

#include <string>
#include <vector>

#include "server/run/descriptor.h"
#include "server/run/errors.h"

namespace dynspan::server {
namespace {

constexpr size_t kMostSummaryBytes = size_t{2} << 20;

absl::StatusOr<PartSource> FoldOnto(const std::shared_ptr<const Checkpoint>& checkpoint,
                                    EdgeSet set, std::shared_ptr<const LogSummary> summary) {
  absl::StatusOr<PartSource> base =
      checkpoint ? checkpoint->Read(set) : ReadParts(std::make_shared<Parts>());
  if (!base.ok()) return base;
  return Fold(*std::move(base), std::move(summary));
}

}  // namespace

absl::Status DiskVersion::ForEachUpdates(
    EdgeSet set, absl::FunctionRef<absl::Status(const std::string&)> take) const {
  const auto take_batch = [&](const stored::Revision& batch) { return take(batch.updates()); };
  const auto take_diff = [&](const SpannerDiff& diff) {
    absl::Status status;
    for (const std::string& fragment : diff.fragments) status.Update(take(fragment));
    return status;
  };
  return set == EdgeSet::kGraph ? log.ForEachBatch(range(), take_batch)
                                : log.ForEachDiff(range(), take_diff);
}

absl::StatusOr<std::shared_ptr<const LogSummary>> DiskVersion::Summarise(EdgeSet set) const {
  v1::Updates updates;
  size_t count = 0;
  absl::Status status = ForEachUpdates(set, [&](const std::string& bytes) {
    if (updates.ParseFromString(bytes)) count += updates.operations_size();
    return absl::OkStatus();
  });
  const auto summary = std::make_shared<LogSummary>();
  summary->Reserve(count);
  status.Update(ForEachUpdates(set, [&](const std::string& bytes) {
    absl::Status decoded = DecodeUpdates(bytes, settings, updates);
    if (decoded.ok()) summary->Add(updates);
    return decoded;
  }));
  if (!status.ok()) return status;
  summary->Finish();
  return summary;
}

absl::StatusOr<PartSource> DiskVersion::Read(EdgeSet set) const {
  auto summary = Summarise(set);
  if (!summary.ok()) return summary.status();
  return FoldOnto(checkpoint, set, *std::move(summary));
}

absl::StatusOr<WriterTable> DiskVersion::ReadWriters(size_t capacity) const {
  absl::StatusOr<WriterTable> writers =
      checkpoint ? checkpoint->ReadWriters(capacity) : WriterTable(capacity);
  if (!writers.ok()) return writers;
  const absl::Status status = log.ForEachBatch(range(), [&](const stored::Revision& batch) {
    if (batch.sequence() != 0) writers->Note(batch.writer_id(), batch.sequence());
    return absl::OkStatus();
  });
  if (!status.ok()) return status;
  return writers;
}

class DiskImage::Spool {
 public:
  explicit Spool(std::shared_ptr<const Database> database)
      : database_(std::move(database)),
        file_(open(database_->directory().path().c_str(), O_TMPFILE | O_RDWR | O_CLOEXEC, 0600)) {}
  ~Spool() { database_->CountSpooled(-ends_.back()); }

  absl::Status Add(const v1::Updates& part) {
    const std::string bytes = part.SerializeAsString();
    if (!file_.is_spare() || !database_->CheckRoom(Database::Need::kTemporary).ok() ||
        write(file_.get(), bytes.data(), bytes.size()) != std::ssize(bytes)) {
      return absl::ResourceExhaustedError("");
    }
    ends_.push_back(ends_.back() + std::ssize(bytes));
    database_->CountSpooled(std::ssize(bytes));
    return absl::OkStatus();
  }

  // Returns whether more follow.
  absl::StatusOr<bool> Read(size_t index, v1::Updates& part) const {
    part.Clear();
    if (index + 1 == ends_.size()) return false;
    std::string bytes(ends_[index + 1] - ends_[index], 0);
    if (pread(file_.get(), bytes.data(), bytes.size(), ends_[index]) != std::ssize(bytes) ||
        !part.ParseFromString(bytes)) {
      return errors::StoreUnreadable("a temporary file does not hold what was written");
    }
    return index + 2 < ends_.size();
  }

 private:
  const std::shared_ptr<const Database> database_;
  const Descriptor file_;
  std::vector<off_t> ends_ = {0};
};

// With no room for a spool, or any other trouble with it, readers fold for themselves.
absl::Status DiskImage::Prepare(const DiskVersion& version) {
  const auto summary = version.Summarise(set_);
  if (!summary.ok()) return summary.status();
  if ((*summary)->bytes() > kMostSummaryBytes) {
    const auto spool = std::make_shared<Spool>(database_);
    const absl::StatusOr<PartSource> edges = FoldOnto(version.checkpoint, set_, *summary);
    const auto add = [&](const v1::Updates& part) { return spool->Add(part); };
    if (edges.ok() && ForEachPart(*edges, add).ok()) {
      spool_ = spool;
      return absl::OkStatus();
    }
  }
  checkpoint_ = version.checkpoint;
  summary_ = *summary;
  return absl::OkStatus();
}

absl::StatusOr<PartSource> DiskImage::Read() {
  std::call_once(prepared_, [this] {
    failure_ = Prepare(*version_);
    version_.reset();
  });
  if (!failure_.ok()) return failure_;
  if (!spool_) return FoldOnto(checkpoint_, set_, summary_);
  return [spool = spool_, next = size_t{0}](v1::Updates& part) mutable {
    return spool->Read(next++, part);
  };
}

}  // namespace dynspan::server
