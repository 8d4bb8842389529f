// Real files under RocksDB, on a disk that fills up, fails, stalls or loses power when a test says.
#ifndef DYNSPAN_TESTS_SUPPORT_FAULTY_DISK_H_
#define DYNSPAN_TESTS_SUPPORT_FAULTY_DISK_H_

#include <cstdint>
#include <memory>
#include <string>

namespace rocksdb {
class Env;
}

namespace dynspan::test {

// Any thread may call it.
class FaultyDisk {
 public:
  enum class Fault : uint8_t { kNone, kFull, kFailingSyncs, kStalledSyncs, kFailingReads };

  FaultyDisk();
  ~FaultyDisk();

  rocksdb::Env* env() const { return env_.get(); }

  // The fault holds for the files whose paths have `part` in them.
  void Set(Fault fault, const std::string& part = "");
  int stalled_syncs() const;  // Those that are waiting now.

  // No change reaches the disk after this.
  void CutPower();
  // Call it once nothing uses the disk. Of what was not synced, each file keeps a random part,
  // maybe with rubbish after it, and a new file may be gone.
  void RestorePower(uint32_t seed);

 private:
  class Files;

  std::shared_ptr<Files> files_;
  std::unique_ptr<rocksdb::Env> env_;
};

}  // namespace dynspan::test

#endif  // DYNSPAN_TESTS_SUPPORT_FAULTY_DISK_H_
