// JSON Lines, JSON lists of edges, and node-link JSON. An edge's keys are taken as the titles of
// columns.
#include <algorithm>
#include <optional>
#include <string>
#include <utility>
#include <vector>

#include "absl/container/flat_hash_set.h"
#include "client/formats/fields.h"
#include "client/formats/read/cells.h"
#include "client/formats/read/columns.h"
#include "client/formats/read/doubts.h"
#include "client/formats/read/json_scanner.h"
#include "client/formats/read/readers.h"
#include "client/formats/read/roster.h"
#include "client/formats/read/shapes.h"
#include "client/formats/read/vertex_keys.h"
#include "client/formats/text.h"
#include "client/formats/titles.h"

namespace dynspan::formats {
namespace {

bool IsList(std::string_view cell) { return cell.starts_with(JsonRecord::kListMark); }
bool IsObject(std::string_view cell) { return cell.starts_with(JsonRecord::kObjectMark); }

// Turns records into edges. It holds back the first few, which show what their columns mean.
class EdgeRecords {
 public:
  // With a roster, the ends are the ids of nodes, and may be lists.
  EdgeRecords(Input& input, Collector& edges, Roster* roster)
      : input_(input), edges_(edges), roster_(roster) {}

  void Add(const JsonRecord& record) {
    if (count_ > 0) return Take(record);
    if (first_.empty() && header_.empty() && input_.reading().header != false &&
        record.untitled == record.cells.size() &&
        !EndColumns(record.cells, /*only_sure_ones=*/true).empty()) {
      header_ = record.cells;
      return;
    }
    first_.push_back(record);
    if (first_.size() == kSampleRows) Flush();
  }

  void Finish() {
    if (count_ == 0) Flush();
    edges_.facts().ends_chosen = !input_.reading().columns.has_ends();
    edges_.facts().among_other_pairs = columns_.among_other_pairs;
  }

 private:
  void Flush() {
    for (const JsonRecord& record : first_) Take(record);
  }

  void Take(const JsonRecord& record) {
    if (!input_.ok()) return;
    const uint64_t line = input_.line();
    input_.PointAt(record.line);
    input_.PointAtEdge(roster_ != nullptr ? count_ + 1 : 0);
    if (count_++ == 0 || record.titles != titles_) FindColumns(record);
    if (input_.ok()) AddEdge(record);
    input_.PointAtEdge(0);
    input_.PointAt(line);
  }

  void FindColumns(const JsonRecord& record) {
    titles_ = record.titles;
    // Only the first layout is worth a sample. Later ones mostly add or lack an optional key.
    Sample sample;
    for (const JsonRecord& other : count_ == 1 ? first_ : std::span(&record, 1)) {
      if (other.titles == titles_)
        sample.push_back({.line = other.line, .cells = other.cells, .width = other.cells.size()});
    }
    const bool headed = !header_.empty() && record.untitled == header_.size();
    if (record.untitled == record.cells.size() && !headed)
      return PlaceColumns(sample, record.untitled);
    // NetworkX lists an edge as [u, v, {...}], and that of a multigraph as [u, v, key, {...}].
    std::vector<std::string> titles = titles_;
    for (size_t at = 0; at < std::min<size_t>(record.untitled, 2); ++at)
      titles[at] = ColumnChoice::kRoles[at];
    if (headed) std::ranges::copy(header_, titles.begin());
    if (count_ > 1 && KeepsEnds(titles)) sample.clear();
    columns_ = ColumnsByTitle(titles, sample, /*ordered=*/false, input_);
    if (!input_.ok()) return;
    ends_ = {titles[columns_.source], titles[columns_.target]};
    if (!columns_.weight) return;
    if (weight_title_.empty()) weight_title_ = titles[*columns_.weight];
    if (weight_title_ != titles[*columns_.weight]) {
      input_.Fail("both {} and {} could be the weight: pass --columns weight=NAME, or --unweighted",
                  Excerpt(weight_title_), Excerpt(titles[*columns_.weight]));
    }
  }

  bool KeepsEnds(const std::vector<std::string>& titles) const {
    return std::ranges::count(titles, ends_.first) > 0 &&
           std::ranges::count(titles, ends_.second) > 0;
  }

  void PlaceColumns(Rows sample, size_t width) {
    const Reading& reading = input_.reading();
    if (!reading.columns.has_ends()) {
      if (LooksLikeMatrix(sample, 0, /*whole=*/first_.size() < kSampleRows)) {
        return input_.Fail(
            "this looks like an adjacency matrix: save it as CSV and pass --format matrix, or if "
            "each list is one edge, say where its ends are with --columns");
      }
      if (width < 2 || width > (reading.window ? 4 : 3)) {
        return input_.Fail(
            "expected [u, v] or [u, v, weight], but found {} values; --columns says what they are",
            width);
      }
      RefuseWordBetweenEnds(sample, 0, input_);
    }
    columns_ = ColumnsByPlace(width, input_);
    if (columns_.weight >= width) columns_.weight.reset();
    if (columns_.bare_weight && columns_.weight && reading.weights != Weights::kRequired &&
        MostCells(sample, *columns_.weight, IsTime)) {
      input_.Fail(kTimesAdvice);
    }
  }

