#include "client/formats/bytes/byte_source.h"

#include <fmt/core.h>

#include "client/formats/bytes/gzip_stream.h"
#include "client/formats/bytes/members.h"

namespace dynspan::formats {

absl::StatusOr<std::unique_ptr<ByteSource>> ByteSource::Open(const std::string& path) {
  absl::StatusOr<std::unique_ptr<FileStream>> file = FileStream::Open(path);
  if (!file.ok()) return file.status();
  return std::unique_ptr<ByteSource>(new ByteSource(*std::move(file)));
}

absl::Status ByteSource::AddLayer(Packing packing) {
  constexpr size_t kMostLayers = 4;
  if (layers_.size() == kMostLayers)
    return CannotRead(name(), fmt::format("it is packed more than {} times", kMostLayers));
  if (IsArchive(packing) && (!wanted_ || archive_ != nullptr))
    return CannotRead(name(), fmt::format("it is a {} archive, so unpack it", NameOf(packing)));
  if (packing == Packing::kGzip) {
    absl::StatusOr<std::unique_ptr<Stream>> stream = OpenGzip(top());
    if (!stream.ok()) return stream.status();
    layers_.push_back(*std::move(stream));
    return absl::OkStatus();
  }
  absl::StatusOr<std::unique_ptr<Unpacker>> opened = Unpacker::Open(top(), packing);
  if (!opened.ok()) return opened.status();
  Unpacker& unpacker = **opened;
  layers_.push_back(*std::move(opened));
  if (!IsArchive(packing)) return unpacker.NextFile().status();
  archive_ = &unpacker;
  return absl::OkStatus();
}

absl::Status ByteSource::Unwrap() {
  while (archive_ == nullptr || !archive_->paths().empty()) {
    const absl::StatusOr<std::string_view> start = top().Peek(kPackingBytes);
    if (!start.ok()) return start.status();
    const std::optional<Packing> packing = PackingOf(*start);
    if (!packing) break;
    if (absl::Status status = AddLayer(*packing); !status.ok()) return status;
  }
  return absl::OkStatus();
}

absl::StatusOr<size_t> ByteSource::Choose() {
  absl::StatusOr<bool> more = true;
  while (more.value_or(false)) more = archive_->NextFile();
  if (!more.ok()) return more.status();
  const absl::StatusOr<size_t> place = ChooseMember(archive_->paths(), *wanted_);
  if (place.ok()) return *place;
  return absl::InvalidArgumentError(file_->name() + ": " + std::string(place.status().message()));
}

// A regular archive is listed first. Of a pipe we take the first file that may be the right one.
absl::Status ByteSource::Start() {
  if (absl::Status status = Unwrap(); !status.ok()) return status;
  if (archive_ == nullptr) {
    if (wanted_.value_or("").empty()) return absl::OkStatus();
    return absl::InvalidArgumentError(name() + ": --member needs a zip or tar archive");
  }
  std::optional<size_t> chosen;
  if (file_->repeatable()) {
    const absl::StatusOr<size_t> place = Choose();
    if (!place.ok()) return place.status();
    chosen = *place;
    archive_ = nullptr;
    layers_.clear();
    file_->Rewind();
    if (absl::Status status = Unwrap(); !status.ok()) return status;
  }
  for (; archive_ != nullptr; ++place_) {
    const absl::StatusOr<bool> more = archive_->NextFile();
    if (!more.ok()) return more.status();
    if (!*more) break;
    if (chosen ? place_ == *chosen : MayBeChosen(*member(), *wanted_)) return Unwrap();
  }
  if (chosen) return CannotRead(file_->name(), "it changed while it was read");
  return Choose().status();  // None may be chosen, so it is an error.
}

absl::StatusOr<size_t> ByteSource::Read(std::span<char> out) {
  if (!std::exchange(started_, true)) {
    if (absl::Status status = Start(); !status.ok()) return status;
  }
  return top().Read(out);
}

absl::Status ByteSource::CheckMember() {
  if (archive_ == nullptr || file_->repeatable()) return absl::OkStatus();
  const absl::StatusOr<size_t> place = Choose();
  if (!place.ok() || *place == place_) return place.status();
  return absl::InvalidArgumentError(
      fmt::format("{}: a pipe cannot be read twice, so save it, or pass --member {}", file_->name(),
                  QuotedPath((wanted_->empty() ? "" : "./") + archive_->paths()[*place])));
}

absl::Status ByteSource::Finish() {
  for (auto layer = layers_.rbegin(); layer != layers_.rend(); ++layer) {
    if (absl::Status status = (*layer)->Drain(); !status.ok()) return status;
    if (layer->get() != archive_) continue;
    if (absl::Status status = CheckMember(); !status.ok()) return status;
  }
  return absl::OkStatus();
}

}  // namespace dynspan::formats
