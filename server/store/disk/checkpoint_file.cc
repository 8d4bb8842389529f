#include "server/store/disk/checkpoint_file.h"

#include <rocksdb/sst_file_reader.h>
#include <rocksdb/sst_file_writer.h>

#include <utility>

#include "absl/strings/str_cat.h"
#include "server/base/errors.h"
#include "server/store/disk/keys.h"
#include "server/store/name_table.h"

namespace dynspan::server {
namespace {

absl::Status WriteStatus(const rocksdb::Status& status) {
  if (status.ok()) return absl::OkStatus();
  return {status.IsNoSpace() ? absl::StatusCode::kResourceExhausted : absl::StatusCode::kInternal,
          "cannot write a checkpoint: " + status.ToString()};
}

}  // namespace

CheckpointFile::CheckpointFile(std::shared_ptr<Database> database, uint64_t graph_id,
                               GraphIdentity graph, uint64_t revision)
    : database_(std::move(database)),
      graph_(std::move(graph)),
      revision_(revision),
      path_(database_->directory().checkpoints() / absl::StrCat(graph_id, "-", revision, ".sst")) {}

// If this fails, the next start removes the file.
CheckpointFile::~CheckpointFile() {
  if (discarded_) database_->rocks_options().env->DeleteFile(path_).PermitUncheckedError();
}

Checkpoint CheckpointFile::AsCheckpoint() const {
  std::error_code error;
  const size_t bytes = std::filesystem::file_size(path_, error);
  return {shared_from_this(), error ? 0 : bytes};
}

absl::Status CheckpointFile::Write(const Snapshot& source) const {
  discarded_ = true;
  RETURN_IF_ERROR(WriteTable(source));
  std::unique_ptr<rocksdb::Directory> folder;
  RETURN_IF_ERROR(
      WriteStatus(database_->rocks_options().env->NewDirectory(path_.parent_path(), &folder)));
  RETURN_IF_ERROR(WriteStatus(folder->Fsync()));
  discarded_ = false;
  return absl::OkStatus();
}

absl::Status CheckpointFile::WriteTable(const Snapshot& source) const {
  ASSIGN_OR_RETURN(const stored::Writers writers, source.ReadWriters());
  rocksdb::Options options = database_->rocks_options();
  if (graph_.kind().named) options.compression = rocksdb::kZSTD;
  rocksdb::SstFileWriter file(rocksdb::EnvOptions(options), options, nullptr,
                              /*invalidate_page_cache=*/false);
  RETURN_IF_ERROR(WriteStatus(file.Open(path_)));
  stored::Checkpoint summary;
  for (const EdgeSet set : {EdgeSet::kGraph, EdgeSet::kSpanner}) {
    ASSIGN_OR_RETURN(const PartSource edges, source.ReadEdges(set));
    uint64_t parts = 0;
    RETURN_IF_ERROR(ForEachPart(edges, [&](const v1::Updates& part) {
      RETURN_IF_ERROR(WriteStatus(file.Put(keys::Part(set, parts++), part.SerializeAsString())));
      return database_->stopping() ? errors::ShuttingDown()
                                   : database_->CheckRoom(Database::Need::kCheckpoint);
    }));
    set == EdgeSet::kGraph ? summary.set_graph_parts(parts) : summary.set_spanner_parts(parts);
  }
  summary.set_epoch(graph_.epoch);
  summary.set_revision(revision_);
  *summary.mutable_writers() = writers.writers();
  summary.set_has_forgotten_writers(writers.has_forgotten());
  RETURN_IF_ERROR(WriteStatus(file.Put(keys::kCheckpoint, summary.SerializeAsString())));
  return WriteStatus(file.Finish());
}

// The file is open only during each read, so that idle readers use up no descriptors.
absl::StatusOr<std::string> CheckpointFile::Get(const std::string& key) const {
  rocksdb::SstFileReader file(database_->rocks_options());
  RETURN_IF_ERROR(ReadStatus(file.Open(path_)));
  rocksdb::ReadOptions options;
  options.fill_cache = false;
  const std::unique_ptr<rocksdb::Iterator> at(file.NewIterator(options));
  at->Seek(key);
  if (at->Valid() && at->key() == key) return at->value().ToString();
  RETURN_IF_ERROR(ReadStatus(at->status()));
  return errors::StoreDamaged(path_.string() + " lacks a part");
}

absl::StatusOr<stored::Checkpoint> CheckpointFile::ReadSummary() const {
  ASSIGN_OR_RETURN(const std::string bytes, Get(keys::kCheckpoint));
  stored::Checkpoint summary;
  if (summary.ParseFromString(bytes) && summary.epoch() == graph_.epoch &&
      summary.revision() == revision_) {
    return summary;
  }
  return errors::StoreDamaged(path_.string() + " is of another graph or revision");
}

absl::StatusOr<PartSource> CheckpointFile::ReadEdges(EdgeSet set) const {
  ASSIGN_OR_RETURN(const stored::Checkpoint summary, ReadSummary());
  const uint64_t parts = set == EdgeSet::kGraph ? summary.graph_parts() : summary.spanner_parts();
  return [self = shared_from_this(), set, parts,
          next = uint64_t{0}](v1::Updates& part) mutable -> absl::StatusOr<bool> {
    part.Clear();
    if (next == parts) return false;
    ASSIGN_OR_RETURN(const std::string bytes, self->Get(keys::Part(set, next++)));
    RETURN_IF_ERROR(DecodeUpdates(bytes, self->graph_.kind(), part));
    return next < parts;
  };
}

absl::StatusOr<stored::Writers> CheckpointFile::ReadWriters() const {
  ASSIGN_OR_RETURN(const stored::Checkpoint summary, ReadSummary());
  stored::Writers writers;
  *writers.mutable_writers() = summary.writers();
  writers.set_has_forgotten(summary.has_forgotten_writers());
  return writers;
}

}  // namespace dynspan::server
