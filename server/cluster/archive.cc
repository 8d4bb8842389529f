#include "server/cluster/archive.h"

#include <algorithm>
#include <set>
#include <utility>

#include "absl/strings/numbers.h"
#include "absl/strings/str_cat.h"
#include "dynspan/columns.h"
#include "server/run/errors.h"

namespace dynspan::server::cluster {

using stored_cluster::File;
using stored_cluster::Manifest;

std::string Encode(const Record& record) {
  stored_cluster::Revision revision;
  revision.set_number(record.diff.revision);
  *revision.mutable_batch() = record.batch;
  revision.mutable_batch()->clear_epoch();
  revision.mutable_fragments()->Add(record.diff.fragments.begin(), record.diff.fragments.end());
  return revision.SerializeAsString();
}

absl::StatusOr<Record> Decode(const std::string& bytes, const v1::Settings& settings) {
  stored_cluster::Revision revision;
  if (!revision.ParseFromString(bytes) ||
      !CheckUpdates(revision.batch().updates(), {settings.weighted(), settings.named()}).ok()) {
    return errors::StoreDamaged(absl::StrCat("revision ", revision.number(), " is not valid"));
  }
  return Record{
      std::move(*revision.mutable_batch()),
      {revision.number(), {revision.fragments().begin(), revision.fragments().end()}, {}}};
}

stored_cluster::Writers ToMessage(const WriterTable& writers) {
  stored_cluster::Writers message;
  message.set_has_forgotten(writers.has_forgotten());
  writers.ForEach([&](const std::string& id, uint64_t first, uint64_t last) {
    stored_cluster::Writers::Writer& writer = *message.add_writers();
    writer.set_id(id);
    writer.set_first(first);
    writer.set_last(last);
  });
  return message;
}

std::filesystem::path Archive::NewPath(const char* kind) {
  return directory_.FolderOf(id_) / absl::StrCat(term_, "-", ++files_, ".", kind);
}

absl::StatusOr<File> Archive::WriteSegment(std::span<const Encoded> revisions, uint64_t last) {
  FileWriter file(NewPath("log"));
  for (const Encoded& revision : revisions) file.Add(Frame::kRevision, *revision).IgnoreError();
  return file.Finish(last - revisions.size(), last);
}

// The new file takes in the last ones while they have fewer than twice its revisions. So there are
// few files, and a diff is written few times.
absl::Status Archive::WriteHistory(const MemoryGraphStore& memory, uint64_t last, Files& history) {
  uint64_t after = history.empty() ? 0 : history.rbegin()->last();
  for (; !history.empty() &&
         history.rbegin()->last() - history.rbegin()->after() < 2 * (last - after);
       history.RemoveLast()) {
    after = history.rbegin()->after();
  }
  const Diffs diffs = memory.Retained(after, last);
  const uint64_t start = last - diffs.size(), oldest = start > after ? start : memory.oldest();
  while (!history.empty() && history[0].last() <= oldest) history.DeleteSubrange(0, 1);
  if (diffs.empty()) return absl::OkStatus();
  FileWriter file(NewPath("history"));
  for (const auto& diff : diffs) file.Add(Frame::kRevision, Encode({{}, *diff})).IgnoreError();
  const absl::StatusOr<File> written = file.Finish(start, last);
  if (written.ok()) *history.Add() = *written;
  return written.status();
}

absl::StatusOr<Manifest> Archive::WriteCheckpoint(const Views& views,
                                                  const stored_cluster::Writers& writers,
                                                  const MemoryGraphStore& memory, Files history,
                                                  absl::FunctionRef<absl::Status()> goes_on) {
  FileWriter file(NewPath("checkpoint"));
  absl::Status status = file.Add(Frame::kWriters, writers.SerializeAsString());
  for (const Frame kind : {Frame::kGraph, Frame::kSpanner}) {
    if (!status.ok()) return status;
    View& view = kind == Frame::kGraph ? *views.graph : *views.spanner;
    status = ForEachPart([&](v1::Updates& part) { return view.Next(part); },
                         [&](const v1::Updates& part) {
                           const absl::Status wanted = goes_on();
                           return wanted.ok() ? file.Add(kind, part.SerializeAsString()) : wanted;
                         });
  }
  const uint64_t revision = views.graph->revision();
  const absl::StatusOr<File> checkpoint = status.ok() ? file.Finish(0, revision) : status;
  if (!checkpoint.ok()) return checkpoint.status();
  if (status = WriteHistory(memory, revision, history); !status.ok()) {
    Remove(checkpoint->name());
    return status;
  }
  Manifest manifest;
  *manifest.mutable_checkpoint() = *checkpoint;
  *manifest.mutable_history() = std::move(history);
  return manifest;
}

absl::StatusOr<Snapshot> Archive::ReadCheckpoint(const Manifest& manifest,
                                                 size_t remembered_writers) const {
  const auto graph = std::make_shared<Parts>(), spanner = std::make_shared<Parts>();
  stored_cluster::Writers writers;
  const auto take = [&](Frame kind, const std::string& bytes) {
    if (kind == Frame::kGraph || kind == Frame::kSpanner)
      (kind == Frame::kGraph ? graph : spanner)->push_back(bytes);
    if (kind == Frame::kWriters) writers.ParseFromString(bytes);
    return absl::OkStatus();
  };
  absl::Status status = manifest.has_checkpoint()
                            ? directory_.Read(id_, manifest.checkpoint(), take)
                            : absl::OkStatus();
  Snapshot snapshot{{manifest.checkpoint().last(), spanner, graph},
                    WriterTable(remembered_writers, writers.has_forgotten())};
  for (const stored_cluster::Writers::Writer& writer : writers.writers()) {
    snapshot.writers.Note(writer.id(), writer.first());
    snapshot.writers.Note(writer.id(), writer.last());
  }
  uint64_t revision =
      manifest.history().empty() ? snapshot.contents.revision : manifest.history(0).after();
  for (const File& file : manifest.history()) {
    status.Update(ReadSegment(file, [&](const std::string& bytes) {
      absl::StatusOr<Record> record = Decode(bytes, settings_);
      if (!record.ok()) return record.status();
      if (record->diff.revision != ++revision)
        return errors::StoreDamaged(absl::StrCat("the history lacks revision ", revision));
      snapshot.history.push_back(std::make_shared<const SpannerDiff>(std::move(record->diff)));
      return absl::OkStatus();
    }));
  }
  if (revision != snapshot.contents.revision)
    status.Update(errors::StoreDamaged("the history does not reach the checkpoint"));
  if (!status.ok()) return status;
  return snapshot;
}

absl::Status Archive::ReadSegment(const File& file,
                                  absl::FunctionRef<absl::Status(const std::string&)> take) const {
  return directory_.Read(id_, file, [&](Frame, const std::string& bytes) { return take(bytes); });
}

// What stays is a stray for the next owner.
void Archive::Remove(const std::string& name) const {
  std::error_code error;
  std::filesystem::remove(directory_.FolderOf(id_) / name, error);
}

void Archive::RemoveStrays(const std::vector<std::string>& needed) const {
  const std::set<std::string> kept(needed.begin(), needed.end());
  for (const std::string& name : directory_.List(id_)) {
    uint64_t term = 0;
    if (absl::SimpleAtoi(name.substr(0, name.find('-')), &term) && term < term_ &&
        !kept.contains(name))
      Remove(name);
  }
}

}  // namespace dynspan::server::cluster
