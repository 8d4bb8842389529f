#include "client/formats/edge_list.h"

#include <fmt/format.h>

#include <algorithm>
#include <span>
#include <tuple>
#include <utility>

#include "absl/strings/ascii.h"
#include "client/formats/fields.h"
#include "client/formats/line_reader.h"

namespace dynspan::formats {
namespace {

absl::Status Invalid(const std::string& cause) { return absl::InvalidArgumentError(cause); }

// "007" is not: as a number it would lose its zeros, and become one vertex with "7".
bool IsPlainNumber(std::string_view text) {
  return (text.size() == 1 || !text.starts_with('0')) && ParseNumber(text).has_value();
}

bool IsWord(Field field) { return !field.text.empty() && absl::ascii_isalpha(field.text.front()); }

bool AllDigits(Field field) { return std::ranges::all_of(field.text, absl::ascii_isdigit); }

bool HasBareComma(Field field) {
  return !field.quoted && field.text.find_first_of(",;") != std::string_view::npos;
}

class EdgeListReader {
 public:
  EdgeListReader(LineReader lines, const Reading& reading)
      : lines_(std::move(lines)), reading_(reading) {
    list_.kind = {reading.weights == Weights::kRequired, reading.named.value_or(false)};
    list_.names = std::make_unique<absl::node_hash_set<std::string>>();
  }

  absl::StatusOr<EdgeList> Read() {
    for (std::string_view line;;) {
      const absl::StatusOr<bool> more = lines_.Next(line);
      if (!more.ok()) return more.status();
      if (!*more) break;
      if (absl::Status status = AddLine(line); !status.ok()) {
        return lines_.Error(std::string(status.message()));
      }
    }
    if (absl::Status status = CheckGuesses(); !status.ok()) return status;
    Simplify();
    return std::move(list_);
  }

 private:
  absl::Status AddLine(std::string_view line) {
    if (rows_ == 0 && line.starts_with('%') && line.find("MatrixMarket") <= 2) {
      return Invalid("this is a Matrix Market file, and only edge lists can be read");
    }
    if (rows_ == 0 &&
        (line.starts_with("*V") || line.starts_with("*v") || line.starts_with("*N"))) {
      return Invalid("this is a Pajek file, and only edge lists can be read");
    }
    if (absl::Status status = splitter_.Split(line, /*required=*/2); !status.ok()) return status;
    const std::span<const Field> fields = splitter_.fields();
    if (fields.empty()) return absl::OkStatus();
    if (fields.size() < 2) {
      return Invalid("expected two vertices with a space or a tab between, but found " +
                     Excerpt(line));
    }
    if (!fields[0].quoted && (fields[0].text == "+" || fields[0].text == "-")) {
      return Invalid("this is an update, not an edge: use `dynspan apply`, or quote the name");
    }
    if (rows_ == 0 && IsColumnTitle(fields[0]) && IsColumnTitle(fields[1])) {
      list_.notes.push_back(fmt::format("line {} is skipped as a header", lines_.line_number()));
      header_fields_ = fields.size();
      return absl::OkStatus();
    }
    if (fields.size() < header_fields_) {  // Perhaps a cell is empty, and the others have shifted.
      return Invalid(fmt::format("the line has {} fields, but the header has {}", fields.size(),
                                 header_fields_));
    }
    if (++rows_ == 1) {
      first_line_ = lines_.line_number();
      first_row_is_words_ = IsWord(fields[0]) && IsWord(fields[1]);
      list_.kind.weighted |= reading_.weights == Weights::kDetect && fields.size() > 2;
    }
    return AddRow(fields);
  }

  absl::Status AddRow(std::span<const Field> fields) {
    if (!reading_.named) DetectNames(fields);
    if (absl::Status status = CheckSeparators(fields, list_.kind.named); !status.ok())
      return status;
    const absl::StatusOr<Vertex> u = ParseVertex(fields[0], list_.kind.named);
    if (!u.ok()) return u.status();
    const absl::StatusOr<Vertex> v = ParseVertex(fields[1], list_.kind.named);
    if (!v.ok()) return v.status();
    if (absl::Status status = CheckColumns(fields.size()); !status.ok()) return status;
    Edge& edge = list_.edges.emplace_back(Edge{Own(*u), Own(*v)});
    if (!list_.kind.weighted) return absl::OkStatus();
    const absl::StatusOr<double> weight = ParseWeight(fields[2].text);
    if (!weight.ok()) {
      return Invalid(std::string(weight.status().message()) + "; --unweighted ignores weights");
    }
    edge.weight = *weight;
    all_times_ = all_times_ && LooksLikeTime(fields[2].text);
    return absl::OkStatus();
  }

