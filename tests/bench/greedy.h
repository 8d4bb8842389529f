// The peer on meshes: the greedy spanner, computed from scratch. It shares no code with the engine.
#ifndef DYNSPAN_TESTS_BENCH_GREEDY_H_
#define DYNSPAN_TESTS_BENCH_GREEDY_H_

#include <cstdint>
#include <vector>

#include "tests/support/mesh_generator.h"

namespace dynspan::bench {

using test::Measurement;

// Takes the edges lightest first, and keeps each that has no path within the stretch among those
// kept so far. A table of known distances, of 8 * hosts^2 bytes, answers for most edges without a
// search, which makes this far faster on a complete graph than a search for each edge.
std::vector<Measurement> GreedySpanner(uint32_t hosts, std::vector<Measurement> edges,
                                       double stretch);

}  // namespace dynspan::bench

#endif  // DYNSPAN_TESTS_BENCH_GREEDY_H_
