#ifndef DYNSPAN_CLIENT_FORMATS_READ_ROSTER_H_
#define DYNSPAN_CLIENT_FORMATS_READ_ROSTER_H_

#include <cstdint>
#include <deque>
#include <string>
#include <string_view>
#include <vector>

#include "absl/container/flat_hash_map.h"
#include "client/formats/read/collector.h"
#include "client/formats/read/input.h"

namespace dynspan::formats {

// The vertices of a format that lists them apart from the edges, with an id and perhaps a label. If
// every one has a label of its own, the labels become the vertices.
class Roster {
 public:
  Roster(Input& input, Collector& edges) : input_(input), edges_(edges) {}

  // An empty label is none. Returns false if the id has been declared before.
  bool Declare(std::string_view id, std::string_view label);
  // The same, but it fails instead.
  void DeclareOnce(std::string_view id, std::string_view label);
  // Its ends may be declared later, or never.
  void AddEdge(std::string_view u, std::string_view v, std::string_view weight);

  // The place of an id is what Collector::AddKeys takes. A new id gets the next.
  uint64_t PlaceOf(std::string_view id);
  std::vector<std::string_view> Ids() const;  // By place.

  // Fails if an edge has an end that was never declared.
  void RequireDeclarations();
  void LabelTheRestByIds();
  void DropLabels();
  // Returns whether the labels have become the vertices.
  bool Finish();

 private:
  struct Entry {
    std::string id, label;
    uint64_t line;  // Of its declaration, or else of its first edge.
    bool declared = false;
  };

  bool LabelsSuit();

  Input& input_;
  Collector& edges_;
  std::deque<Entry> entries_;
  absl::flat_hash_map<std::string_view, uint64_t> places_;
};

}  // namespace dynspan::formats

#endif  // DYNSPAN_CLIENT_FORMATS_READ_ROSTER_H_
