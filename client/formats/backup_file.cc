#include "client/formats/backup_file.h"

#include <fmt/format.h>
#include <zlib.h>

#include <optional>
#include <span>
#include <string_view>

#include "client/formats/fields.h"
#include "dynspan/columns.h"

namespace dynspan::formats {
namespace {

constexpr std::string_view kFirstWords = "dynspan backup, format ";
constexpr uint64_t kFormat = 1;
constexpr size_t kWordBytes = 4;

uint32_t Checksum(std::string_view bytes) {
  return crc32_z(0, reinterpret_cast<const Bytef*>(bytes.data()), bytes.size());
}

// Little-endian.
void AppendWord(uint32_t word, std::string& out) {
  for (size_t at = 0; at < kWordBytes; ++at) out += static_cast<char>(word >> 8 * at);
}

uint32_t WordAt(std::string_view bytes, size_t offset) {
  uint32_t word = 0;
  for (size_t at = 0; at < kWordBytes; ++at) {
    word |= uint32_t{static_cast<unsigned char>(bytes[offset + at])} << 8 * at;
  }
  return word;
}

}  // namespace

std::string EncodeBackupPart(const v1::BackupPart& part) {
  std::string out = part.has_header() ? fmt::format("{}{}\n", kFirstWords, kFormat) : "";
  const std::string bytes = part.SerializeAsString();
  AppendWord(bytes.size(), out);
  AppendWord(Checksum(bytes), out);
  return out + bytes;
}

absl::StatusOr<BackupFile> BackupFile::Open(const std::string& path) {
  absl::StatusOr<std::unique_ptr<ByteSource>> source = ByteSource::Open(path);
  if (!source.ok()) return source.status();
  BackupFile file(*std::move(source));
  if (absl::Status status = file.ReadFirstLine(); !status.ok()) return status;
  return file;
}

absl::Status BackupFile::Refuse(const std::string& cause) const {
  return absl::InvalidArgumentError(source_->name() + ": " + cause);
}

absl::StatusOr<std::string> BackupFile::Read(size_t size) {
  std::string bytes(size, 0);
  for (size_t filled = 0; filled < bytes.size();) {
    const absl::StatusOr<size_t> count = source_->Read(std::span(bytes).subspan(filled));
    if (!count.ok()) return count.status();
    if (*count == 0) bytes.resize(filled);
    filled += *count;
  }
  offset_ += bytes.size();
  return bytes;
}

absl::Status BackupFile::ReadFirstLine() {
  std::string line;
  for (size_t left = 2 * kFirstWords.size(); left > 0 && !line.ends_with('\n'); --left) {
    const absl::StatusOr<std::string> byte = Read(1);
    if (!byte.ok()) return byte.status();
    line += *byte;
  }
  std::optional<uint64_t> format;
  if (line.starts_with(kFirstWords) && line.ends_with('\n')) {
    format = ParseNumber(line.substr(kFirstWords.size(), line.size() - kFirstWords.size() - 1));
  }
  if (format == kFormat) return absl::OkStatus();
  if (format > kFormat) {
    return Refuse(fmt::format("it has format {}, from a newer dynspan; this version reads up to {}",
                              *format, kFormat));
  }
  return Refuse("it is not a backup, or was copied as text: it starts with " + Excerpt(line));
}

absl::StatusOr<bool> BackupFile::Next(v1::BackupPart& part) {
  if (ended_) return false;
  const uint64_t start = offset_;
  const auto cut_short = [&] { return Refuse(fmt::format("it is cut short at byte {}", offset_)); };
  const auto damaged = [&] { return Refuse(fmt::format("the part at byte {} is damaged", start)); };
  const absl::StatusOr<std::string> head = Read(2 * kWordBytes);
  if (!head.ok()) return head.status();
  if (head->size() < 2 * kWordBytes) return cut_short();
  const size_t size = WordAt(*head, 0);
  if (size == 0 || size > kMaxMessageBytes) return damaged();
  const absl::StatusOr<std::string> bytes = Read(size);
  if (!bytes.ok()) return bytes.status();
  if (bytes->size() < size) return cut_short();
  if (Checksum(*bytes) != WordAt(*head, kWordBytes) || !part.ParseFromString(*bytes)) {
    return damaged();
  }
  ended_ = part.has_end();
  if (!ended_) return true;
  const absl::StatusOr<std::string> rest = Read(1);
  if (!rest.ok()) return rest.status();
  if (rest->empty()) return true;
  return Refuse(fmt::format("more follows its end, at byte {}", offset_ - 1));
}

}  // namespace dynspan::formats
