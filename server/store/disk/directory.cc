#include "server/store/disk/directory.h"

#include <fcntl.h>
#include <sys/file.h>
#include <sys/stat.h>
#include <sys/statvfs.h>

#include <cerrno>
#include <string>
#include <system_error>
#include <tuple>

#include "absl/strings/numbers.h"
#include "absl/strings/str_cat.h"
#include "absl/strings/str_format.h"
#include "absl/strings/strip.h"
#include "server/run/errors.h"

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

std::string ReadStart(const Descriptor& file) {
  std::string text(64, 0);
  text.resize(std::max<ssize_t>(0, pread(file.get(), text.data(), text.size(), 0)));
  return text;
}

bool Sync(const fs::path& folder) {
  const Descriptor opened(open(folder.c_str(), O_RDONLY | O_DIRECTORY | O_CLOEXEC));
  return opened.ok() && fsync(opened.get()) == 0;
}

// Each folder that it makes is synced into the one above, so that a power cut cannot lose it.
absl::Status MakeFolder(const fs::path& path) {
  std::error_code error;
  if (fs::exists(path, error) || !path.has_relative_path()) return absl::OkStatus();
  if (absl::Status status = MakeFolder(path.parent_path()); !status.ok()) return status;
  if ((mkdir(path.c_str(), 0700) == 0 || errno == EEXIST) && Sync(path / "..")) return {};
  return Cannot("make " + path.string());
}

}  // namespace

absl::StatusOr<Directory> Directory::Open(const fs::path& path) {
  Directory directory(path);
  if (absl::Status status = directory.Lock(); !status.ok()) return status;
  directory.is_new_ =
      faccessat(directory.lock_.get(), kFormatFile, F_OK, 0) != 0 && errno == ENOENT;
  absl::Status status = directory.is_new_ ? directory.Begin() : directory.CheckFormat();
  if (status.ok()) status = MakeFolder(directory.checkpoints());
  if (!status.ok()) return status;
  directory.committed_ =
      Descriptor(openat(directory.lock_.get(), kCommittedFile, O_RDWR | O_CREAT | O_CLOEXEC, 0644));
  if (!directory.committed_.ok()) return Cannot(absl::StrCat("open ", kCommittedFile));
  return directory;
}

absl::Status Directory::Lock() {
  if (absl::Status status = MakeFolder(path_); !status.ok()) return status;
  lock_ = Descriptor(open(path_.c_str(), O_RDONLY | O_DIRECTORY | O_CLOEXEC));
  if (!lock_.ok()) return Cannot("open it");
  if (flock(lock_.get(), LOCK_EX | LOCK_NB) == 0) return absl::OkStatus();
  if (errno != EWOULDBLOCK) return Cannot("lock it");
  return absl::FailedPreconditionError("it is in use by another server");
}

absl::Status Directory::CheckFormat() const {
  const Descriptor file(openat(lock_.get(), kFormatFile, O_RDONLY | O_CLOEXEC));
  if (!file.ok()) return Cannot(absl::StrCat("open ", kFormatFile));
  const std::string text = ReadStart(file);
  absl::string_view rest = text;
  uint64_t format = 0;
  if (!absl::ConsumePrefix(&rest, kFormatWords) || !absl::SimpleAtoi(rest, &format) || format < 1) {
    return errors::StoreDamaged(absl::StrCat(kFormatFile, " holds ", errors::Quote(text)));
  }
  if (format <= kFormat) return absl::OkStatus();
  return absl::FailedPreconditionError(
      absl::StrCat("it has format ", format, ", from a newer dynspan; this version reads up to ",
                   "format ", kFormat));
}

absl::Status Directory::Begin() {
  std::error_code error;
  const bool begun = fs::exists(path_ / kUnsealedFile, error);
  for (const fs::directory_entry& entry : fs::directory_iterator(path_, error)) {
    const std::string name = entry.path().filename();
    if (begun || name == "lost+found" || name.starts_with('.')) continue;
    return absl::FailedPreconditionError(
        absl::StrCat("it holds ", errors::Quote(name), " but no ", kFormatFile,
                     " file, so it is damaged or is no store; a new store needs an empty folder"));
  }
  const Descriptor file(
      openat(lock_.get(), kUnsealedFile, O_WRONLY | O_CREAT | O_TRUNC | O_CLOEXEC, 0644));
  const std::string text = absl::StrCat(kFormatWords, kFormat, "\n");
  if (!file.ok() || write(file.get(), text.data(), text.size()) != std::ssize(text) ||
      fsync(file.get()) != 0 || fsync(lock_.get()) != 0) {
    return Cannot("write in it");
  }
  return absl::OkStatus();
}

absl::Status Directory::Seal() {
  if (!std::exchange(is_new_, false)) return absl::OkStatus();
  const int folder = lock_.get();
  NoteCommitted(0);
  if (NotedCommit().ok() && fsync(committed_.get()) == 0 && fsync(folder) == 0 &&
      renameat(folder, kUnsealedFile, folder, kFormatFile) == 0 && fsync(folder) == 0) {
    return absl::OkStatus();
  }
  return Cannot("write in it");
}

void Directory::NoteCommitted(uint64_t number) const {
  const std::string text = absl::StrFormat("%020d\n", number);
  std::ignore = pwrite(committed_.get(), text.data(), text.size(), 0);  // It may lag.
}

absl::StatusOr<uint64_t> Directory::NotedCommit() const {
  const std::string text = ReadStart(committed_);
  uint64_t number = 0;
  if (text.ends_with('\n') && absl::SimpleAtoi(text, &number)) return number;
  return errors::StoreDamaged(absl::StrCat(kCommittedFile, " holds ", errors::Quote(text)));
}

uint64_t Directory::UsedBytes() const {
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

uint64_t Directory::FreeBytes() const {
  struct statvfs disk {};
  if (fstatvfs(lock_.get(), &disk) != 0 || disk.f_blocks == 0) return UINT64_MAX;  // Not known.
  return uint64_t{disk.f_bavail} * disk.f_frsize;
}

}  // namespace dynspan::server
