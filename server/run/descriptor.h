#ifndef DYNSPAN_SERVER_RUN_DESCRIPTOR_H_
#define DYNSPAN_SERVER_RUN_DESCRIPTOR_H_

#include <sys/resource.h>
#include <unistd.h>

#include <algorithm>
#include <utility>

namespace dynspan::server {

// Owns a file descriptor, or -1.
class Descriptor {
 public:
  explicit Descriptor(int descriptor = -1) : descriptor_(descriptor) {}
  Descriptor(Descriptor&& other) noexcept : descriptor_(std::exchange(other.descriptor_, -1)) {}
  Descriptor& operator=(Descriptor&& other) noexcept {
    std::swap(descriptor_, other.descriptor_);
    return *this;
  }
  ~Descriptor() {
    if (ok()) close(descriptor_);
  }

  bool ok() const { return descriptor_ >= 0; }
  int get() const { return descriptor_; }
  int Release() { return std::exchange(descriptor_, -1); }

  // Whether a client may be left holding it. The last few that the process can have are kept for
  // the store. The system gives out the lowest free number, so nothing needs counting.
  bool is_spare() const {
    constexpr rlim_t kKept = 384;
    rlimit files{};
    getrlimit(RLIMIT_NOFILE, &files);
    return ok() && descriptor_ + std::min(kKept, files.rlim_cur / 2) < files.rlim_cur;
  }

 private:
  int descriptor_;
};

}  // namespace dynspan::server

#endif  // DYNSPAN_SERVER_RUN_DESCRIPTOR_H_
