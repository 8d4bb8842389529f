// The values that a store keeps. A store knows edges and revisions, and nothing of certificates.
#ifndef DYNSPAN_SERVER_STORE_REVISION_H_
#define DYNSPAN_SERVER_STORE_REVISION_H_

#include <cstdint>
#include <memory>
#include <string>
#include <utility>
#include <vector>

#include "dynspan/update.h"
#include "server/base/executor.h"
#include "server/base/names.h"
#include "server/store/parts.h"
#include "server/store/stored.pb.h"

namespace dynspan::server {

// What is fixed when a graph is created. Of its settings that is only its kind, and whether it is
// reported. The others are here as they were when it was opened; RevisionLog has the present ones.
struct GraphIdentity {
  GraphKey key() const { return {tenant, name}; }
  GraphKind kind() const { return {settings.weighted(), settings.named()}; }
  v1::Graph ToMessage() const {
    v1::Graph graph;
    graph.set_name(name);
    graph.set_epoch(epoch);
    *graph.mutable_settings() = settings;
    return graph;
  }

  std::string name;
  std::string epoch;
  v1::Settings settings;
  std::string tenant = kDefaultTenant;
};

// The net change to H of one revision.
struct SpannerDiff {
  // What it counts for against the limit on history, with 128 bytes for whatever holds it.
  size_t bytes() const { return 128 + BytesOf(fragments); }

  uint64_t revision = 0;
  Parts fragments;         // None is empty.
  Clock::time_point made;  // This is for metrics, and is not stored.
  int64_t time = 0;        // Of its commit, in microseconds since 1970; 0 if that is not known.
};
using DiffPointer = std::shared_ptr<const SpannerDiff>;
using Diffs = std::vector<DiffPointer>;  // Of consecutive revisions.

// One revision: the batch that made it, and what that did to H.
struct Record {
  v1::Batch batch;
  SpannerDiff diff;
  bool more_follow = false;  // A hint that other batches are queued already.
  std::shared_ptr<const v1::Settings> settings = nullptr;  // New ones, from this revision on.
};

// A record as a log holds it, with the updates encoded.
struct LogEntry {
  size_t bytes() const { return batch.updates().size() + diff->bytes(); }

  stored::Batch batch;
  DiffPointer diff;
  bool more_follow = false;
  std::shared_ptr<const v1::Settings> settings = nullptr;
};
using EntryPointer = std::shared_ptr<const LogEntry>;

// The revisions that follow `after`, up to and including `last`.
struct Range {
  uint64_t after, last;
};

// A whole graph at one revision, in memory.
struct Contents {
  const std::shared_ptr<const Parts>& parts(EdgeSet set) const {
    return set == EdgeSet::kGraph ? graph : spanner;
  }
  bool is_blank() const { return revision == 0 && graph->empty(); }

  uint64_t revision = 0;
  std::shared_ptr<const Parts> spanner = std::make_shared<Parts>();
  std::shared_ptr<const Parts> graph = std::make_shared<Parts>();
  stored::Writers writers = {};
};

}  // namespace dynspan::server

#endif  // DYNSPAN_SERVER_STORE_REVISION_H_
