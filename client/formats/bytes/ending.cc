#include "client/formats/bytes/ending.h"

namespace dynspan::formats {
namespace {

// A zip's last record, with the longest comment and some padding.
constexpr size_t kTailBytes = size_t{1} << 17;

uint64_t LittleEndian(std::string_view bytes) {
  uint64_t number = 0;
  for (auto byte = bytes.rbegin(); byte != bytes.rend(); ++byte)
    number = number << 8 | static_cast<unsigned char>(*byte);
  return number;
}

}  // namespace

void Ending::Add(std::string_view bytes) {
  if (const size_t last = bytes.find_last_not_of('\0'); last != std::string_view::npos)
    filled_ = size_ + last + 1;
  size_ += bytes.size();
  tail_ += bytes;
  if (tail_.size() > 2 * kTailBytes) tail_.erase(0, tail_.size() - kTailBytes);
}

bool Ending::ClosesZipOf(uint64_t entries) const {
  constexpr size_t kRecordBytes = 22, kLocatorBytes = 20;
  const std::string_view tail = tail_;
  const size_t at = tail.rfind("PK\5\6");
  if (at == std::string_view::npos || tail.size() - at < kRecordBytes) return false;
  const auto field = [&](size_t from, size_t size) {
    return LittleEndian(tail.substr(from, size));
  };
  const uint64_t place = size_ - (tail.size() - at), count = field(at + 10, 2);
  if (!OnlyZerosFrom(place + kRecordBytes + field(at + 20, 2))) return false;
  if (count != entries % 0x10000 && count != 0xFFFF) return false;
  if (at < kLocatorBytes || !tail.substr(at - kLocatorBytes).starts_with("PK\6\7"))
    return field(at + 12, 4) + field(at + 16, 4) == place;
  // Zip64's own record has the true count.
  const uint64_t back = place - field(at - kLocatorBytes + 8, 8);
  return back >= 56 && back <= at && tail.substr(at - back).starts_with("PK\6\6") &&
         field(at - back + 32, 8) == entries;
}

}  // namespace dynspan::formats
