// Checks that RocksDB has every commit. RocksDB mistakes a truncated log for one whose last write
// never finished, and after a truncated manifest it silently loses whole tables.
//
// So each commit sets one key to its number, and adds 1 to another. A commit that is missing from
// the middle shows as a difference. One that is missing from the end shows against COMMITTED.
#ifndef DYNSPAN_SERVER_STORE_DISK_TALLY_H_
#define DYNSPAN_SERVER_STORE_DISK_TALLY_H_

#include <rocksdb/db.h>

#include <cstdint>
#include <memory>

#include "absl/status/statusor.h"

namespace dynspan::server {

// The database needs it among its options.
std::shared_ptr<rocksdb::MergeOperator> TallyOperator();

// Commits count from 1.
void AddToTally(uint64_t number, rocksdb::WriteBatch& commit);

// Returns the number of the last commit, if that is at least `noted` and all before it are there.
absl::StatusOr<uint64_t> CheckTally(rocksdb::DB& rocks, uint64_t noted);

}  // namespace dynspan::server

#endif  // DYNSPAN_SERVER_STORE_DISK_TALLY_H_
