// What writers and subscribers saw of one graph, and the check of that against the guarantees.
//
// Each batch moves its writer's marker, an edge that touches nothing else and so is always in H. So
// the diffs alone tell which batch each revision was, and a model of G can follow them.
#ifndef DYNSPAN_TESTS_E2E_HISTORY_H_
#define DYNSPAN_TESTS_E2E_HISTORY_H_

#include <cstdint>
#include <map>
#include <vector>

#include "dynspan/client.h"
#include "tests/support/model.h"

namespace dynspan::test {

struct History {
  static constexpr GraphKind kKind{.weighted = true};
  static constexpr int kBatchUpdates = 12;

  struct Watcher {
    std::vector<Vertex> vertices;  // Its filter.
    std::vector<Revision> steps;
  };

  // A writer's batch with this sequence number. It is always the same.
  std::vector<Update> Batch(uint64_t writer, uint64_t sequence) const;

  // `record` is every revision, read from the start after all else. The rest is what the server
  // exports at the last of them.
  void Check(const std::vector<Revision>& record, const Model& graph, const Model& spanner) const;

  uint64_t seed = 0;
  double stretch = 3;
  // For each writer, by sequence number: a revision that it was told includes that batch.
  std::vector<std::map<uint64_t, uint64_t>> acknowledged;
  std::vector<Watcher> watchers;
  // Whether the graph may move between servers, which can add revisions past the record's end.
  bool may_move = false;
};

}  // namespace dynspan::test

#endif  // DYNSPAN_TESTS_E2E_HISTORY_H_
