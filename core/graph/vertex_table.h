// Maps users' vertices to dense ids and back. Ids depend only on the order of Add and Remove.
// Costs 32 bytes a numbered vertex, and 48 a named one, plus a name longer than 15 bytes.
#ifndef DYNSPAN_CORE_GRAPH_VERTEX_TABLE_H_
#define DYNSPAN_CORE_GRAPH_VERTEX_TABLE_H_

#include <cstddef>
#include <cstdint>
#include <string>
#include <string_view>
#include <utility>

#include "core/base/hash_index.h"
#include "core/base/ids.h"
#include "core/base/pool.h"
#include "core/base/prefetch.h"
#include "dynspan/update.h"

namespace dynspan::core {

class VertexTable {
 public:
  explicit VertexTable(bool named) : named_(named) {}

  VertexId Find(Vertex vertex) const {
    return named_ ? name_index_.Find(vertex.name()) : number_index_.Find(vertex.number());
  }

  // A Find in three calls, each of which starts to load what the next will read. A name may not
  // outlive the first, so that one finds it.
  struct Lookup {
    uint64_t number = 0;
    const VertexId* bucket = &kNone<VertexId>;
    VertexId named = kNone<VertexId>;
  };
  Lookup Begin(Vertex vertex) const {
    if (named_) return {.named = Find(vertex)};
    const VertexId& bucket = number_index_.Bucket(vertex.number());
    PrefetchLine(&bucket);
    return {vertex.number(), &bucket};
  }
  void Continue(const Lookup& lookup) const {
    if (*lookup.bucket != kNone<VertexId>) PrefetchLine(&numbers_[*lookup.bucket]);
  }
  VertexId End(const Lookup& lookup) const {
    return named_ ? lookup.named : number_index_.FindFrom(*lookup.bucket, lookup.number);
  }

  // `vertex` must be absent.
  VertexId Add(Vertex vertex) {
    if (named_) return AddName(std::string(vertex.name()));
    const VertexId id = numbers_.Allocate();
    numbers_[id].number = vertex.number();
    number_index_.Insert(id);
    return id;
  }

  // The name stays readable until the next Add.
  void Remove(VertexId id) {
    if (named_) {
      name_index_.Erase(id);
      names_.Free(id);
    } else {
      number_index_.Erase(id);
      numbers_.Free(id);
    }
  }

  Vertex operator[](VertexId id) const {
    return named_ ? Vertex(names_[id].name) : Vertex(numbers_[id].number);
  }

  size_t bytes() const {
    return numbers_.bytes() + number_index_.bytes() + names_.bytes() + name_index_.bytes() +
           long_name_bytes_;
  }

 private:
  struct Numbered {
    uint64_t key() const { return number; }
    uint64_t number;
    VertexId chain;
  };
  struct Named {
    std::string_view key() const { return name; }
    std::string name;
    VertexId chain;
  };

  static size_t HeapBytes(const std::string& name) {
    return name.capacity() > std::string().capacity() ? name.capacity() + 1 : 0;
  }

  VertexId AddName(std::string name) {
    const VertexId id = names_.Allocate();
    names_[id].name.swap(name);
    long_name_bytes_ += HeapBytes(names_[id].name);
    long_name_bytes_ -= HeapBytes(name);
    name_index_.Insert(id);
    return id;
  }

  const bool named_;
  Pool<VertexId, Numbered> numbers_;
  HashIndex<VertexId, Numbered, 4> number_index_{numbers_};
  Pool<VertexId, Named> names_;
  HashIndex<VertexId, Named, 2> name_index_{names_};
  size_t long_name_bytes_ = 0;
};

}  // namespace dynspan::core

#endif  // DYNSPAN_CORE_GRAPH_VERTEX_TABLE_H_
