// The store interns vertex names. A part of a checkpoint or of a diff may have a *name table*: its
// column `names` then has each name once, and its column `ids` has positions in that. UpdateReader
// reads both forms. The API has only the plain form, which repeats a name for each of its edges.
#ifndef DYNSPAN_SERVER_STORE_NAME_TABLE_H_
#define DYNSPAN_SERVER_STORE_NAME_TABLE_H_

#include <cstddef>
#include <cstdint>
#include <span>
#include <string>
#include <string_view>

#include "absl/container/flat_hash_map.h"
#include "absl/functional/function_ref.h"
#include "absl/status/status.h"
#include "dynspan/update.h"
#include "dynspan/v1/dynspan.pb.h"

namespace dynspan::server {

enum class Names : uint8_t { kPlain, kInterned };

// A table ends at about this size, counting what each name costs in memory.
inline constexpr size_t kNameTableBytes = size_t{4} << 20;

// Fills one part with changes to edges. Even with kInterned, a part stays plain for as long as it
// fits in a fragment, so that a small diff can be sent to subscribers as it is.
class PartBuilder {
 public:
  // It clears `part`, which must outlive it.
  PartBuilder(v1::Updates& part, Names names) : part_(part), names_(names) { part_.Clear(); }

  void Add(Update change);
  bool full() const;

 private:
  uint64_t Intern(Vertex vertex);
  void AddInterned(Update change);

  v1::Updates& part_;
  const Names names_;
  absl::flat_hash_map<std::string_view, uint64_t> table_;  // The keys point into the part.
  size_t bytes_ = 0, table_bytes_ = 0;
};

// Whether an encoded part has a name table. It takes constant time.
bool HasNameTable(const std::string& bytes);

// Parses an encoded v1::Updates from a store. Returns DataLoss unless it suits the kind of graph.
absl::Status DecodeUpdates(const std::string& bytes, GraphKind kind, v1::Updates& updates);
// Parses the fragments of a diff in the same way, and passes each change to `take`.
absl::Status ForEachChange(std::span<const std::string> fragments, GraphKind kind,
                           absl::FunctionRef<void(const Update&)> take);

}  // namespace dynspan::server

#endif  // DYNSPAN_SERVER_STORE_NAME_TABLE_H_
