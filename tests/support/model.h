// A plain graph and a plain Dijkstra, to judge the product by. They share no logic with it.
#ifndef DYNSPAN_TESTS_SUPPORT_MODEL_H_
#define DYNSPAN_TESTS_SUPPORT_MODEL_H_

#include <limits>
#include <map>
#include <optional>
#include <set>
#include <string>
#include <utility>
#include <vector>

#include "dynspan/update.h"

namespace dynspan::test {

inline constexpr double kInfinity = std::numeric_limits<double>::infinity();

using Ends = std::pair<std::string, std::string>;  // Numbers are in decimal. The lesser text first.
using Model = std::map<Ends, std::optional<double>>;
using Pins = std::set<Ends>;

std::string TextOf(Vertex vertex);
Ends EndsOf(Vertex u, Vertex v);
Model ModelOf(const std::vector<Edge>& edges);
Pins KeysOf(const Model& model);

// Each returns whether the model changed. The first takes no heed of pins.
bool ApplyTo(Model& model, const Update& update);
bool ApplyTo(Pins& pins, const Update& update);

// Shortest paths from one vertex. Those that it cannot reach are missing.
struct Reach {
  double distance = 0;
  std::string parent;
};
std::map<std::string, Reach> Dijkstra(const Model& graph, const std::string& from);

// Empty if `spanner` is a subgraph of `graph` within the stretch. Else what is wrong.
std::string SpannerFault(const Model& graph, const Model& spanner, double stretch);

}  // namespace dynspan::test

#endif  // DYNSPAN_TESTS_SUPPORT_MODEL_H_
