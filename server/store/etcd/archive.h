#ifndef DYNSPAN_SERVER_STORE_ETCD_ARCHIVE_H_
#define DYNSPAN_SERVER_STORE_ETCD_ARCHIVE_H_

#include <atomic>
#include <cstdint>
#include <filesystem>
#include <map>
#include <memory>
#include <optional>
#include <set>
#include <span>
#include <string>

#include "absl/functional/function_ref.h"
#include "server/store/etcd/shared_directory.h"
#include "server/store/revision_log.h"

namespace dynspan::server::cluster {

// A revision in the form that etcd and the files hold.
struct EncodedRevision {
  // What it counts for against the limits on what etcd holds.
  size_t charge() const { return bytes->size() + 128; }

  uint64_t number = 0;
  std::shared_ptr<const std::string> bytes;                 // An encoded stored_cluster::Revision.
  std::optional<stored_cluster::File> file = std::nullopt;  // Set if it is too large for etcd.
};

// Returns the size of each file that the manifest names, by its name.
std::map<std::string, uint64_t> FilesOf(const stored_cluster::Manifest& manifest);
absl::StatusOr<EntryPointer> Decode(const std::string& bytes, GraphKind kind);

// Reads and writes one graph's files, for one term of ownership. It keeps no state but a counter
// for their names. Any thread may call it.
class Archive {
 public:
  // With kPlain, it writes no name table, as format 1 demands.
  Archive(const SharedDirectory& directory, const stored_cluster::Entry& entry, Names names)
      : directory_(directory), id_(entry.id()), term_(entry.term()), names_(names) {}

  std::string Encode(const stored::Batch& batch, const SpannerDiff& diff) const;

  absl::Status CheckWritable() { return FileWriter(NewPath("probe")).Add(Frame::kWriters, ""); }
  absl::StatusOr<stored_cluster::File> WriteSegment(std::span<const EncodedRevision> revisions);
  // Writes a checkpoint, and the diffs that `log` retains up to it. Returns `manifest` with those
  // in place of its own. It stops at an error from `goes_on`.
  absl::StatusOr<stored_cluster::Manifest> WriteCheckpoint(
      const Contents& contents, const RevisionLog& log, stored_cluster::Manifest manifest,
      absl::FunctionRef<absl::Status()> goes_on);

  absl::StatusOr<Contents> ReadCheckpoint(const stored_cluster::Manifest& manifest) const;
  absl::StatusOr<Diffs> ReadHistory(const stored_cluster::Manifest& manifest, GraphKind kind) const;
  absl::Status ReadSegment(const stored_cluster::File& file,
                           absl::FunctionRef<absl::Status(const std::string&)> take) const;

  void Remove(const std::string& name) const;
  // Removes the files of earlier terms that are not `needed`. It never touches those of a later
  // term, so an owner that does this late, after a pause, does no harm.
  void RemoveStrays(const std::set<std::string>& needed) const;

 private:
  // Gives `take` these encoded parts, in the form that the cluster's format allows.
  absl::Status ForEachStored(const Parts& parts,
                             absl::FunctionRef<absl::Status(const std::string&)> take) const;
  std::filesystem::path NewPath(const char* kind);
  absl::Status WriteHistory(const RevisionLog& log, uint64_t last,
                            stored_cluster::Manifest& manifest);

  const SharedDirectory& directory_;
  const std::string id_;
  const uint64_t term_;
  const Names names_;
  std::atomic<uint64_t> files_ = 0;
};

}  // namespace dynspan::server::cluster

#endif  // DYNSPAN_SERVER_STORE_ETCD_ARCHIVE_H_
