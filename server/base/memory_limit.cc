#include "server/base/memory_limit.h"

#include <malloc.h>
#include <sys/resource.h>
#include <unistd.h>

#include <algorithm>
#include <array>
#include <cstdlib>
#include <fstream>
#include <string>
#include <thread>
#include <vector>

#include "absl/strings/str_split.h"
#include "server/base/files.h"

namespace dynspan::server {

// The second figure of statm is the resident pages. Reading it takes about a microsecond.
uint64_t ResidentBytes() {
  static const int kFile = open("/proc/self/statm", O_RDONLY | O_CLOEXEC);
  std::array<char, 128> text{};
  if (pread(kFile, text.data(), text.size() - 1, 0) <= 0) return 0;
  char* second = nullptr;
  std::strtoull(text.data(), &second, 10);
  return std::strtoull(second, nullptr, 10) * static_cast<uint64_t>(getpagesize());
}

// A line is "0::PATH" for version 2, and "N:memory:PATH" for version 1. The limits of all groups
// above apply too. In a container only the top of the tree may exist, and is the container's own.
uint64_t CgroupMemoryBytes(const std::filesystem::path& root) {
  uint64_t least = UINT64_MAX;
  std::ifstream groups(root / "proc/self/cgroup");
  for (std::string line; std::getline(groups, line);) {
    const std::vector<std::string> fields = absl::StrSplit(line, absl::MaxSplits(':', 2));
    if (fields.size() != 3 || (!fields[1].empty() && fields[1] != "memory")) continue;
    const std::filesystem::path top = root / "sys/fs/cgroup" / fields[1];
    for (auto group = std::filesystem::path(fields[2]).relative_path();;
         group = group.parent_path()) {
      for (const char* name : {"memory.max", "memory.high", "memory.limit_in_bytes"}) {
        if (uint64_t bytes = 0; std::ifstream(top / group / name) >> bytes)
          least = std::min(least, bytes);
      }
      if (group.empty()) break;
    }
  }
  return least;
}

// The rlimits count address space. Libraries and stacks take some of that, and an engine's tables
// take up to twice what they have touched.
uint64_t UsualMemoryBytes() {
  const auto machine = static_cast<uint64_t>(sysconf(_SC_PHYS_PAGES) * sysconf(_SC_PAGESIZE));
  uint64_t bytes = std::min(machine, CgroupMemoryBytes()) / 10 * 9;
  const uint64_t overhead = (512 + 32 * uint64_t{std::thread::hardware_concurrency()}) << 20;
  for (const auto resource : {RLIMIT_AS, RLIMIT_DATA}) {
    rlimit limit{};
    if (getrlimit(resource, &limit) != 0 || limit.rlim_cur == RLIM_INFINITY) continue;
    bytes = std::min(bytes, (limit.rlim_cur - std::min(overhead, limit.rlim_cur)) / 2);
  }
  return std::max(bytes, kLeastMemoryBytes);
}

uint64_t MemoryLimit::Room(Need need) const {
  const uint64_t most = bytes_ / 100 * (need == Need::kGrowth ? 85 : 95);
  return most - std::min(most, resident_() + promised_.total());
}

// Trimming takes a time that grows with the heap, so it gets only a small share of the time.
absl::Status MemoryLimit::Check(Need need, uint64_t more) {
  if (Room(need) > more) return absl::OkStatus();
  const MutexLock lock(mutex_);
  if (const Clock::time_point start = Clock::now(); start >= next_trim_) {
    malloc_trim(0);
    next_trim_ = Clock::now() + 20 * (Clock::now() - start);
  }
  if (Room(need) > more) return absl::OkStatus();
  return errors::OutOfMemory(resident_(), bytes_);
}

}  // namespace dynspan::server
