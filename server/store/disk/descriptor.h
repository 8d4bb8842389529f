#ifndef DYNSPAN_SERVER_STORE_DISK_DESCRIPTOR_H_
#define DYNSPAN_SERVER_STORE_DISK_DESCRIPTOR_H_

#include <unistd.h>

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

 private:
  int descriptor_;
};

}  // namespace dynspan::server

#endif  // DYNSPAN_SERVER_STORE_DISK_DESCRIPTOR_H_
