#ifndef DYNSPAN_CLIENT_CLI_OUTPUT_FILE_H_
#define DYNSPAN_CLIENT_CLI_OUTPUT_FILE_H_

#include <cstdio>
#include <filesystem>
#include <string>

#include "absl/status/status.h"

namespace dynspan::cli {

// A file that appears whole and synced, or leaves what had its name as it was. Standard output, a
// pipe or a device is simply written to.
class OutputFile {
 public:
  OutputFile() = default;
  OutputFile(const OutputFile&) = delete;
  OutputFile& operator=(const OutputFile&) = delete;
  ~OutputFile();

  // "-" is standard output. Unless it is `secret`, it gets the permissions of the file that it
  // replaces, or the usual ones.
  absl::Status Open(const std::string& path, bool secret);
  absl::Status Write(const std::string& bytes);
  absl::Status Finish();

 private:
  absl::Status Failure() const;

  std::string name_;
  std::filesystem::path target_;
  std::string draft_;  // The name that it has until it is finished, if any.
  std::FILE* file_ = nullptr;
};

}  // namespace dynspan::cli

#endif  // DYNSPAN_CLIENT_CLI_OUTPUT_FILE_H_
