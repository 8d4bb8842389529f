// Files that take effect together, at the start and again whenever they change.
#ifndef DYNSPAN_SERVER_AUTH_WATCHED_FILES_H_
#define DYNSPAN_SERVER_AUTH_WATCHED_FILES_H_

#include <atomic>
#include <functional>
#include <string>
#include <utility>
#include <vector>

#include "absl/status/statusor.h"

namespace dynspan::server {

// One thread at a time may call Load and Poll.
class WatchedFiles {
 public:
  using Texts = std::vector<std::string>;
  // Puts the files' contents in force; or returns an error, and changes nothing.
  using Apply = std::function<absl::Status(const Texts&)>;

  WatchedFiles(const char* kind, std::vector<std::string> paths, Apply apply)
      : kind_(kind), paths_(std::move(paths)), apply_(std::move(apply)) {}

  absl::Status Load();
  // A change counts once two calls in a row have seen it, so that a file which is being written is
  // not taken for a short one. A bad change is logged.
  void Poll();

  const char* kind() const { return kind_; }
  // Whether what is in force is older than the files.
  bool failed() const { return failed_; }

 private:
  absl::StatusOr<Texts> Read() const;
  absl::Status Try();

  const char* const kind_;
  const std::vector<std::string> paths_;
  const Apply apply_;
  absl::StatusOr<Texts> seen_, tried_;
  std::atomic<bool> failed_ = false;
};

}  // namespace dynspan::server

#endif  // DYNSPAN_SERVER_AUTH_WATCHED_FILES_H_