  void AddEdge(const JsonRecord& record) {
    const std::string_view u = record.cells[columns_.source], v = record.cells[columns_.target];
    const std::string_view weight =
        columns_.weight ? std::string_view(record.cells[*columns_.weight]) : "";
    if (u.empty() || v.empty()) return input_.Fail("the edge lacks a source or a target");
    if (IsObject(u) || IsObject(v) || (roster_ == nullptr && (IsList(u) || IsList(v))))
      return input_.Fail("an end of the edge is a list or an object, not a name or a number");
    if (IsObject(weight) || IsList(weight))
      return input_.Fail("the weight is a list or an object; --unweighted ignores weights");
    roster_ != nullptr ? roster_->AddEdge(u, v, weight) : edges_.Add(u, v, weight);
    if (columns_.time) edges_.AddTime(record.cells[*columns_.time]);
  }

  Input& input_;
  Collector& edges_;
  Roster* const roster_;
  std::vector<JsonRecord> first_;
  uint64_t count_ = 0;               // Of those taken.
  std::vector<std::string> header_;  // Of a table whose rows are lists.
  std::vector<std::string> titles_;
  Columns columns_;
  std::pair<std::string, std::string> ends_;  // Their titles.
  std::string weight_title_;
};

// The nodes of node-link JSON. Edges refer to them by id, or as in D3, by their place in the list.
class NodeRecords {
 public:
  NodeRecords(Input& input, Roster& roster) : input_(input), roster_(roster) {}

  void Add(const JsonRecord& record) {
    Node& node = nodes_.emplace_back(Node{.line = record.line});
    if (record.untitled > 0) node.id = record.cells[0];
    for (size_t at = record.untitled; at < record.cells.size(); ++at) {
      const std::string& title = record.titles[at];
      if (title == "id" || (IsOneOf(title, {"key", "node", "id"}) && node.id.empty())) {
        node.id = record.cells[at];
        continue;
      }
      input_.LeaveOut(title);
      if (title == "name" || (title == "label" && node.name.empty())) {
        node.name = record.cells[at];
        name_title_ = title;
      }
    }
  }

  // Declares them to the roster, once that has all the edges, and finishes it.
  void Finish() {
    if (!input_.ok()) return;
    const bool by_place = ReferredToByPlace();
    for (size_t at = 0; at < nodes_.size(); ++at) {
      const std::string& id = IdOf(nodes_[at]);
      input_.PointAt(nodes_[at].line);
      const std::string_view label = std::string_view(id).substr(IsList(id));
      if (by_place || !id.empty()) roster_.DeclareOnce(by_place ? std::to_string(at) : id, label);
      if (nodes_[at].id.empty()) input_.Keep(name_title_);
    }
    if (!by_place) roster_.LabelTheRestByIds();
    roster_.Finish();
  }

 private:
  struct Node {
    uint64_t line;
    std::string id = {}, name = {};
  };

  static const std::string& IdOf(const Node& node) { return node.id.empty() ? node.name : node.id; }

  bool ReferredToByPlace() {
    absl::flat_hash_set<std::string_view> ids;
    for (const Node& node : nodes_) ids.insert(IdOf(node));
    std::optional<std::string_view> stray;  // An end that is no node's id.
    bool by_place = true;
    for (const std::string_view end : roster_.Ids()) {
      by_place &= PlainNumber(end).value_or(UINT64_MAX) < nodes_.size();
      if (ids.contains(end)) continue;
      if (!stray) stray = end;
      if (IsList(end))
        input_.FailAt(0, "an edge ends at the list {}, which is no node's id",
                      Excerpt(end.substr(1)));
    }
    // A name serves as an id only where the ends cannot be places.
    const bool have_ids = !nodes_.empty() && !nodes_[0].id.empty();
    if (nodes_.empty() || (!stray && (have_ids || !by_place))) return false;
    if (by_place) {
      input_.Note("the edges' ends are read as places in the list of nodes, counted from 0");
      return true;
    }
    input_.Note("no node has the id {}, so the edges' ends are read as they are written",
                Excerpt(stray.value_or("")));
    if (!have_ids) nodes_.clear();
    return false;
  }

  Input& input_;
  Roster& roster_;
  std::vector<Node> nodes_;
  std::string name_title_;
};

}  // namespace

void ReadJsonLines(Input& input, Collector& edges) {
  EdgeRecords records(input, edges, nullptr);
  ScanJsonLines(input, [&](const JsonRecord& record) { records.Add(record); });
  records.Finish();
}

void ReadJson(Input& input, Collector& edges) {
  Roster roster(input, edges);
  NodeRecords nodes(input, roster);
  EdgeRecords records(input, edges, &roster);
  const bool directed = ScanJson(
      input, [&](const JsonRecord& record) { nodes.Add(record); },
      [&](const JsonRecord& record) { records.Add(record); });
  records.Finish();
  nodes.Finish();
  if (directed) edges.facts().arcs = edges.rows().size();
}

}  // namespace dynspan::formats
