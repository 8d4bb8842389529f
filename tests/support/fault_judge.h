// Three ways to judge a spanner under faults. They share no logic with the product.
#ifndef DYNSPAN_TESTS_SUPPORT_FAULT_JUDGE_H_
#define DYNSPAN_TESTS_SUPPORT_FAULT_JUDGE_H_

#include <cstdint>
#include <string>

#include "tests/support/model.h"

namespace dynspan::test {

struct Faults {
  enum Kind : uint8_t { kEdges, kVertices, kDegree };  // Failed vertices may be edges instead.
  Kind kind;
  uint32_t count;
};

// Each returns "" if it finds nothing wrong, and else the faults and the edge that they break.

// Tries every allowed set. It suits about a dozen vertices.
std::string TryEveryFaultSet(const Model& graph, const Model& spanner, double stretch,
                             Faults faults);
// For each edge outside the spanner, fails each part of its shortest path in turn, and goes on
// from there, with at most `tries` sets.
std::string HuntForFaults(const Model& graph, const Model& spanner, double stretch, Faults faults,
                          uint32_t tries);
// Compares the disjoint paths between every two vertices, up to one more than the faults, by flows.
std::string CompareConnectivity(const Model& graph, const Model& spanner, Faults faults);

}  // namespace dynspan::test

#endif  // DYNSPAN_TESTS_SUPPORT_FAULT_JUDGE_H_
