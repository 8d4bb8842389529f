#include "server/store/disk/data_directory.h"

#include <fcntl.h>
#include <sys/file.h>
#include <sys/stat.h>

#include <cerrno>
#include <string>
#include <system_error>
#include <tuple>

#include "absl/strings/numbers.h"
#include "absl/strings/str_cat.h"
#include "absl/strings/str_format.h"
#include "absl/strings/strip.h"
#include "server/base/errors.h"

namespace dynspan::server {
namespace {

namespace fs = std::filesystem;

constexpr const char* kFormatFile = "FORMAT";
constexpr const char* kUnsealedFile = "FORMAT.new";
constexpr const char* kCommittedFile = "COMMITTED";
constexpr const char* kFormatWords = "dynspan store, format ";

absl::Status Cannot(const std::string& what, int error = errno) {
  return absl::FailedPreconditionError(
      absl::StrCat("cannot ", what, ": ", std::generic_category().message(error)));
}

absl::StatusOr<std::string> ReadMarker(const fs::path& folder, const char* name) {
  const absl::StatusOr<std::string> text = ReadSmallFile(folder / name);
  if (text.ok()) return text->substr(0, 64);
  return absl::FailedPreconditionError(
      absl::StrCat("cannot open ", name, ": ", text.status().message()));
}

// Each folder that it makes is synced into the one above, so that a power cut cannot lose it.
absl::Status MakeFolder(const fs::path& path) {
  std::error_code error;
  if (fs::exists(path, error) || !path.has_relative_path()) return absl::OkStatus();
  RETURN_IF_ERROR(MakeFolder(path.parent_path()));
  if ((mkdir(path.c_str(), 0700) == 0 || errno == EEXIST) && SyncFolder(path / "..")) return {};
  return Cannot("make " + path.string());
}

}  // namespace

absl::StatusOr<DataDirectory> DataDirectory::Open(const fs::path& path) {
  DataDirectory directory(path);
  RETURN_IF_ERROR(directory.Lock());
  const bool is_new =
      faccessat(directory.lock_.get(), kFormatFile, F_OK, 0) != 0 && errno == ENOENT;
  RETURN_IF_ERROR(is_new ? directory.Begin() : directory.CheckFormat());
  RETURN_IF_ERROR(MakeFolder(directory.checkpoints()));
  directory.committed_ =
      Descriptor(openat(directory.lock_.get(), kCommittedFile, O_RDWR | O_CREAT | O_CLOEXEC, 0644));
  if (!directory.committed_.ok()) return Cannot(absl::StrCat("open ", kCommittedFile));
  return directory;
}

absl::Status DataDirectory::Lock() {
  RETURN_IF_ERROR(MakeFolder(path_));
  lock_ = Descriptor(open(path_.c_str(), O_RDONLY | O_DIRECTORY | O_CLOEXEC));
  if (!lock_.ok()) return Cannot("open it");
  if (flock(lock_.get(), LOCK_EX | LOCK_NB) == 0) return absl::OkStatus();
  if (errno != EWOULDBLOCK) return Cannot("lock it");
  return absl::FailedPreconditionError("it is in use by another server");
}

absl::Status DataDirectory::CheckFormat() {
  ASSIGN_OR_RETURN(const std::string text, ReadMarker(path_, kFormatFile));
  absl::string_view rest = text;
  uint64_t format = 0;
  if (!absl::ConsumePrefix(&rest, kFormatWords) || !absl::SimpleAtoi(rest, &format) || format < 1) {
    return errors::StoreDamaged(absl::StrCat(kFormatFile, " holds ", errors::Quote(text)));
  }
  format_ = format;
  if (format <= kFormat) return absl::OkStatus();
  return absl::FailedPreconditionError(
      absl::StrCat("it has format ", format, ", from a newer dynspan; this version reads up to ",
                   "format ", kFormat));
}

absl::Status DataDirectory::Begin() {
  std::error_code error;
  const bool begun = fs::exists(path_ / kUnsealedFile, error);
  for (const fs::directory_entry& entry : fs::directory_iterator(path_, error)) {
    const std::string name = entry.path().filename();
    if (begun || name == "lost+found" || name.starts_with('.')) continue;
    return absl::FailedPreconditionError(
        absl::StrCat("it holds ", errors::Quote(name), " but no ", kFormatFile,
                     " file, so it is damaged or is no store; a new store needs an empty folder"));
  }
  return DraftFormat();
}

absl::Status DataDirectory::DraftFormat() const {
  const std::string text = absl::StrCat(kFormatWords, kFormat, "\n");
  const bool written =
      WriteAndSync(path_ / kUnsealedFile, O_TRUNC, 0644, text) && SyncFolder(path_);
  return written ? absl::OkStatus() : Cannot("write in it");
}

absl::Status DataDirectory::Seal() {
  if (format_ == kFormat) return absl::OkStatus();
  if (is_new()) NoteCommitted(0);
  if (!is_new()) RETURN_IF_ERROR(DraftFormat());
  format_ = kFormat;
  const int folder = lock_.get();
  if (NotedCommit().ok() && fsync(committed_.get()) == 0 && fsync(folder) == 0 &&
      renameat(folder, kUnsealedFile, folder, kFormatFile) == 0 && fsync(folder) == 0) {
    return absl::OkStatus();
  }
  return Cannot("write in it");
}

void DataDirectory::NoteCommitted(uint64_t number) const {
  const std::string text = absl::StrFormat("%020d\n", number);
  std::ignore =
      pwrite(committed_.get(), text.data(), text.size(), 0);  // A failure only makes the note lag.
}

absl::StatusOr<uint64_t> DataDirectory::NotedCommit() const {
  ASSIGN_OR_RETURN(const std::string text, ReadMarker(path_, kCommittedFile));
  uint64_t number = 0;
  if (text.ends_with('\n') && absl::SimpleAtoi(text, &number)) return number;
  return errors::StoreDamaged(absl::StrCat(kCommittedFile, " holds ", errors::Quote(text)));
}

uint64_t DataDirectory::UsedBytes() const {
  uint64_t bytes = 0;
  for (const fs::path& folder : {rocksdb(), checkpoints()}) {
    std::error_code error;
    for (fs::directory_iterator at(folder, error), end; at != end; at.increment(error)) {
      struct stat file {};
      if (stat(at->path().c_str(), &file) == 0) bytes += 512 * file.st_blocks;
    }
  }
  return bytes;
}

}  // namespace dynspan::server
