#include "server/query/replica.h"

#include <string>

#include "dynspan/columns.h"
#include "server/run/errors.h"

namespace dynspan::server {
namespace {

constexpr size_t kDiffsInPiece = 64;

}  // namespace

absl::StatusOr<bool> Replica::CatchUp(const GraphStore& store, uint64_t least) {
  const bool reading = unread_.spanner || unread_.graph;
  if (copy_ && !reading && revision_ >= least) return true;
  absl::Status status;
  if (!copy_) {
    Restart(store);
  } else if (reading) {
    status = ReadPart();
  } else {
    status = set_ == EdgeSet::kGraph ? ReadRecords(store) : ReadDiffs(store);
  }
  if (status.ok()) return false;
  copy_.reset();
  unread_ = {};
  if (absl::IsOutOfRange(status)) return false;  // It has fallen behind the history.
  return status;
}

void Replica::Restart(const GraphStore& store) {
  copy_ = std::make_unique<Copy>(kind_);
  unread_ = store.OpenViews();
  revision_ = unread_.spanner->revision();
  if (set_ == EdgeSet::kSpanner) unread_.graph.reset();
}

// H goes first, so that what G adds is what H leaves out.
absl::Status Replica::ReadPart() {
  // An unopened view keeps the store from freeing space.
  if (absl::Status status = unread_.graph ? unread_.graph->Open() : absl::OkStatus();
      !status.ok()) {
    return status;
  }
  std::unique_ptr<View>& view = unread_.spanner ? unread_.spanner : unread_.graph;
  v1::Updates edges;
  const absl::StatusOr<bool> more = view->Next(edges);
  if (!more.ok()) return more.status();
  Apply(edges, unread_.spanner ? core::Graph::kSpanner : core::Graph::kLeftOut);
  if (!*more) view.reset();
  return absl::OkStatus();
}

absl::Status Replica::ReadDiffs(const GraphStore& store) {
  const auto diffs = store.ReadDiffs(revision_, kDiffsInPiece);
  if (!diffs.ok()) return diffs.status();
  for (const std::shared_ptr<const SpannerDiff>& diff : *diffs) {
    absl::Status status = ForEachChange(*diff, [this](const Update& change) {
      copy_->network.Apply(change, core::Graph::kSpanner);
    });
    if (!status.ok()) return status;
    revision_ = diff->revision;
  }
  return absl::OkStatus();
}

absl::Status Replica::ReadRecords(const GraphStore& store) {
  const absl::StatusOr<std::vector<Record>> records = store.ReadRecords(revision_, kDiffsInPiece);
  if (!records.ok()) return records.status();
  core::Network& network = copy_->network;
  for (const Record& record : *records) {
    absl::Status status = ForEachChange(record.diff, [&](const Update& change) {
      if (!change.inserts()) network.LeaveOut(change);
    });
    for (UpdateReader reader(record.batch.updates()); !reader.done();) {
      network.ApplyToGraph(reader.Next());
    }
    status.Update(ForEachChange(record.diff, [&](const Update& change) {
      if (change.inserts()) network.Keep(change);
    }));
    if (!status.ok()) return status;
    revision_ = record.diff.revision;
  }
  return absl::OkStatus();
}

absl::Status Replica::ForEachChange(const SpannerDiff& diff,
                                    absl::FunctionRef<void(const Update&)> take) const {
  v1::Updates changes;
  for (const std::string& fragment : diff.fragments) {
    if (!changes.ParseFromString(fragment) || !CheckUpdates(changes, kind_).ok()) {
      return errors::StoreDamaged("a change to H cannot be read");
    }
    for (UpdateReader reader(changes); !reader.done();) take(reader.Next());
  }
  return absl::OkStatus();
}

void Replica::Apply(const v1::Updates& updates, core::Graph::Part part) {
  for (UpdateReader reader(updates); !reader.done();) copy_->network.Apply(reader.Next(), part);
}

}  // namespace dynspan::server
