#ifndef DYNSPAN_SERVER_HOST_RECORD_TAIL_H_
#define DYNSPAN_SERVER_HOST_RECORD_TAIL_H_

#include <cstdint>
#include <deque>
#include <memory>
#include <utility>

#include "proto/common/mutex.h"
#include "server/store/revision.h"

namespace dynspan::server {

// The revisions that a second engine has yet to catch up with. They are one of the tenant's
// buffers, and if they outgrow that, the tail fails. Any thread may call it.
class RecordTail {
 public:
  explicit RecordTail(Tenant& tenant) : tenant_(tenant), buffer_(tenant.NewBuffer()) {}

  void Add(const Record& record) {
    const MutexLock lock(mutex_);
    if (failure_.ok()) failure_ = tenant_.Grow(buffer_, buffer_.amount() + BytesFor(record));
    if (failure_.ok()) records_.push_back(std::make_unique<Record>(record));
  }

  // Returns null if it is empty.
  absl::StatusOr<std::unique_ptr<Record>> Take() {
    const MutexLock lock(mutex_);
    RETURN_IF_ERROR(failure_);
    if (records_.empty()) return nullptr;
    std::unique_ptr<Record> record = std::move(records_.front());
    records_.pop_front();
    buffer_.Resize(buffer_.amount() - BytesFor(*record));
    return record;
  }

  absl::Status failure() const {
    const MutexLock lock(mutex_);
    return failure_;
  }
  // Returns its size in bytes, and its last revision or 0.
  std::pair<uint64_t, uint64_t> extent() const {
    const MutexLock lock(mutex_);
    return {buffer_.amount(), records_.empty() ? 0 : records_.back()->diff.revision};
  }

 private:
  static uint64_t BytesFor(const Record& record) {
    constexpr uint64_t kBytesPerName = 48, kBytesPerId = 8;
    const v1::Updates& updates = record.batch.updates();
    return sizeof(Record) + updates.ByteSizeLong() + kBytesPerName * updates.names_size() +
           kBytesPerId * updates.ids_size() + record.diff.bytes();
  }

  Tenant& tenant_;
  mutable Mutex mutex_;
  std::deque<std::unique_ptr<Record>> records_ ABSL_GUARDED_BY(mutex_);
  Counter::Lease buffer_ ABSL_GUARDED_BY(mutex_);
  absl::Status failure_ ABSL_GUARDED_BY(mutex_);
};

}  // namespace dynspan::server

#endif  // DYNSPAN_SERVER_HOST_RECORD_TAIL_H_
