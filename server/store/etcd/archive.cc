#include "server/store/etcd/archive.h"

#include <utility>

#include "absl/strings/numbers.h"
#include "absl/strings/str_cat.h"
#include "server/base/errors.h"

namespace dynspan::server::cluster {

using stored_cluster::File;
using stored_cluster::Manifest;

std::map<std::string, uint64_t> FilesOf(const Manifest& manifest) {
  std::map<std::string, uint64_t> files;
  if (manifest.has_checkpoint())
    files[manifest.checkpoint().name()] = manifest.checkpoint().bytes();
  for (const File& file : manifest.history()) files[file.name()] = file.bytes();
  for (const File& file : manifest.segments()) files[file.name()] = file.bytes();
  return files;
}

absl::Status Archive::ForEachStored(
    const Parts& parts, absl::FunctionRef<absl::Status(const std::string&)> take) const {
  for (const std::string& part : parts) {
    if (names_ == Names::kInterned || !HasNameTable(part)) {
      RETURN_IF_ERROR(take(part));
      continue;
    }
    RETURN_IF_ERROR(
        ForEachPart(WithoutNameTables(ReadParts(std::make_shared<Parts>(1, part))),
                    [&](const v1::Updates& plain) { return take(plain.SerializeAsString()); }));
  }
  return absl::OkStatus();
}

std::string Archive::Encode(const stored::Batch& batch, const SpannerDiff& diff) const {
  stored_cluster::Revision revision;
  revision.set_number(diff.revision);
  revision.set_time(diff.time);
  *revision.mutable_batch() = batch;
  const auto add = [&](const std::string& fragment) {
    revision.add_fragments(fragment);
    return absl::OkStatus();
  };
  ForEachStored(diff.fragments, add).IgnoreError();
  return revision.SerializeAsString();
}

absl::StatusOr<EntryPointer> Decode(const std::string& bytes, GraphKind kind) {
  stored_cluster::Revision revision;
  v1::Updates updates;
  if (!revision.ParseFromString(bytes) ||
      !DecodeUpdates(revision.batch().updates(), kind, updates).ok()) {
    return errors::StoreDamaged(absl::StrCat("revision ", revision.number(), " is not valid"));
  }
  const auto& fragments = revision.fragments();
  const auto diff = std::make_shared<SpannerDiff>(
      SpannerDiff{revision.number(), {fragments.begin(), fragments.end()}, {}, revision.time()});
  return std::make_shared<LogEntry>(LogEntry{std::move(*revision.mutable_batch()), diff});
}

std::filesystem::path Archive::NewPath(const char* kind) {
  return directory_.FolderOf(id_) / absl::StrCat(term_, "-", ++files_, ".", kind);
}

absl::StatusOr<File> Archive::WriteSegment(std::span<const EncodedRevision> revisions) {
  FileWriter file(NewPath("log"));
  for (const EncodedRevision& one : revisions)
    RETURN_IF_ERROR(file.Add(Frame::kRevision, *one.bytes));
  return file.Finish(revisions.front().number - 1, revisions.back().number);
}

// The new file absorbs the latest ones for as long as they have fewer than twice its revisions. So
// there are few files, and each diff is rewritten only a few times.
absl::Status Archive::WriteHistory(const RevisionLog& log, uint64_t last, Manifest& manifest) {
  auto& history = *manifest.mutable_history();
  uint64_t after = history.empty() ? 0 : history.rbegin()->last();
  for (; !history.empty(); history.RemoveLast()) {
    const File& latest = *history.rbegin();
    if (latest.last() - latest.after() >= 2 * (last - after)) break;
    after = latest.after();
  }
  ASSIGN_OR_RETURN(const Diffs diffs, log.ReadHistory({after, last}));
  const uint64_t start = last - diffs.size(), oldest = start > after ? start : log.oldest();
  while (!history.empty() && history[0].last() <= oldest) history.DeleteSubrange(0, 1);
  if (diffs.empty()) return absl::OkStatus();

  FileWriter file(NewPath("history"));
  for (const DiffPointer& diff : diffs)
    RETURN_IF_ERROR(file.Add(Frame::kRevision, Encode({}, *diff)));
  ASSIGN_OR_RETURN(*history.Add(), file.Finish(start, last));
  return absl::OkStatus();
}

absl::StatusOr<Manifest> Archive::WriteCheckpoint(const Contents& contents, const RevisionLog& log,
                                                  Manifest manifest,
                                                  absl::FunctionRef<absl::Status()> goes_on) {
  FileWriter file(NewPath("checkpoint"));
  RETURN_IF_ERROR(file.Add(Frame::kWriters, contents.writers.SerializeAsString()));
  for (const Frame kind : {Frame::kGraph, Frame::kSpanner}) {
    const Parts& parts = kind == Frame::kGraph ? *contents.graph : *contents.spanner;
    RETURN_IF_ERROR(ForEachStored(parts, [&](const std::string& part) {
      RETURN_IF_ERROR(goes_on());
      return file.Add(kind, part);
    }));
  }
  ASSIGN_OR_RETURN(*manifest.mutable_checkpoint(), file.Finish(0, contents.revision));
  const absl::Status status = WriteHistory(log, contents.revision, manifest);
  if (status.ok()) return manifest;
  Remove(manifest.checkpoint().name());
  return status;
}

absl::StatusOr<Contents> Archive::ReadCheckpoint(const Manifest& manifest) const {
  const auto graph = std::make_shared<Parts>(), spanner = std::make_shared<Parts>();
  Contents contents{manifest.checkpoint().last(), spanner, graph};
  if (!manifest.has_checkpoint()) return contents;
  RETURN_IF_ERROR(
      directory_.Read(id_, manifest.checkpoint(), [&](Frame kind, const std::string& bytes) {
        if (kind == Frame::kGraph) graph->push_back(bytes);
        if (kind == Frame::kSpanner) spanner->push_back(bytes);
        if (kind == Frame::kWriters) contents.writers.ParseFromString(bytes);
        return absl::OkStatus();
      }));
  return contents;
}

absl::StatusOr<Diffs> Archive::ReadHistory(const Manifest& manifest, GraphKind kind) const {
  Diffs history;
  for (const File& file : manifest.history()) {
    RETURN_IF_ERROR(ReadSegment(file, [&](const std::string& bytes) -> absl::Status {
      ASSIGN_OR_RETURN(const EntryPointer entry, Decode(bytes, kind));
      history.push_back(entry->diff);
      const uint64_t expected = manifest.history(0).after() + history.size();
      if (entry->diff->revision == expected) return absl::OkStatus();
      return errors::StoreDamaged(absl::StrCat("the history lacks revision ", expected));
    }));
  }
  if (history.empty() || history.back()->revision == manifest.checkpoint().last()) return history;
  return errors::StoreDamaged("the history does not reach the checkpoint");
}

absl::Status Archive::ReadSegment(const File& file,
                                  absl::FunctionRef<absl::Status(const std::string&)> take) const {
  return directory_.Read(id_, file, [&](Frame, const std::string& bytes) { return take(bytes); });
}

// If this fails, the next owner removes the file as a stray.
void Archive::Remove(const std::string& name) const {
  std::error_code error;
  std::filesystem::remove(directory_.FolderOf(id_) / name, error);
}

void Archive::RemoveStrays(const std::set<std::string>& needed) const {
  for (const std::string& name : directory_.List(id_)) {
    uint64_t term = 0;
    const bool is_ours = absl::SimpleAtoi(name.substr(0, name.find('-')), &term);
    if (is_ours && term < term_ && !needed.contains(name)) Remove(name);
  }
}

}  // namespace dynspan::server::cluster
