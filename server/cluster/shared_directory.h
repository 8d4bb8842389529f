// The directory that all servers mount. A file there is written once, under a name that no other
// writer can choose, and counts only when etcd names it. So it needs no locks and no renames.
#ifndef DYNSPAN_SERVER_CLUSTER_SHARED_DIRECTORY_H_
#define DYNSPAN_SERVER_CLUSTER_SHARED_DIRECTORY_H_

#include <cstdint>
#include <filesystem>
#include <string>
#include <string_view>
#include <vector>

#include "absl/functional/function_ref.h"
#include "absl/status/statusor.h"
#include "server/cluster/stored.pb.h"
#include "server/run/descriptor.h"

namespace dynspan::server::cluster {

// Starts the file CLUSTER, and the key in etcd that must equal it. The cluster's id follows.
inline constexpr std::string_view kClusterWords = "dynspan cluster, format 1, id ";

// What a frame of a file holds.
enum class Frame : char { kGraph = 'g', kSpanner = 'h', kWriters = 'w', kRevision = 'r' };

// Writes a new file. Unless Finish succeeds, the file is removed again.
class FileWriter {
 public:
  explicit FileWriter(std::filesystem::path path);
  FileWriter(const FileWriter&) = delete;
  FileWriter& operator=(const FileWriter&) = delete;
  ~FileWriter();

  // An error is final, and Finish repeats it.
  absl::Status Add(Frame kind, std::string_view bytes);
  // Syncs it, and its name.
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

  // What CLUSTER holds, or nothing if there is none.
  absl::StatusOr<std::string> ReadIdentity() const;
  // Makes that file, unless another server is first.
  absl::Status MakeIdentity() const;
  // The folder of all graphs is made once etcd has the cluster, and so shows that some etcd has had
  // it.
  bool IsInUse() const;
  absl::Status PutInUse() const;

  std::filesystem::path FolderOf(const std::string& id) const { return path_ / "graphs" / id; }
  absl::Status MakeFolder(const std::string& id) const;
  void RemoveFolder(const std::string& id) const;
  // Into the folder "strays". Returns whether it did.
  bool SetAside(const std::string& id) const;
  // The ids of all folders; or the names of the files in one.
  std::vector<std::string> List(const std::string& id = "") const;

  // Checks its size and each frame's checksum, and stops at an error of `take`.
  absl::Status Read(const std::string& id, const stored_cluster::File& file,
                    absl::FunctionRef<absl::Status(Frame, const std::string&)> take) const;

  uint64_t FreeBytes() const;

 private:
  const std::filesystem::path path_;
};

}  // namespace dynspan::server::cluster

#endif  // DYNSPAN_SERVER_CLUSTER_SHARED_DIRECTORY_H_
