#include "server/store/disk/checkpoint.h"

#include <rocksdb/env.h>
#include <rocksdb/sst_file_reader.h>
#include <rocksdb/sst_file_writer.h>

#include <string>
#include <utility>

#include "absl/strings/str_cat.h"
#include "server/run/errors.h"
#include "server/store/disk/keys.h"
#include "server/store/disk/log.h"

namespace dynspan::server {

// It holds the file open only while it reads, so that idle readers use up no descriptors.
class Checkpoint::Reader {
 public:
  explicit Reader(const Checkpoint& checkpoint)
      : checkpoint_(checkpoint), file_(checkpoint.database_->rocks_options()) {}

  absl::StatusOr<std::string> Get(const std::string& key) {
    if (const auto opened = file_.Open(checkpoint_.path_); !opened.ok()) return ReadStatus(opened);
    rocksdb::ReadOptions options;
    options.fill_cache = false;
    const std::unique_ptr<rocksdb::Iterator> at(file_.NewIterator(options));
    at->Seek(key);
    if (at->Valid() && at->key() == key) return at->value().ToString();
    if (!at->status().ok()) return ReadStatus(at->status());
    return errors::StoreDamaged(checkpoint_.path_.string() + " lacks a part");
  }

  absl::StatusOr<stored::Checkpoint> Summary() {
    const absl::StatusOr<std::string> bytes = Get(keys::kCheckpoint);
    if (!bytes.ok()) return bytes.status();
    stored::Checkpoint summary;
    if (summary.ParseFromString(*bytes) && summary.epoch() == checkpoint_.graph_.epoch &&
        summary.revision() == checkpoint_.revision_) {
      return summary;
    }
    return errors::StoreDamaged(checkpoint_.path_.string() + " is of another graph or revision");
  }

 private:
  const Checkpoint& checkpoint_;
  rocksdb::SstFileReader file_;
};

Checkpoint::Checkpoint(std::shared_ptr<Database> database, uint64_t graph_id, GraphIdentity graph,
                       uint64_t revision)
    : database_(std::move(database)),
      graph_(std::move(graph)),
      revision_(revision),
      path_(database_->directory().checkpoints() / absl::StrCat(graph_id, "-", revision, ".sst")) {}

// A file that stays is removed at the next start.
Checkpoint::~Checkpoint() {
  if (discarded_) database_->rocks_options().env->DeleteFile(path_).PermitUncheckedError();
}

absl::Status Checkpoint::Write(Edges edges, const WriterTable& writers) const {
  absl::Status reading;
  rocksdb::Status written = WriteFile(edges, writers, reading);
  std::unique_ptr<rocksdb::Directory> folder;
  if (written.ok()) {
    written = database_->rocks_options().env->NewDirectory(path_.parent_path(), &folder);
  }
  if (written.ok()) written = folder->Fsync();
  if (written.ok()) return absl::OkStatus();
  Discard();
  if (!reading.ok()) return reading;
  return {written.IsNoSpace() ? absl::StatusCode::kResourceExhausted : absl::StatusCode::kInternal,
          "cannot write a checkpoint: " + written.ToString()};
}

rocksdb::Status Checkpoint::WriteFile(Edges edges, const WriterTable& writers,
                                      absl::Status& reading) const {
  const rocksdb::Options& options = database_->rocks_options();
  rocksdb::SstFileWriter file(rocksdb::EnvOptions(options), options, nullptr,
                              /*invalidate_page_cache=*/false);
  rocksdb::Status written = file.Open(path_);
  if (!written.ok()) return written;
  stored::Checkpoint summary;
  for (const EdgeSet set : {EdgeSet::kGraph, EdgeSet::kSpanner}) {
    const absl::StatusOr<PartSource> source = edges(set);
    uint64_t parts = 0;
    const auto put = [&](const v1::Updates& part) {
      written = file.Put(keys::Part(set, parts++), part.SerializeAsString());
      if (!written.ok() || database_->stopping()) return errors::ShuttingDown();
      return database_->CheckRoom(Database::Need::kCheckpoint);
    };
    const absl::Status status = source.ok() ? ForEachPart(*source, put) : source.status();
    if (!written.ok()) return written;
    if (reading = status; !reading.ok()) return rocksdb::Status::Aborted();
    set == EdgeSet::kGraph ? summary.set_graph_parts(parts) : summary.set_spanner_parts(parts);
  }
  summary.set_epoch(graph_.epoch);
  summary.set_revision(revision_);
  summary.set_has_forgotten_writers(writers.has_forgotten());
  writers.ForEach([&](const std::string& id, uint64_t first, uint64_t last) {
    stored::Checkpoint::Writer& writer = *summary.add_writers();
    writer.set_id(id);
    writer.set_first(first);
    writer.set_last(last);
  });
  written = file.Put(keys::kCheckpoint, summary.SerializeAsString());
  return written.ok() ? file.Finish() : written;
}

absl::StatusOr<PartSource> Checkpoint::Read(EdgeSet set) const {
  const absl::StatusOr<stored::Checkpoint> summary = Reader(*this).Summary();
  if (!summary.ok()) return summary.status();
  const uint64_t parts = set == EdgeSet::kGraph ? summary->graph_parts() : summary->spanner_parts();
  return [self = shared_from_this(), set, parts,
          next = uint64_t{0}](v1::Updates& part) mutable -> absl::StatusOr<bool> {
    part.Clear();
    if (next == parts) return false;
    const absl::StatusOr<std::string> bytes = Reader(*self).Get(keys::Part(set, next++));
    if (!bytes.ok()) return bytes.status();
    absl::Status status = DecodeUpdates(*bytes, self->graph_.settings, part);
    if (!status.ok()) return status;
    return next < parts;
  };
}

absl::StatusOr<WriterTable> Checkpoint::ReadWriters(size_t capacity) const {
  const absl::StatusOr<stored::Checkpoint> summary = Reader(*this).Summary();
  if (!summary.ok()) return summary.status();
  WriterTable writers(capacity, summary->has_forgotten_writers());
  for (const stored::Checkpoint::Writer& writer : summary->writers()) {
    writers.Note(writer.id(), writer.first());
    writers.Note(writer.id(), writer.last());
  }
  return writers;
}

size_t Checkpoint::ReadSize() const {
  std::error_code error;
  const size_t bytes = std::filesystem::file_size(path_, error);
  return error ? 0 : bytes;
}

}  // namespace dynspan::server
