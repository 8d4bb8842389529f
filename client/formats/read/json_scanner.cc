#include "client/formats/read/json_scanner.h"

#include <iterator>
#include <nlohmann/json.hpp>
#include <utility>

#include "client/formats/fields.h"
#include "client/formats/text.h"

namespace dynspan::formats {
namespace {

using Json = nlohmann::json;

constexpr size_t kMaxRecordCells = 1 << 16;

// The input as the parser takes it. Python writes NaN and Infinity, which JSON lacks, so they are
// replaced by values that it has.
class JsonText {
 public:
  explicit JsonText(Input& input) : characters_(input) { Advance(); }

  struct Iterator {
    using iterator_category = std::input_iterator_tag;
    using value_type = char;
    using difference_type = std::ptrdiff_t;
    using pointer = const char*;
    using reference = char;

    char operator*() const { return static_cast<char>(text->current_); }
    Iterator& operator++() { return text->Advance(), *this; }
    bool operator==(const Iterator& /*end*/) const { return text->ended(); }

    JsonText* text;
  };

  bool ended() const { return current_ == Characters::kEnd; }
  size_t column() const { return characters_.column(); }

 private:
  void Advance() {
    if (!in_string_ && pending_.empty()) {
      const int next = characters_.Peek();
      if (next == 'N' && characters_.Take("NaN")) pending_ = "null";
      if (next == 'I' && characters_.Take("Infinity")) pending_ = R"("inf")";
      if (next == '-' && characters_.Take("-Infinity")) pending_ = R"("-inf")";
    }
    if (!pending_.empty()) {
      current_ = static_cast<unsigned char>(pending_[0]);
      return pending_.remove_prefix(1);
    }
    current_ = characters_.Take();
    if (current_ == 0) current_ = 1;  // The parser would take it for the end, and miss the rest.
    in_string_ ^= current_ == '"' && !escaped_;
    escaped_ = current_ == '\\' && !escaped_;
  }

  Characters characters_;
  std::string_view pending_;
  int current_ = Characters::kEnd;
  bool in_string_ = false, escaped_ = false;
};

class Scanner final : public nlohmann::json_sax<Json> {
 public:
  // With no `text`, each value that it parses is a line of JSON Lines.
  Scanner(Input& input, const JsonText* text, OnJsonRecord on_node, OnJsonRecord on_edge)
      : input_(input), text_(text), on_node_(on_node), on_edge_(on_edge) {}

  bool has_edges() const { return edges_line_ != 0; }
  bool directed() const { return directed_; }

  bool null() override { return Scalar(""); }
  bool boolean(bool value) override { return Scalar(value ? "true" : "false"); }
  bool number_integer(number_integer_t value) override { return Scalar(std::to_string(value)); }
  bool number_unsigned(number_unsigned_t value) override { return Scalar(std::to_string(value)); }
  bool number_float(number_float_t /*value*/, const string_t& text) override {
    return Scalar(text);
  }
  bool string(string_t& text) override { return Scalar(text, /*quoted=*/true); }
  bool binary(binary_t& /*bytes*/) override { return false; }
  bool start_object(size_t /*size*/) override { return Open(/*list=*/false); }
  bool start_array(size_t /*size*/) override { return Open(/*list=*/true); }
  bool end_object() override { return Close(); }
  bool end_array() override { return Close(); }
  bool key(string_t& title) override { return key_ = title, true; }

  bool parse_error(size_t position, const std::string& token,
                   const Json::exception& /*error*/) override {
    if (text_ == nullptr) {
      input_.Fail(
          "expected one JSON object on each line, but this is damaged or cut short at byte {}",
          position);
    } else if (text_->ended()) {
      input_.Fail("the JSON is not closed, so the file seems to be truncated");
    } else if (open_.empty() && has_edges()) {
      input_.Fail("more follows the graph, and only one can be read");
    } else {
      constexpr size_t kShown = 20;
      input_.Fail("the JSON is damaged near byte {} of the line, at {}", text_->column(),
                  Excerpt(token.substr(token.size() - std::min(token.size(), kShown))));
    }
    return false;
  }

 private:
  // What an open object or list is to us.
  enum class Role : uint8_t {
    kGraph,
    kNodes,
    kEdges,
    kRecord,
    kWrapper,  // An object whose members count as the record's own.
    kEnd,      // A whole node where its id should be, as D3 leaves a link's ends.
    kTuple,    // A list in a record, which may be an id.
    kSkipped,
  };
  struct Level {
    Role role;
    bool list;
  };

  bool Scalar(const std::string& text, bool quoted = false) {
    const Role outer = open_.empty() ? Role::kEdges : open_.back().role;
    if (outer == Role::kGraph && key_ == "directed") directed_ = text == "true";
    if (outer == Role::kGraph && key_ == "multigraph") from_networkx_ = true;
    if (outer == Role::kEnd && key_ == "id") record_.cells.back() = text;
    if (outer == Role::kEdges) RefuseAsEdge();
    if (outer == Role::kRecord || outer == Role::kWrapper) AddCell(text);
    if (outer == Role::kTuple) AddToTuple(quoted ? '"' + text + '"' : text);
    if (outer == Role::kNodes) {
      StartRecord();
      key_ = "label";
      AddCell(text);
      on_node_(record_);
    }
    return input_.ok();
  }

