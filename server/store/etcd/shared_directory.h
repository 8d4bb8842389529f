// The directory that all servers mount. A file there is written once, under a name that no other
// writer can choose, and counts only when etcd names it. So it needs no locks and no renames.
#ifndef DYNSPAN_SERVER_STORE_ETCD_SHARED_DIRECTORY_H_
#define DYNSPAN_SERVER_STORE_ETCD_SHARED_DIRECTORY_H_

#include <cstdint>
#include <filesystem>
#include <string>
#include <string_view>
#include <vector>

#include "absl/functional/function_ref.h"
#include "absl/status/statusor.h"
#include "server/base/files.h"
#include "server/store/etcd/stored.pb.h"

namespace dynspan::server::cluster {

// What a frame of a file holds.
enum class Frame : char { kGraph = 'g', kSpanner = 'h', kWriters = 'w', kRevision = 'r' };

// Writes a new file. Unless Finish succeeds, the file is removed again.
class FileWriter {
 public:
  explicit FileWriter(std::filesystem::path path);
  FileWriter(const FileWriter&) = delete;
  FileWriter& operator=(const FileWriter&) = delete;
  ~FileWriter();

  // After an error nothing more is written, and Finish returns that error too.
  absl::Status Add(Frame kind, std::string_view bytes);
  // Syncs the file and its folder. The result says that it holds the revisions after..last.
  absl::StatusOr<stored_cluster::File> Finish(uint64_t after, uint64_t last);

 private:
  void Write(std::string_view bytes);

  const std::filesystem::path path_;
  Descriptor file_;
  absl::Status status_;
  std::string buffer_;
  uint64_t bytes_ = 0;
  bool made_ = false, finished_ = false;
};

// Any thread may call it.
class SharedDirectory {
 public:
  explicit SharedDirectory(std::filesystem::path path) : path_(std::move(path)) {}

  // Returns what the file CLUSTER holds, or "" if there is no such file.
  absl::StatusOr<std::string> ReadIdentity() const;
  // Creates the file CLUSTER, unless another server does so first.
  absl::Status MakeIdentity() const;
  // The folder "graphs" is made only once etcd has the cluster, so it shows that one was founded.
  bool IsInUse() const;
  absl::Status PutInUse() const;
  // Writes a small file, and removes it. Returns PermissionDenied if this user may not.
  absl::Status CheckWritable() const;

  std::filesystem::path FolderOf(const std::string& id) const { return path_ / "graphs" / id; }
  absl::Status MakeFolder(const std::string& id) const;
  void RemoveFolder(const std::string& id) const;
  // Moves a graph's folder into the folder "strays", and returns whether that worked.
  bool SetAside(const std::string& id) const;
  // Returns the names of the files in one graph's folder, or with no id the ids of all folders.
  std::vector<std::string> List(const std::string& id = "") const;

  // Checks its size and each frame's checksum, and stops at an error of `take`.
  absl::Status Read(const std::string& id, const stored_cluster::File& file,
                    absl::FunctionRef<absl::Status(Frame, const std::string&)> take) const;

  uint64_t FreeBytes() const { return FreeBytesAt(path_); }

 private:
  const std::filesystem::path path_;
};

}  // namespace dynspan::server::cluster

#endif  // DYNSPAN_SERVER_STORE_ETCD_SHARED_DIRECTORY_H_
