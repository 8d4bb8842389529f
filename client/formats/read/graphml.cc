// GraphML. Nested graphs are flattened.
#include <string>
#include <utility>
#include <vector>

#include "absl/container/flat_hash_map.h"
#include "absl/strings/str_join.h"
#include "absl/strings/str_split.h"
#include "client/formats/fields.h"
#include "client/formats/read/attributes.h"
#include "client/formats/read/readers.h"
#include "client/formats/read/roster.h"
#include "client/formats/read/xml_reader.h"
#include "client/formats/text.h"

namespace dynspan::formats {
namespace {

// As igraph's n0, and yEd's n0::n1 for a node inside a group.
bool IsMadeUp(std::string_view id) {
  for (;; id.remove_prefix(1)) {
    const std::string_view part = TakeUntil(id, ':');
    if (!part.starts_with('n') || !AllDigits(part.substr(1))) return false;
    if (id.empty()) return true;
  }
}

class GraphmlReader final : public XmlReader {
 public:
  GraphmlReader(Input& input, Collector& edges)
      : XmlReader(Format::kGraphml, input),
        input_(input),
        edges_(edges),
        roster_(input, edges),
        attributes_(input) {}

  void Read() {
    Parse();
    attributes_.Finish();
    // Only ids that a program made up give way to names.
    if (!made_up_ids_) roster_.DropLabels();
    if (roster_.Finish()) input_.Keep(label_title_);
  }

 private:
  // kDrawnLabel is the text that yEd shows on a node or an edge.
  enum class Kind : uint8_t {
    kOther,
    kRoot,
    kKey,
    kDefault,
    kGraph,
    kNode,
    kEdge,
    kData,
    kDrawnLabel
  };
  struct Element {
    Kind kind;
    uint64_t line;
    bool directed;
    std::string first = {}, second = {};  // An edge's ends, a node's id and label, or a key's name.
    std::string drawn = {};               // A node's first drawn label.
  };

  Kind KindOf(std::string_view name) {
    const Kind outer = open_.back().kind;
    if (outer == Kind::kOther || outer == Kind::kData) {
      const bool label = name == "NodeLabel" || name == "EdgeLabel" || name == "Label.Text";
      return label ? Kind::kDrawnLabel : Kind::kOther;
    }
    if (outer == Kind::kDefault || outer == Kind::kDrawnLabel) return Kind::kOther;
    if (name == "hyperedge") input_.Fail("hyperedges cannot be read");
    if (name == "graph") return Kind::kGraph;
    if (name == "data") return Kind::kData;
    if (outer == Kind::kKey) return name == "default" ? Kind::kDefault : Kind::kOther;
    if (name == "key") return Kind::kKey;
    return name == "node" ? Kind::kNode : name == "edge" ? Kind::kEdge : Kind::kOther;
  }

  void Start(const Tag& tag) override {
    TakeDrawnLabel();
    Element element{KindOf(tag.name), input_.line(), open_.back().directed};
    if (element.kind == Kind::kKey) {
      std::string& name = names_[std::string(tag["id"])];
      for (const char* source : {"id", "yfiles.type", "attr.name"}) {
        if (!tag[source].empty()) name = tag[source];
      }
      if (IsOneOf(tag["for"], {"", "all", "edge"})) element.first = name;
      edges_.facts().weighted |= attributes_.MayBeWeight(element.first);
    } else if (element.kind == Kind::kGraph) {
      if (open_.size() == 1 && ++graphs_ > 1)
        input_.Fail("a second graph starts here, and only one can be read");
      element.directed = tag["edgedefault"] == "directed";
    } else if (element.kind == Kind::kNode) {
      element.first = tag["id"];
      made_up_ids_ &= IsMadeUp(element.first);
    } else if (element.kind == Kind::kEdge) {
      element.first = tag["source"];
      element.second = tag["target"];
      edges_.facts().arcs += tag["directed"].empty() ? element.directed : tag["directed"] == "true";
      attributes_.OfferDefaults();
      if (!tag["weight"].empty()) attributes_.Offer("weight", tag["weight"]);
    } else if (element.kind == Kind::kData) {
      element.first = tag["key"];
      if (const auto found = names_.find(element.first); found != names_.end())
        element.first = found->second;
    }
    open_.push_back(std::move(element));
  }

  void End() override {
    TakeDrawnLabel();
    const Element element = std::move(open_.back());
    open_.pop_back();
    Element& outer = open_.back();
    input_.PointAt(element.line);
    if (element.kind == Kind::kDefault) {
      attributes_.SetDefault(outer.first, text());
    } else if (element.kind == Kind::kData && outer.kind == Kind::kEdge) {
      attributes_.Offer(element.first, text());
    } else if (element.kind == Kind::kData && outer.kind == Kind::kNode) {
      input_.LeaveOut(element.first);
      if (IsOneOf(element.first, {"name", outer.second.empty() ? "label" : "name"})) {
        outer.second = Trimmed(text());
        label_title_ = element.first;
      }
    } else if (element.kind == Kind::kNode) {
      roster_.DeclareOnce(element.first, element.second.empty() ? element.drawn : element.second);
    } else if (element.kind == Kind::kEdge) {
      roster_.AddEdge(element.first, element.second, attributes_.TakeWeight());
    }
  }

  // A label's text ends at the next tag, which is mostly the start of how it is laid out.
  void TakeDrawnLabel() {
    if (open_.back().kind != Kind::kDrawnLabel) return;
    open_.back().kind = Kind::kOther;
    const std::string label =
        absl::StrJoin(absl::StrSplit(text(), absl::ByAnyChar(" \t\r\n"), absl::SkipEmpty()), " ");
    for (auto owner = open_.rbegin(); owner != open_.rend() && !label.empty(); ++owner) {
      if (owner->kind == Kind::kEdge) return attributes_.Offer("label", label);
      if (owner->kind != Kind::kNode) continue;
      if (owner->drawn.empty()) owner->drawn = label;
      return;
    }
  }

  Input& input_;
  Collector& edges_;
  Roster roster_;
  Attributes attributes_;
  uint64_t graphs_ = 0;
  std::vector<Element> open_ = {{Kind::kRoot, 0, false}};
  absl::flat_hash_map<std::string, std::string> names_;  // Of keys, by id.
  std::string label_title_;                              // The attribute that holds the labels.
  bool made_up_ids_ = true;
};

}  // namespace

void ReadGraphml(Input& input, Collector& edges) { GraphmlReader(input, edges).Read(); }

}  // namespace dynspan::formats
