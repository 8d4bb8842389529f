#ifndef DYNSPAN_CLIENT_FORMATS_BYTES_ENDING_H_
#define DYNSPAN_CLIENT_FORMATS_BYTES_ENDING_H_

#include <cstdint>
#include <string>
#include <string_view>

namespace dynspan::formats {

// How packed data ends. libarchive stops quietly at whatever is not a further part, so by itself it
// takes a file that is cut or damaged between two parts as whole.
class Ending {
 public:
  // Give it all of the data, in order.
  void Add(std::string_view bytes);

  bool OnlyZerosFrom(uint64_t offset) const { return filled_ <= offset; }
  // Whether a tar's block of zeros is there, and nothing else follows.
  bool ClosesTarAt(uint64_t offset) const { return OnlyZerosFrom(offset) && size_ >= offset + 512; }
  // Whether it has a zip's last record, and that counts so many entries and fits its own place.
  bool ClosesZipOf(uint64_t entries) const;

 private:
  uint64_t size_ = 0;
  uint64_t filled_ = 0;  // After the last byte that is not zero.
  std::string tail_;
};

}  // namespace dynspan::formats

#endif  // DYNSPAN_CLIENT_FORMATS_BYTES_ENDING_H_
