#include "tests/support/faulty_disk.h"

#include <rocksdb/env.h>
#include <rocksdb/file_system.h>

#include <condition_variable>
#include <filesystem>
#include <map>
#include <mutex>
#include <random>
#include <utility>

#include "tests/support/temp_folder.h"

namespace dynspan::test {

namespace fs = std::filesystem;
using rocksdb::IODebugContext;
using rocksdb::IOOptions;
using rocksdb::IOStatus;
using rocksdb::Slice;

// A sync only notes what it would have made durable, so tests do not wait for the real disk.
class FaultyDisk::Files final : public rocksdb::FileSystemWrapper {
 public:
  Files() : FileSystemWrapper(rocksdb::FileSystem::Default()) {}
  const char* Name() const override { return "FaultyDisk"; }

  IOStatus NewWritableFile(const std::string& path, const rocksdb::FileOptions& options,
                           std::unique_ptr<rocksdb::FSWritableFile>* file,
                           IODebugContext* debug) override {
    const std::lock_guard lock(mutex);
    IOStatus status = Power();
    if (status.ok()) status = target()->NewWritableFile(path, options, file, debug);
    if (!status.ok()) return status;
    *file = std::make_unique<Writable>(*this, path, std::move(*file));
    written[path] = {};
    return status;
  }

  IOStatus NewRandomAccessFile(const std::string& path, const rocksdb::FileOptions& options,
                               std::unique_ptr<rocksdb::FSRandomAccessFile>* file,
                               IODebugContext* debug) override {
    const std::lock_guard lock(mutex);
    if (Has(Fault::kFailingReads, path)) return IOStatus::IOError(path, "Input/output error");
    return target()->NewRandomAccessFile(path, options, file, debug);
  }

  IOStatus NewDirectory(const std::string& path, const IOOptions& /*options*/,
                        std::unique_ptr<rocksdb::FSDirectory>* folder,
                        IODebugContext* /*debug*/) override {
    *folder = std::make_unique<Folder>(*this, path);
    return IOStatus::OK();
  }

  IOStatus DeleteFile(const std::string& path, const IOOptions& options,
                      IODebugContext* debug) override {
    const std::lock_guard lock(mutex);
    if (!powered) return Power();
    written.erase(path);
    return target()->DeleteFile(path, options, debug);
  }

  // As with a journal, a rename is not durable before the folder's earlier changes are.
  IOStatus RenameFile(const std::string& from, const std::string& to, const IOOptions& options,
                      IODebugContext* debug) override {
    const std::lock_guard lock(mutex);
    if (!powered) return Power();
    written.erase(to);
    if (auto file = written.extract(from)) written[to] = file.mapped();
    List(fs::path(to).parent_path());
    return target()->RenameFile(from, to, options, debug);
  }

  struct State {
    uint64_t size = 0, synced = 0;
    bool listed = false;  // Its folder has been synced since it was made.
  };

  std::mutex mutex;
  std::condition_variable changed;
  std::map<std::string, State> written;
  Fault fault = Fault::kNone;
  std::string faulty_part;
  bool powered = true;
  int stalled = 0;

 private:
  class Writable final : public rocksdb::FSWritableFileOwnerWrapper {
   public:
    Writable(Files& files, std::string path, std::unique_ptr<rocksdb::FSWritableFile> file)
        : FSWritableFileOwnerWrapper(std::move(file)), files_(files), path_(std::move(path)) {}

    // A full disk takes half of the write that fills it.
    IOStatus Append(const Slice& data, const IOOptions& options, IODebugContext* debug) override {
      const std::lock_guard lock(files_.mutex);
      if (!files_.powered) return files_.Power();
      const bool full = files_.Has(Fault::kFull, path_);
      const Slice taken(data.data(), full ? data.size() / 2 : data.size());
      files_.written[path_].size += taken.size();
      const IOStatus status = target()->Append(taken, options, debug);
      return full ? IOStatus::NoSpace(path_, "No space left on device") : status;
    }
    IOStatus Append(const Slice& data, const IOOptions& options,
                    const rocksdb::DataVerificationInfo& /*sums*/, IODebugContext* debug) override {
      return Append(data, options, debug);
    }

    IOStatus Sync(const IOOptions& /*options*/, IODebugContext* /*debug*/) override {
      std::unique_lock lock(files_.mutex);
      ++files_.stalled;
      files_.changed.wait(lock, [this] { return !files_.Has(Fault::kStalledSyncs, path_); });
      --files_.stalled;
      if (files_.Has(Fault::kFailingSyncs, path_)) {
        return IOStatus::IOError(path_, "Input/output error");
      }
      if (files_.powered) files_.written[path_].synced = files_.written[path_].size;
      return files_.Power();
    }
    IOStatus Fsync(const IOOptions& options, IODebugContext* debug) override {
      return Sync(options, debug);
    }

   private:
    Files& files_;
    const std::string path_;
  };

  class Folder final : public rocksdb::FSDirectory {
   public:
    Folder(Files& files, std::string path) : files_(files), path_(std::move(path)) {}

    IOStatus Fsync(const IOOptions& /*options*/, IODebugContext* /*debug*/) override {
      const std::lock_guard lock(files_.mutex);
      if (files_.powered) files_.List(path_);
      return files_.Power();
    }

   private:
    Files& files_;
    const std::string path_;
  };

  IOStatus Power() const { return powered ? IOStatus::OK() : IOStatus::IOError("no power"); }
  bool Has(Fault kind, const std::string& path) const {
    return powered && fault == kind && path.find(faulty_part) != std::string::npos;
  }
  void List(const fs::path& folder) {
    for (auto& [path, state] : written) state.listed |= fs::path(path).parent_path() == folder;
  }
};

FaultyDisk::FaultyDisk()
    : files_(std::make_shared<Files>()), env_(rocksdb::NewCompositeEnv(files_)) {}
FaultyDisk::~FaultyDisk() = default;

void FaultyDisk::Set(Fault fault, const std::string& part) {
  const std::lock_guard lock(files_->mutex);
  files_->fault = fault;
  files_->faulty_part = part;
  files_->changed.notify_all();
}

int FaultyDisk::stalled_syncs() const {
  const std::lock_guard lock(files_->mutex);
  return files_->stalled;
}

void FaultyDisk::CutPower() {
  const std::lock_guard lock(files_->mutex);
  files_->powered = false;
  files_->changed.notify_all();
}

void FaultyDisk::RestorePower(uint32_t seed) {
  const std::lock_guard lock(files_->mutex);
  std::mt19937 random(seed);
  for (const auto& [path, state] : std::exchange(files_->written, {})) {
    if (!state.listed && random() % 2 == 0) {
      fs::remove(path);
    } else if (state.synced < state.size && fs::exists(path)) {
      std::string bytes = ReadFile(path);
      const uint64_t unsynced = state.size - state.synced;
      bytes.resize(random() % 4 == 0 ? state.size : state.synced + random() % unsynced);
      // RocksDB can put up with rubbish only in its log.
      if (path.ends_with(".log")) bytes.resize(state.size, random() % 2 == 0 ? '\0' : 'x');
      WriteFile(path, bytes);
    }
  }
  files_->powered = true;
  files_->fault = Fault::kNone;
}

}  // namespace dynspan::test
