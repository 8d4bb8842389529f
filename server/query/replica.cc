#include "server/query/replica.h"

#include <algorithm>
#include <string>

#include "dynspan/columns.h"
#include "proto/engine_messages.h"
#include "server/base/memory.h"

namespace dynspan::server {
namespace {

constexpr size_t kDiffsInPiece = 64;

}  // namespace

absl::StatusOr<bool> Replica::CatchUp(const RevisionLog& store, uint64_t least) {
  const bool reading = unread_.spanner || unread_.graph;
  const RevisionLog::InForce in_force = store.in_force();
  least = std::max(least, in_force.since);
  if (copy_ && !reading && revision_ >= least) {
    settings_ = FromMessage(in_force.settings);
    return true;
  }
  absl::Status status;
  if (!copy_) {
    Restart(store);
  } else if (reading) {
    status = ReadPart();
  } else {
    status = set_ == EdgeSet::kGraph ? ReadRecords(store, least) : ReadDiffs(store);
  }
  if (status.ok()) status = CountMemory();
  if (status.ok()) return false;
  copy_.reset();
  unread_ = {};
  if (absl::IsOutOfRange(status)) return false;  // It has fallen behind the history.
  return status;
}

Replica::Copy::~Copy() {
  constexpr size_t kLargeBytes = size_t{16} << 20;
  if (buffer.amount() >= kLargeBytes) NoteLargeFree();
}

// It includes the tables that a search will need.
absl::Status Replica::CountMemory() {
  constexpr size_t kSearchBytesPerVertex = 32;
  const core::Network& network = copy_->network;
  const size_t bytes = network.bytes() + kSearchBytesPerVertex * network.graph().vertex_id_limit();
  if (bytes > copy_->buffer.amount()) {
    RETURN_IF_ERROR(
        tenant_.memory().Check(MemoryLimit::Need::kGrowth, MemoryLimit::HeadroomFor(bytes)));
  }
  return tenant_.Grow(copy_->buffer, bytes);
}

void Replica::Restart(const RevisionLog& store) {
  copy_ = std::make_unique<Copy>(kind_, tenant_);
  unread_ = store.OpenViews();
  revision_ = unread_.spanner->revision();
  if (set_ == EdgeSet::kSpanner) unread_.graph.reset();
}

// H is read first, so that the edges which G then adds are exactly those that H leaves out.
absl::Status Replica::ReadPart() {
  // An unopened view keeps the store from freeing space.
  if (unread_.graph) RETURN_IF_ERROR(unread_.graph->Open());
  std::unique_ptr<View>& view = unread_.spanner ? unread_.spanner : unread_.graph;
  v1::Updates edges;
  ASSIGN_OR_RETURN(const bool more, view->Next(edges));
  Apply(edges, unread_.spanner ? core::Graph::kSpanner : core::Graph::kLeftOut);
  if (!more) view.reset();
  return absl::OkStatus();
}

absl::Status Replica::ReadDiffs(const RevisionLog& store) {
  ASSIGN_OR_RETURN(const Diffs diffs, store.ReadDiffs(revision_, kDiffsInPiece));
  for (const DiffPointer& diff : diffs) {
    RETURN_IF_ERROR(ForEachChange(diff->fragments, kind_, [this](const Update& change) {
      copy_->network.Apply(change, core::Graph::kSpanner);
    }));
    revision_ = diff->revision;
  }
  return absl::OkStatus();
}

absl::Status Replica::ReadRecords(const RevisionLog& store, uint64_t last) {
  ASSIGN_OR_RETURN(
      const std::vector<Record> records,
      store.ReadRecords(revision_, std::min<uint64_t>(kDiffsInPiece, last - revision_)));
  core::Network& network = copy_->network;
  for (const Record& record : records) {
    RETURN_IF_ERROR(ForEachChange(record.diff.fragments, kind_, [&](const Update& change) {
      if (!change.inserts()) network.LeaveOut(change);
    }));
    for (UpdateReader reader(record.batch.updates()); !reader.done();) {
      network.ApplyToGraph(reader.Next());
    }
    RETURN_IF_ERROR(ForEachChange(record.diff.fragments, kind_, [&](const Update& change) {
      if (change.inserts()) network.Keep(change);
    }));
    revision_ = record.diff.revision;
  }
  return absl::OkStatus();
}

void Replica::Apply(const v1::Updates& updates, core::Graph::Part part) {
  for (UpdateReader reader(updates); !reader.done();) copy_->network.Apply(reader.Next(), part);
}

}  // namespace dynspan::server
