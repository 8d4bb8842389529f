// A value for each of a few ids among many, where a column for all of them would waste memory.
// References stay valid until their id is removed. Operations take expected constant time, and an
// id costs sizeof(T) + 16 bytes.
#ifndef DYNSPAN_CORE_BASE_SPARSE_COLUMN_H_
#define DYNSPAN_CORE_BASE_SPARSE_COLUMN_H_

#include <cstddef>
#include <cstdint>

#include "core/base/hash_index.h"
#include "core/base/ids.h"
#include "core/base/pool.h"

namespace dynspan::core {

template <typename Id, typename T>
class SparseColumn {
 public:
  // The id must be absent. The rest need it to be present.
  void Add(Id id) {
    const Place place = records_.Allocate();
    records_[place] = {.id = id};
    index_.Insert(place);
  }
  void Remove(Id id) {
    const Place place = index_.Find(Index(id));
    index_.Erase(place);
    records_.Free(place);
  }
  T& operator[](Id id) { return records_[index_.Find(Index(id))].value; }
  const T& operator[](Id id) const { return records_[index_.Find(Index(id))].value; }

  uint32_t size() const { return records_.live(); }
  size_t bytes() const { return records_.bytes() + index_.bytes(); }

 private:
  enum class Place : uint32_t {};
  struct Record {
    uint64_t key() const { return Index(id); }
    Id id;
    Place chain = kNone<Place>;
    T value{};
  };

  Pool<Place, Record> records_;
  HashIndex<Place, Record, 2> index_{records_};
};

}  // namespace dynspan::core

#endif  // DYNSPAN_CORE_BASE_SPARSE_COLUMN_H_
