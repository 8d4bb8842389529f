// GEXF, which Gephi writes. Nested nodes are flattened, and a dynamic graph has all the edges that
// it ever has.
#include <string>
#include <utility>
#include <vector>

#include "absl/container/flat_hash_map.h"
#include "client/formats/read/attributes.h"
#include "client/formats/read/readers.h"
#include "client/formats/read/roster.h"
#include "client/formats/read/xml_reader.h"

namespace dynspan::formats {
namespace {

class GexfReader final : public XmlReader {
 public:
  GexfReader(Input& input, Collector& edges)
      : XmlReader(Format::kGexf, input),
        input_(input),
        edges_(edges),
        roster_(input, edges),
        attributes_(input) {}

  void Read() {
    Parse();
    if (graphs_ == 0) input_.FailAt(0, "the file holds no graph");
    attributes_.Finish();
    // Gephi leaves out a weight of 1. No other attribute has that default.
    if (attributes_.chosen() == "weight") edges_.facts().default_weight = 1;
    if (roster_.Finish()) input_.Keep("label");
  }

 private:
  enum class Kind : uint8_t { kOther, kAttribute, kDefault, kNode, kEdge };

  Kind KindOf(std::string_view name) const {
    if (name == "attribute") return Kind::kAttribute;
    if (name == "default" && open_.back() == Kind::kAttribute) return Kind::kDefault;
    return name == "node" ? Kind::kNode : name == "edge" ? Kind::kEdge : Kind::kOther;
  }

  void Start(const Tag& tag) override {
    const Kind kind = KindOf(tag.name), outer = open_.back();
    open_.push_back(kind);
    if (tag.name == "graph") {
      if (++graphs_ > 1) input_.Fail("a second graph starts here, and only one can be read");
      directed_ = tag["defaultedgetype"] == "directed";
      if (tag["mode"] == "dynamic")
        input_.Note("the graph is dynamic, and its edges of all times are read as one graph");
    } else if (tag.name == "attributes") {
      of_edges_ = tag["class"] == "edge";
    } else if (kind == Kind::kAttribute) {
      title_ = tag[tag["title"].empty() ? "id" : "title"];
      if (!of_edges_) return input_.LeaveOut(title_);
      titles_[std::string(tag["id"])] = title_;
    } else if (kind == Kind::kNode) {
      roster_.DeclareOnce(tag["id"], tag["label"]);
      if (!tag["label"].empty() && tag["label"] != tag["id"]) input_.LeaveOut("label");
    } else if (kind == Kind::kEdge) {
      StartEdge(tag);
    } else if (tag.name == "attvalue" && edge_line_ != 0) {
      ReadValue(tag);
    } else if ((outer == Kind::kNode || outer == Kind::kEdge) && tag.name != "attvalues" &&
               tag.name != "nodes" && tag.name != "edges") {
      input_.LeaveOut(tag.name);  // Such as its position or its spells.
    }
  }

  void StartEdge(const Tag& tag) {
    if (std::exchange(edge_line_, input_.line()) != 0) input_.Fail("an edge is inside an edge");
    source_ = tag["source"];
    target_ = tag["target"];
    edges_.facts().arcs += tag["type"].empty() ? directed_ : tag["type"] == "directed";
    timed_weight_.clear();
    attributes_.OfferDefaults();
    for (const char* name : {"weight", "label", "kind"}) {
      if (!tag[name].empty()) attributes_.Offer(name, tag[name]);
    }
  }

  void ReadValue(const Tag& tag) {
    const std::string id(tag[tag["for"].empty() ? "id" : "for"]);  // GEXF 1.0 has "id".
    const auto found = titles_.find(id);
    // Gephi gives the weights of a dynamic graph as the attribute "weight", with the title
    // "Weight".
    const std::string& title = id == "weight" || found == titles_.end() ? id : found->second;
    attributes_.Offer(title, tag["value"]);
    const bool timed = !tag["start"].empty() || !tag["end"].empty() || !tag["timestamp"].empty();
    if (!timed || !attributes_.MayBeWeight(title)) return;
    if (!timed_weight_.empty() && timed_weight_ != tag["value"])
      input_.Fail("the edge's weight changes over time; --unweighted ignores weights");
    timed_weight_ = tag["value"];
  }

  void End() override {
    const Kind kind = open_.back();
    open_.pop_back();
    if (kind == Kind::kDefault && of_edges_) attributes_.SetDefault(title_, text());
    if (kind != Kind::kEdge) return;
    input_.PointAt(std::exchange(edge_line_, 0));
    roster_.AddEdge(source_, target_, attributes_.TakeWeight());
  }

  Input& input_;
  Collector& edges_;
  Roster roster_;
  Attributes attributes_;
  std::vector<Kind> open_ = {Kind::kOther};
  absl::flat_hash_map<std::string, std::string> titles_;  // Of the edges' attributes, by id.
  std::string title_;                                     // Of the last attribute declared.
  bool of_edges_ = false, directed_ = false;
  uint64_t graphs_ = 0, edge_line_ = 0;  // That is 0 outside an edge.
  std::string source_, target_, timed_weight_;
};

}  // namespace

void ReadGexf(Input& input, Collector& edges) { GexfReader(input, edges).Read(); }

}  // namespace dynspan::formats
