#include "server/store/etcd/shared_directory.h"

#include <fcntl.h>
#include <sys/stat.h>
#include <zlib.h>
#include <cerrno>
#include <fstream>
#include <random>
#include <system_error>
#include <utility>

#include "absl/strings/str_cat.h"
#include "absl/strings/str_format.h"
#include "server/base/errors.h"
#include "server/base/names.h"
#include "server/store/etcd/format.h"

namespace dynspan::server::cluster {
namespace {

namespace fs = std::filesystem;

// A frame is its kind, its size and its CRC-32 as 4 little-endian bytes each, and then its bytes.
constexpr size_t kFrameStartBytes = 9;
constexpr size_t kBufferBytes = size_t{1} << 18;

absl::Status Cannot(const char* what, const fs::path& path) {
  const int error = errno;
  const std::string text = absl::StrCat("cannot ", what, " ", path.string(), ": ",
                                        std::generic_category().message(error));
  if (error == ENOSPC || error == EDQUOT) return absl::ResourceExhaustedError(text);
  struct stat folder {};
  if ((error != EACCES && error != EPERM) || stat(path.parent_path().c_str(), &folder) != 0)
    return absl::InternalError(text);
  return absl::PermissionDeniedError(absl::StrFormat(
      "%s; this server runs as uid %d and gid %d, and the folder has uid %d, gid %d and mode %o",
      text, geteuid(), getegid(), folder.st_uid, folder.st_gid, folder.st_mode & 07777));
}

// A new file or folder gives its group the rights that the group has in the folder above, whatever
// the umask, so that servers which share only a group can take over each other's graphs. Some
// file systems have no modes, so a failure is not an error.
void InheritMode(const fs::path& path, mode_t most) {
  struct stat above {};
  if (stat(path.parent_path().c_str(), &above) == 0)
    chmod(path.c_str(), (above.st_mode | S_IRWXU) & most);
}

std::string RandomId() {
  std::random_device device;
  return Hex(uint64_t{device()} << 32 | device());
}

// Some network file systems cannot sync a folder, and say so with EINVAL.
absl::Status Sync(const fs::path& folder) {
  return SyncFolder(folder) || errno == EINVAL ? absl::OkStatus() : Cannot("sync", folder);
}

absl::Status MakeSynced(const fs::path& folder) {
  const bool made = mkdir(folder.c_str(), 0770) == 0;
  if (!made && errno != EEXIST) return Cannot("make", folder);
  if (made) InheritMode(folder, 02770);
  return Sync(folder / "..");
}

std::string FrameStart(Frame kind, std::string_view bytes) {
  const auto tag = static_cast<Bytef>(kind);
  const uint64_t sum =
      crc32_z(crc32_z(0, &tag, 1),
              reinterpret_cast<const Bytef*>(bytes.empty() ? "" : bytes.data()), bytes.size());
  std::string start(1, static_cast<char>(kind));
  for (uint64_t rest = sum << 32 | bytes.size(); start.size() < kFrameStartBytes; rest >>= 8)
    start += static_cast<char>(rest);
  return start;
}

}  // namespace

FileWriter::FileWriter(fs::path path)
    : path_(std::move(path)),
      file_(open(path_.c_str(), O_WRONLY | O_CREAT | O_EXCL | O_CLOEXEC, 0660)),
      made_(file_.ok()) {
  if (!made_) status_ = Cannot("make", path_);
  if (made_) InheritMode(path_, 0660);
}

FileWriter::~FileWriter() {
  if (made_ && !finished_) unlink(path_.c_str());
}

void FileWriter::Write(std::string_view bytes) {
  while (status_.ok() && !bytes.empty()) {
    const ssize_t count = write(file_.get(), bytes.data(), bytes.size());
    if (count < 0 && errno != EINTR) status_ = Cannot("write", path_);
    if (count > 0) bytes.remove_prefix(static_cast<size_t>(count));
  }
}

absl::Status FileWriter::Add(Frame kind, std::string_view bytes) {
  (buffer_ += FrameStart(kind, bytes)) += bytes;
  bytes_ += kFrameStartBytes + bytes.size();
  if (buffer_.size() >= kBufferBytes) Write(std::exchange(buffer_, {}));
  return status_;
}

absl::StatusOr<stored_cluster::File> FileWriter::Finish(uint64_t after, uint64_t last) {
  Write(buffer_);
  if (status_.ok() && (fsync(file_.get()) != 0 || close(file_.Release()) != 0))
    status_ = Cannot("sync", path_);
  if (status_.ok()) status_ = Sync(path_.parent_path());
  if (!status_.ok()) return status_;
  finished_ = true;
  stored_cluster::File file;
  file.set_name(path_.filename());
  file.set_bytes(bytes_);
  file.set_after(after);
  file.set_last(last);
  return file;
}

absl::StatusOr<std::string> SharedDirectory::ReadIdentity() const {
  const std::string path = path_ / "CLUSTER";
  const absl::StatusOr<std::string> text = ReadSmallFile(path);
  if (absl::IsNotFound(text.status())) return "";
  if (!text.ok() && access(path.c_str(), R_OK) != 0) return Cannot("read", path);
  if (!text.ok())
    return absl::InternalError(absl::StrCat("cannot read ", path, ": ", text.status().message()));
  const std::string line = text->substr(0, text->find('\n'));
  if (Identity::Parse(line)) return line;
  return absl::FailedPreconditionError(absl::StrCat(path, " holds ", errors::Quote(line),
                                                    ", so it is damaged or from a newer dynspan"));
}

// The file is put in place by a hard link, which is atomic and fails if the name is taken.
absl::Status SharedDirectory::MakeIdentity() const {
  std::error_code error;
  fs::create_directories(path_, error);
  const std::string id = RandomId();
  const std::string text = Identity{kFormat, id}.ToString() + "\n";
  const fs::path draft = path_ / ("CLUSTER." + id);
  const bool made = WriteAndSync(draft, O_EXCL, 0660, text) &&
                    (link(draft.c_str(), (path_ / "CLUSTER").c_str()) == 0 || errno == EEXIST);
  absl::Status status = made ? Sync(path_) : Cannot("write", draft);
  InheritMode(draft, 0660);
  unlink(draft.c_str());
  status.Update(Sync(path_ / ".."));
  return status;
}

bool SharedDirectory::IsInUse() const { return access((path_ / "graphs").c_str(), F_OK) == 0; }

absl::Status SharedDirectory::PutInUse() const { return MakeSynced(path_ / "graphs"); }

absl::Status SharedDirectory::CheckWritable() const {
  const fs::path path = FolderOf(".probe" + RandomId());
  absl::Status status;
  {
    const Descriptor file(open(path.c_str(), O_WRONLY | O_CREAT | O_EXCL | O_CLOEXEC, 0600));
    if (!file.ok() || write(file.get(), "\n", 1) != 1) status = Cannot("write", path);
  }
  unlink(path.c_str());
  return status;
}

bool SharedDirectory::SetAside(const std::string& id) const {
  return MakeSynced(path_ / "strays").ok() &&
         rename(FolderOf(id).c_str(), (path_ / "strays" / id).c_str()) == 0;
}

absl::Status SharedDirectory::MakeFolder(const std::string& id) const {
  return MakeSynced(FolderOf(id));
}

// If this fails, the folder is later found as a stray.
void SharedDirectory::RemoveFolder(const std::string& id) const {
  std::error_code error;
  if (IsName(id)) fs::remove_all(FolderOf(id), error);
}

std::vector<std::string> SharedDirectory::List(const std::string& id) const {
  std::vector<std::string> names;
  std::error_code error;
  for (fs::directory_iterator at(FolderOf(id), error), end; at != end; at.increment(error))
    names.push_back(at->path().filename());
  return names;
}

absl::Status SharedDirectory::Read(
    const std::string& id, const stored_cluster::File& file,
    absl::FunctionRef<absl::Status(Frame, const std::string&)> take) const {
  const fs::path path = FolderOf(id) / file.name();
  std::ifstream in(path, std::ios::binary);
  if (!in)
    return errno == ENOENT ? errors::StoreDamaged(path.string() + " is missing")
                           : Cannot("read", path);
  std::string start(kFrameStartBytes, 0), bytes;
  for (uint64_t offset = 0; offset < file.bytes(); offset += kFrameStartBytes + bytes.size()) {
    in.read(start.data(), kFrameStartBytes);
    uint64_t size = 0;
    for (int at = 4; at >= 1; --at) size = size << 8 | static_cast<unsigned char>(start[at]);
    bytes.resize(std::min(size, file.bytes() - offset));
    const auto kind = static_cast<Frame>(start[0]);
    if (!in.read(bytes.data(), std::ssize(bytes)) || start != FrameStart(kind, bytes)) {
      if (in.bad()) return Cannot("read", path);
      return errors::StoreDamaged(
          absl::StrCat(path.string(), " is cut short or altered after byte ", offset));
    }
    RETURN_IF_ERROR(take(kind, bytes));
  }
  return absl::OkStatus();
}

}  // namespace dynspan::server::cluster
