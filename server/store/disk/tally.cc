#include "server/store/disk/tally.h"

#include <rocksdb/merge_operator.h>
#include <rocksdb/write_batch.h>

#include <string>

#include "absl/strings/str_cat.h"
#include "server/base/errors.h"
#include "server/store/disk/database.h"
#include "server/store/disk/keys.h"

namespace dynspan::server {
namespace {

uint64_t NumberIn(const rocksdb::Slice& value) { return keys::NumberAt(value.ToStringView(), 0); }

class Sum final : public rocksdb::AssociativeMergeOperator {
 public:
  const char* Name() const override { return "dynspan.Sum"; }

  bool Merge(const rocksdb::Slice& /*key*/, const rocksdb::Slice* so_far,
             const rocksdb::Slice& more, std::string* sum,
             rocksdb::Logger* /*logger*/) const override {
    *sum = keys::Number((so_far != nullptr ? NumberIn(*so_far) : 0) + NumberIn(more));
    return true;
  }
};

absl::StatusOr<uint64_t> Read(rocksdb::DB& rocks, const char* key) {
  std::string value;
  const rocksdb::Status status = rocks.Get({}, key, &value);
  if (!status.ok() && !status.IsNotFound()) return ReadStatus(status);
  return NumberIn(value);
}

}  // namespace

std::shared_ptr<rocksdb::MergeOperator> TallyOperator() { return std::make_shared<Sum>(); }

void AddToTally(uint64_t number, rocksdb::WriteBatch& commit) {
  commit.Put(keys::kLastCommit, keys::Number(number));
  commit.Merge(keys::kCommits, keys::Number(1));
}

absl::StatusOr<uint64_t> CheckTally(rocksdb::DB& rocks, uint64_t noted) {
  ASSIGN_OR_RETURN(const uint64_t last, Read(rocks, keys::kLastCommit));
  ASSIGN_OR_RETURN(const uint64_t found, Read(rocks, keys::kCommits));
  if (found != last) {
    return errors::StoreDamaged(
        absl::StrCat("rocksdb/ holds ", found, " of its ", last, " commits"));
  }
  if (last >= noted) return last;
  return errors::StoreDamaged(absl::StrCat("the log in rocksdb/ ends at commit ", last,
                                           ", but COMMITTED says that ", noted, " were synced"));
}

}  // namespace dynspan::server
