// The keys of formats 1 to 3. Numbers are big-endian, so that keys sort as they do.
#ifndef DYNSPAN_SERVER_STORE_DISK_KEYS_H_
#define DYNSPAN_SERVER_STORE_DISK_KEYS_H_

#include <cstddef>
#include <cstdint>
#include <string>
#include <string_view>

#include "server/store/parts.h"

namespace dynspan::server::keys {

inline std::string Number(uint64_t number) {
  std::string bytes(sizeof number, 0);
  for (size_t at = sizeof number; at-- > 0; number >>= 8) bytes[at] = static_cast<char>(number);
  return bytes;
}

// The number at `offset`, as far as the key has it.
inline uint64_t NumberAt(std::string_view key, size_t offset) {
  uint64_t number = 0;
  for (size_t at = offset; at < offset + sizeof number && at < key.size(); ++at) {
    number = number << 8 | static_cast<unsigned char>(key[at]);
  }
  return number;
}

// In RocksDB. Each graph has an id, and its log lies from Log(id) up to Log(id + 1).
inline std::string Graph(uint64_t id) { return 'g' + Number(id); }
inline std::string Log(uint64_t id) { return 'l' + Number(id); }
inline std::string Revision(uint64_t id, uint64_t revision) {
  return Log(id) + 'r' + Number(revision);
}
inline std::string Fragment(uint64_t id, uint64_t revision, uint64_t index = 0) {
  return Log(id) + 'd' + Number(revision) + Number(index);
}
inline std::string Settings(uint64_t id) { return Log(id) + 's'; }
inline constexpr size_t kIdOffset = 1, kRevisionOffset = 10;
inline constexpr const char* kLastCommit = "c";
inline constexpr const char* kCommits = "cs";

// In a checkpoint.
inline std::string Part(EdgeSet set, uint64_t index) {
  return (set == EdgeSet::kGraph ? 'g' : 'h') + Number(index);
}
inline constexpr const char* kCheckpoint = "z";

}  // namespace dynspan::server::keys

#endif  // DYNSPAN_SERVER_STORE_DISK_KEYS_H_
