// Vertices, edges and updates: the words that the engine, the server and the client share.
#ifndef DYNSPAN_UPDATE_H_
#define DYNSPAN_UPDATE_H_

#include <compare>
#include <concepts>
#include <cstddef>
#include <cstdint>
#include <memory>
#include <optional>
#include <string>
#include <string_view>
#include <utility>

#include "absl/status/status.h"

namespace dynspan {

// No weight may exceed this, so that no sum of weights along a path comes near overflow.
inline constexpr double kMaxWeight = 1e100;
// A vertex's name has at most this many bytes.
inline constexpr size_t kMaxNameBytes = 1024;

// Identifies a vertex, by any uint64 or by a name. Like std::string_view, a Vertex does not own its
// name, so the string must outlive it. Numbers sort by value, and names by their bytes.
class Vertex {
 public:
  constexpr Vertex() = default;
  template <std::integral Number>
  constexpr Vertex(Number number) : value_(static_cast<uint64_t>(number)) {}
  constexpr Vertex(std::string_view name)
      : name_(name.empty() ? "" : name.data()), value_(name.size()) {}
  constexpr Vertex(const char* name) : Vertex(std::string_view(name)) {}
  Vertex(const std::string& name) : Vertex(std::string_view(name)) {}

  constexpr bool named() const { return name_ != nullptr; }
  constexpr uint64_t number() const { return value_; }                 // Requires !named().
  constexpr std::string_view name() const { return {name_, value_}; }  // Requires named().

  friend constexpr bool operator==(Vertex a, Vertex b) {
    return a.value_ == b.value_ && a.named() == b.named() && (!a.named() || a.name() == b.name());
  }
  friend constexpr std::strong_ordering operator<=>(Vertex a, Vertex b) {
    if (a.named() != b.named()) return a.named() <=> b.named();
    return a.named() ? a.name() <=> b.name() : a.value_ <=> b.value_;
  }
  template <typename State>
  friend State AbslHashValue(State state, Vertex vertex) {
    return vertex.named() ? State::combine(std::move(state), vertex.name())
                          : State::combine(std::move(state), vertex.value_);
  }

 private:
  const char* name_ = nullptr;
  uint64_t value_ = 0;  // The number, or the name's length.
};

// A vertex that owns a copy of its name. Use it to keep a vertex, such as in a container.
class OwnedVertex {
 public:
  explicit OwnedVertex(Vertex vertex)
      : name_(vertex.named() ? std::make_shared<std::string>(vertex.name()) : nullptr),
        number_(vertex.named() ? 0 : vertex.number()) {}

  Vertex get() const { return name_ ? Vertex(*name_) : Vertex(number_); }

  friend bool operator==(const OwnedVertex& a, const OwnedVertex& b) { return a.get() == b.get(); }
  friend std::strong_ordering operator<=>(const OwnedVertex& a, const OwnedVertex& b) {
    return a.name_ || b.name_ ? a.get() <=> b.get() : a.number_ <=> b.number_;
  }

 private:
  std::shared_ptr<const std::string> name_;
  uint64_t number_;
};

// An undirected edge. It has a weight exactly when its graph is weighted.
struct Edge {
  Vertex u, v;
  std::optional<double> weight = std::nullopt;

  friend bool operator==(const Edge&, const Edge&) = default;
};

// One change to a graph.
struct Update {
  enum class Kind : uint8_t { kInsert, kErase, kEraseVertex, kPin, kUnpin };

  // Inserts an edge, or sets its weight if G has it already. Give a weight exactly when the graph
  // is weighted.
  static Update Insert(Vertex u, Vertex v, std::optional<double> weight = std::nullopt) {
    return {Kind::kInsert, u, v, weight};
  }
  static Update Insert(const Edge& edge) { return Insert(edge.u, edge.v, edge.weight); }
  static Update Erase(Vertex u, Vertex v) { return {Kind::kErase, u, v, std::nullopt}; }
  // Erases all edges of `u`. This is one update for each of those edges, and the bounds apply to
  // each, not to their sum. On a server, the graph's other writers wait until all are erased.
  static Update EraseVertex(Vertex u) { return {Kind::kEraseVertex, u, u, std::nullopt}; }
  // Inserts an edge or sets its weight, and pins it: it stays in H until it is erased or unpinned.
  static Update Pin(Vertex u, Vertex v, std::optional<double> weight = std::nullopt) {
    return {Kind::kPin, u, v, weight};
  }
  static Update Pin(const Edge& edge) { return Pin(edge.u, edge.v, edge.weight); }
  // Takes an edge's pin away. The edge stays in G, and stays in H until upkeep finds it needless.
  static Update Unpin(Vertex u, Vertex v) { return {Kind::kUnpin, u, v, std::nullopt}; }

  bool inserts() const { return kind == Kind::kInsert || kind == Kind::kPin; }

  Kind kind = Kind::kInsert;
  Vertex u, v;
  std::optional<double> weight;

  friend bool operator==(const Update&, const Update&) = default;
};

// Whether a graph's edges have weights, and whether its vertices are names rather than numbers.
// Both are fixed when the graph is made.
struct GraphKind {
  bool weighted = false;
  bool named = false;
};

// Each returns InvalidArgument, with the cause, for a value that no graph accepts. A name is 1 to
// kMaxNameBytes of UTF-8 without control characters. A weight runs from 0 to kMaxWeight.
absl::Status CheckName(std::string_view name);
absl::Status CheckWeight(double weight);

// Returns InvalidArgument, with the cause, if a graph of this kind must refuse the update.
absl::Status CheckUpdate(const Update& update, GraphKind kind);

}  // namespace dynspan

#endif  // DYNSPAN_UPDATE_H_