  absl::Status CheckColumns(size_t columns) const {
    if (reading_.weights == Weights::kIgnored) return absl::OkStatus();
    if (list_.kind.weighted && columns == 2) return Invalid("the edge has no weight");
    if (reading_.weights == Weights::kRequired || columns == 2) return absl::OkStatus();
    if (reading_.weights == Weights::kForbidden) {
      return Invalid("the edge has a weight, but the graph is unweighted; --unweighted ignores it");
    }
    if (columns > 3) {
      return Invalid(fmt::format(
          "expected \"u v [weight]\", but found {} fields; quote names that hold spaces, or pass "
          "--weighted or --unweighted to ignore further columns",
          columns));
    }
    if (list_.kind.weighted) return absl::OkStatus();
    return Invalid(fmt::format(
        "the edge has a third field, but that on line {} has no weight; --unweighted ignores it",
        first_line_));
  }

  // Vertices are numbers until one is not. Then those read so far become names too.
  void DetectNames(std::span<const Field> fields) {
    const bool first_is_number = IsPlainNumber(fields[0].text);
    if (first_is_number && IsPlainNumber(fields[1].text)) return;
    const Field name = fields[AllDigits(fields[0]) ? 1 : 0];
    if (!AllDigits(name) && ++rows_with_names_ == 1) {
      first_name_line_ = lines_.line_number();
      first_name_ = name.text;
    }
    if (HasBareComma(fields[0]) || HasBareComma(fields[1])) ++rows_with_commas_;
    if (std::exchange(list_.kind.named, true) || (rows_ == 1 && IsWord(fields[0]))) return;
    list_.notes.push_back(fmt::format("vertices are read as names, because line {} has {}",
                                      lines_.line_number(),
                                      Excerpt(fields[first_is_number ? 1 : 0].text)));
    for (Edge& edge : list_.edges) {
      edge.u = Own(std::to_string(edge.u.number()));
      edge.v = Own(std::to_string(edge.v.number()));
    }
  }

  Vertex Own(Vertex vertex) const {
    if (!vertex.named()) return vertex;
    const absl::string_view name(vertex.name().data(), vertex.name().size());
    return *list_.names->emplace(name).first;
  }

  absl::Status CheckGuesses() const {
    if (first_row_is_words_ && rows_with_names_ == 1 && rows_ > 1) {
      return lines_.ErrorAt(first_line_,
                            "only this line has names, so it looks like a header: put # before it, "
                            "or pass --names if it is an edge");
    }
    if (rows_with_names_ > 0 && 2 * rows_with_names_ < rows_) {
      return lines_.ErrorAt(
          first_name_line_,
          Excerpt(first_name_) +
              " is not a number, though most vertices are: mend it, or pass --names");
    }
    if (rows_ > 0 && rows_with_commas_ == rows_) {
      return lines_.ErrorAt(first_line_,
                            "this looks like CSV: put spaces or tabs between fields, or pass "
                            "--names if the commas are in names");
    }
    if (reading_.weights == Weights::kDetect && list_.kind.weighted && all_times_) {
      return lines_.ErrorAt(first_line_,
                            "the third column looks like Unix times: pass --unweighted to ignore "
                            "it, or --weighted if it holds lengths");
    }
    return absl::OkStatus();
  }

  void Simplify() {
    std::vector<Edge>& edges = list_.edges;
    list_.self_loops = std::erase_if(edges, [](const Edge& edge) { return edge.u == edge.v; });
    for (Edge& edge : edges) {
      if (edge.v < edge.u) std::swap(edge.u, edge.v);
    }
    std::sort(edges.begin(), edges.end(), [](const Edge& a, const Edge& b) {
      return std::tie(a.u, a.v, a.weight) < std::tie(b.u, b.v, b.weight);
    });
    const auto end = std::unique(edges.begin(), edges.end(), [](const Edge& a, const Edge& b) {
      return a.u == b.u && a.v == b.v;
    });
    list_.repeats = static_cast<uint64_t>(edges.end() - end);
    edges.erase(end, edges.end());
  }

  LineReader lines_;
  const Reading reading_;
  FieldSplitter splitter_;
  EdgeList list_;
  uint64_t rows_ = 0, first_line_ = 0;
  // What DetectNames has seen: rows with a vertex that is not all digits, and with a bare comma.
  uint64_t rows_with_names_ = 0, rows_with_commas_ = 0, first_name_line_ = 0;
  std::string first_name_;
  size_t header_fields_ = 0;
  bool first_row_is_words_ = false, all_times_ = true;
};

}  // namespace

absl::StatusOr<EdgeList> ReadEdgeList(const std::string& path, const Reading& reading) {
  absl::StatusOr<LineReader> lines = LineReader::Open(path);
  if (!lines.ok()) return lines.status();
  return EdgeListReader(*std::move(lines), reading).Read();
}

}  // namespace dynspan::formats
