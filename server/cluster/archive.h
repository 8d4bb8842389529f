#ifndef DYNSPAN_SERVER_CLUSTER_ARCHIVE_H_
#define DYNSPAN_SERVER_CLUSTER_ARCHIVE_H_

#include <atomic>
#include <cstdint>
#include <memory>
#include <span>
#include <string>
#include <vector>

#include "absl/functional/function_ref.h"
#include "server/cluster/shared_directory.h"
#include "server/store/memory_store.h"
#include "server/store/store.h"

namespace dynspan::server::cluster {

using Encoded = std::shared_ptr<const std::string>;  // A stored_cluster::Revision.
using Files = google::protobuf::RepeatedPtrField<stored_cluster::File>;

std::string Encode(const Record& record);
absl::StatusOr<Record> Decode(const std::string& bytes, const v1::Settings& settings);

// All that a graph has at one revision.
struct Snapshot {
  Contents contents;
  WriterTable writers;
  Diffs history = {};  // Up to that revision.
};

// One graph's files, as one term of ownership writes them. Any thread may call it.
class Archive {
 public:
  Archive(const SharedDirectory& directory, const stored_cluster::Entry& entry)
      : directory_(directory), id_(entry.id()), term_(entry.term()), settings_(entry.settings()) {}

  absl::StatusOr<stored_cluster::File> WriteSegment(std::span<const Encoded> revisions,
                                                    uint64_t last);
  // The manifest of a checkpoint at the views' revision, with no segment. `history` is that of the
  // last one. It stops at an error of `goes_on`.
  absl::StatusOr<stored_cluster::Manifest> WriteCheckpoint(
      const Views& views, const stored_cluster::Writers& writers, const MemoryGraphStore& memory,
      Files history, absl::FunctionRef<absl::Status()> goes_on);

  absl::StatusOr<Snapshot> ReadCheckpoint(const stored_cluster::Manifest& manifest,
                                          size_t remembered_writers) const;
  absl::Status ReadSegment(const stored_cluster::File& file,
                           absl::FunctionRef<absl::Status(const std::string&)> take) const;

  void Remove(const std::string& name) const;
  // Those of earlier terms that are not `needed`. A later term's are never touched, so an owner
  // that does this late, after a pause, does no harm.
  void RemoveStrays(const std::vector<std::string>& needed) const;

 private:
  std::filesystem::path NewPath(const char* kind);
  absl::Status WriteHistory(const MemoryGraphStore& memory, uint64_t last, Files& history);

  const SharedDirectory& directory_;
  const std::string id_;
  const uint64_t term_;
  const v1::Settings settings_;
  std::atomic<uint64_t> files_ = 0;
};

stored_cluster::Writers ToMessage(const WriterTable& writers);
// Calls `visit` for each of its files.
template <typename Visit>
void ForEachFile(const stored_cluster::Manifest& manifest, Visit visit) {
  if (manifest.has_checkpoint()) visit(manifest.checkpoint());
  for (const stored_cluster::File& file : manifest.history()) visit(file);
  for (const stored_cluster::File& file : manifest.segments()) visit(file);
}

}  // namespace dynspan::server::cluster

#endif  // DYNSPAN_SERVER_CLUSTER_ARCHIVE_H_