  bool Open(bool list) {
    const Role role = open_.empty() ? RoleOfRoot(list) : RoleInside(open_.back(), list);
    if (role == Role::kEdges && has_edges())
      input_.Fail("line {} has started a list of edges, and only one can be read", edges_line_);
    if (role == Role::kEdges) edges_line_ = input_.line();
    if (role == Role::kRecord) StartRecord();
    open_.push_back({role, list});
    if (open_.size() > kMaxNesting)
      input_.Fail("values nest deeper than the limit of {}", kMaxNesting);
    return input_.ok();
  }

  Role RoleOfRoot(bool list) {
    if (text_ != nullptr) return list ? Role::kEdges : Role::kGraph;
    if (list) RefuseAsEdge();
    return Role::kRecord;
  }

  Role RoleInside(Level outer, bool list) {
    if (outer.role == Role::kNodes || outer.role == Role::kEdges) return Role::kRecord;
    if (outer.role == Role::kGraph) {
      if (IsOneOf(key_, {"nodes", "vertices"})) return Role::kNodes;
      if (IsOneOf(key_, {"links", "edges"}) && list) return Role::kEdges;
      // Cytoscape and the JSON Graph Format put both lists one level down. NetworkX has the graph's
      // attributes there.
      const bool holds_lists = IsOneOf(key_, {"graph", "elements"}) && !list && !from_networkx_;
      return holds_lists ? Role::kGraph : Role::kSkipped;
    }
    if (outer.role == Role::kTuple && list) return AddToTuple("["), Role::kTuple;
    if (outer.role == Role::kTuple) record_.cells.back()[0] = JsonRecord::kObjectMark;
    if (outer.role != Role::kRecord && outer.role != Role::kWrapper) return Role::kSkipped;
    const bool wraps =
        outer.list || IsOneOf(key_, {"data", "attributes", "properties", "metadata"});
    if (!list && wraps && text_ != nullptr) return Role::kWrapper;
    AddCell(list ? std::string{JsonRecord::kListMark, '['} : std::string{JsonRecord::kObjectMark});
    return list ? Role::kTuple : IsOneOf(key_, {"source", "target"}) ? Role::kEnd : Role::kSkipped;
  }

  bool Close() {
    const Role role = open_.back().role;
    open_.pop_back();
    if (role == Role::kTuple && record_.cells.back().size() <= kMaxNameBytes)
      record_.cells.back() += ']';
    if (role == Role::kRecord)
      (!open_.empty() && open_.back().role == Role::kNodes ? on_node_ : on_edge_)(record_);
    return input_.ok();
  }

  void StartRecord() {
    record_.line = input_.line();
    record_.untitled = 0;
    record_.titles.clear();
    record_.cells.clear();
    has_own_ends_ = false;
    if (open_.empty() || open_.back().list) return;
    record_.titles = {"id"};  // The nodes are an object, with their ids as its keys.
    record_.cells = {key_};
  }

  void AddCell(const std::string& text) {
    const bool untitled = open_.back().list;
    // In {"source": 1, "target": 2, "metadata": {"source": "survey"}}, the outer key is the end.
    const bool end = !untitled && IsOneOf(key_, {"source", "target"});
    has_own_ends_ |= untitled || (end && open_.back().role == Role::kRecord);
    if (end && has_own_ends_ && open_.back().role == Role::kWrapper) key_ = "inner " + key_;
    record_.untitled += untitled && record_.untitled == record_.cells.size();
    record_.titles.push_back(untitled ? "" : key_);
    record_.cells.push_back(text);
    if (record_.cells.size() > kMaxRecordCells)
      input_.Fail("a node or an edge has more than the limit of {} values", kMaxRecordCells);
  }

  void AddToTuple(const std::string& text) {
    std::string& cell = record_.cells.back();
    if (cell.size() <= kMaxNameBytes) (cell += cell.back() == '[' ? "" : ", ") += text;
  }

  void RefuseAsEdge() {
    input_.Fail(R"(expected one object {}, such as {{"source": 1, "target": 2}})",
                text_ == nullptr ? "on each line" : "or list for each edge");
  }

  Input& input_;
  const JsonText* const text_;
  const OnJsonRecord on_node_, on_edge_;
  std::vector<Level> open_;
  std::string key_;  // The last one.
  JsonRecord record_;
  uint64_t edges_line_ = 0;
  bool directed_ = false, from_networkx_ = false, has_own_ends_ = false;
};

}  // namespace

void ScanJsonLines(Input& input, OnJsonRecord on_edge) {
  Scanner scanner(input, nullptr, on_edge, on_edge);
  for (std::string_view line; input.Next(line);) {
    if (!Trimmed(line).empty()) Json::sax_parse(line, &scanner);
  }
}

bool ScanJson(Input& input, OnJsonRecord on_node, OnJsonRecord on_edge) {
  JsonText text(input);
  Scanner scanner(input, &text, on_node, on_edge);
  Json::sax_parse(JsonText::Iterator{&text}, JsonText::Iterator{&text}, &scanner,
                  Json::input_format_t::json, /*strict=*/true, /*ignore_comments=*/true);
  if (!scanner.has_edges()) {
    input.FailAt(
        0, "the JSON is neither a list of edges nor an object with a list \"links\" or \"edges\"");
  }
  return scanner.directed();
}

}  // namespace dynspan::formats
