// The order of SortForInsertion, on dense numbers for the vertices.
#ifndef DYNSPAN_CORE_INSERTION_ORDER_H_
#define DYNSPAN_CORE_INSERTION_ORDER_H_

#include <cstdint>
#include <memory>
#include <span>
#include <tuple>
#include <utility>
#include <vector>

#include "dynspan/update.h"

namespace dynspan::core {

// A vertex's rank is its place by falling degree. Ties go to the lesser vertex.
class InsertionOrder {
 public:
  // An edge, by the ranks of its ends.
  struct Key {
    bool operator<(const Key& other) const {
      return std::tie(weight, first, second) < std::tie(other.weight, other.first, other.second);
    }

    double weight;
    uint32_t first, second;
    bool weighted;
  };

  explicit InsertionOrder(std::span<const Edge> edges);

  std::span<const Key> keys() const { return {keys_.get(), size_}; }  // Sorted.
  size_t vertex_count() const { return ranked_.size(); }
  Vertex vertex(uint32_t rank) const { return ranked_[rank].first; }

 private:
  std::vector<std::pair<Vertex, uint32_t>> ranked_;  // With their degrees.
  const size_t size_;
  // They start untouched, so that each thread takes the page faults of its own half.
  const std::unique_ptr<Key[]> keys_ = std::make_unique_for_overwrite<Key[]>(size_);
};

}  // namespace dynspan::core

#endif  // DYNSPAN_CORE_INSERTION_ORDER_H_
