#include "client/formats/bytes/unpacker.h"

#include <archive.h>
#include <archive_entry.h>
#include <fmt/core.h>

#include <clocale>

#include "client/formats/bytes/members.h"
#include "client/formats/fields.h"

namespace dynspan::formats {
namespace {

constexpr size_t kMostFiles = 100'000, kMostPathBytes = size_t{16} << 20;

// libarchive gives a path only if this thread's locale can spell it.
class Utf8Locale {
 public:
  Utf8Locale() : own_(newlocale(LC_CTYPE_MASK, "C.UTF-8", nullptr)), before_(uselocale(own_)) {}
  Utf8Locale(const Utf8Locale&) = delete;
  Utf8Locale& operator=(const Utf8Locale&) = delete;
  ~Utf8Locale() {
    uselocale(before_);
    if (own_ != nullptr) freelocale(own_);
  }

 private:
  locale_t own_, before_;
};

// Anything but ARCHIVE_OK means that libarchive would start another program for it.
int Support(archive* reader, Packing packing) {
  if (packing == Packing::kZip) return archive_read_support_format_zip_streamable(reader);
  if (packing == Packing::kTar) return archive_read_support_format_tar(reader);
  archive_read_support_format_raw(reader);
  archive_read_support_format_empty(reader);
  if (packing == Packing::kBzip2) return archive_read_support_filter_bzip2(reader);
  if (packing == Packing::kXz) return archive_read_support_filter_xz(reader);
  return archive_read_support_filter_zstd(reader);
}

}  // namespace

Unpacker::Unpacker(Stream& packed, Packing packing)
    : Stream(packed.name()),
      packed_(packed),
      packing_(packing),
      archive_(archive_read_new()),
      buffer_(kBufferBytes) {}

Unpacker::~Unpacker() { archive_read_free(archive_); }

absl::StatusOr<std::unique_ptr<Unpacker>> Unpacker::Open(Stream& packed, Packing packing) {
  std::unique_ptr<Unpacker> unpacker(new Unpacker(packed, packing));
  archive* const reader = unpacker->archive_;
  if (reader == nullptr || Support(reader, packing) != ARCHIVE_OK)
    return CannotRead(packed.name(), fmt::format("this libarchive has no {}", NameOf(packing)));
  const auto supply = [](archive*, void* data, const void** bytes) -> la_ssize_t {
    Unpacker& self = *static_cast<Unpacker*>(data);
    *bytes = self.buffer_.data();
    const size_t count = self.Supply();
    return self.packed_status_.ok() ? static_cast<la_ssize_t>(count) : ARCHIVE_FATAL;
  };
  if (archive_read_open(reader, unpacker.get(), nullptr, supply, nullptr) != ARCHIVE_OK)
    return unpacker->Failure();
  // What no filter has taken would pass as it is.
  if (!IsArchive(packing) && archive_filter_code(reader, 0) == ARCHIVE_FILTER_NONE)
    return unpacker->Failure();
  return unpacker;
}

size_t Unpacker::Supply() {
  const absl::StatusOr<size_t> count = packed_.Read(buffer_);
  packed_status_.Update(count.status());
  ending_.Add({buffer_.data(), count.value_or(0)});
  return count.value_or(0);
}

absl::Status Unpacker::CheckEnding() {
  while (packed_status_.ok() && Supply() > 0) {
  }
  if (!packed_status_.ok()) return packed_status_;
  const auto header = static_cast<uint64_t>(archive_read_header_position(archive_));
  const auto used = static_cast<uint64_t>(archive_filter_bytes(archive_, -1));
  if (packing_ == Packing::kZip   ? ending_.ClosesZipOf(entries_)
      : packing_ == Packing::kTar ? ending_.ClosesTarAt(header)
                                  : ending_.OnlyZerosFrom(used)) {
    return absl::OkStatus();
  }
  return CannotRead(packed_.name(),
                    fmt::format("the {} data is truncated or damaged, or other data follows it",
                                NameOf(packing_)));
}

absl::StatusOr<bool> Unpacker::NextFile() {
  if (listed_) return false;
  const Utf8Locale locale;
  archive_entry* entry = nullptr;
  do {
    const int result = archive_read_next_header(archive_, &entry);
    listed_ = result == ARCHIVE_EOF;
    if (listed_) {
      if (absl::Status status = CheckEnding(); !status.ok()) return status;
      return false;
    }
    ++entries_;
    // A warning is about the path's encoding, or an attribute that we do not use.
    if (result != ARCHIVE_OK && result != ARCHIVE_WARN) return Failure();
  } while (archive_entry_filetype(entry) != AE_IFREG);
  const char* const path = archive_entry_pathname(entry);
  path_bytes_ += paths_.emplace_back(path == nullptr ? "" : path).size();
  if (paths_.size() > kMostFiles || path_bytes_ > kMostPathBytes) {
    return CannotRead(packed_.name(),
                      "the archive is over the limit of 100,000 files and 16 MiB of paths");
  }
  if (IsArchive(packing_))
    Rename(fmt::format("{} in {}", QuotedPath(paths_.back()), packed_.name()));
  encrypted_ = archive_entry_is_encrypted(entry) != 0;
  StartAgain();
  return true;
}

absl::StatusOr<size_t> Unpacker::Fetch(std::span<char> out) {
  if (listed_) return 0;
  if (encrypted_) return CannotRead(name(), "it needs a password, so unpack it first");
  const la_ssize_t count = archive_read_data(archive_, out.data(), out.size());
  if (count < 0) return Failure();
  if (count == 0 && !IsArchive(packing_)) {
    if (absl::Status status = CheckEnding(); !status.ok()) return status;
  }
  return static_cast<size_t>(count);
}

absl::Status Unpacker::Failure() const {
  if (!packed_status_.ok()) return packed_status_;
  const char* const cause = archive_error_string(archive_);
  return CannotRead(
      packed_.name(),
      fmt::format("the {} data is truncated or damaged, or needs its own program to unpack it{}",
                  NameOf(packing_), cause == nullptr ? "" : ": " + Excerpt(cause, 120)));
}

}  // namespace dynspan::formats
