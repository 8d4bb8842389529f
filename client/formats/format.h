#ifndef DYNSPAN_CLIENT_FORMATS_FORMAT_H_
#define DYNSPAN_CLIENT_FORMATS_FORMAT_H_

#include <array>
#include <cstdint>
#include <optional>
#include <string_view>

namespace dynspan::formats {

enum class Format : uint8_t {
  kEdges,
  kCsv,
  kTsv,
  kMatrixMarket,
  kDimacs,
  kMetis,
  kPajek,
  kGraphml,
  kGml,
  kDot,
  kJsonLines,
  kJson,
  kGexf,
  kMatrix,
};

struct FormatFacts {
  std::string_view name;     // For flags.
  std::string_view title;    // For messages.
  std::string_view aliases;  // Further names, and endings of file names.
  bool writable;
};

// By Format.
inline constexpr std::array<FormatFacts, 14> kFormats = {{
    {"edges", "edge list", "edgelist edge-list snap konect txt el", true},
    {"csv", "CSV", "", true},
    {"tsv", "TSV", "tab", false},
    {"mtx", "Matrix Market", "matrix-market matrixmarket mm", true},
    {"dimacs", "DIMACS", "pace gr col clq stp", false},
    {"metis", "METIS", "graph chaco", false},
    {"pajek", "Pajek", "net paj", false},
    {"graphml", "GraphML", "", true},
    {"gml", "GML", "", false},
    {"dot", "DOT", "gv graphviz", true},
    {"jsonl", "JSON Lines", "ndjson json-lines", true},
    {"json", "JSON", "node-link", true},
    {"gexf", "GEXF", "", true},
    {"matrix", "adjacency matrix", "adjacency-matrix", false},
}};

inline const FormatFacts& FactsOf(Format format) { return kFormats[static_cast<size_t>(format)]; }

// By a name or an alias, in any letter case.
std::optional<Format> FormatNamed(std::string_view name);
// By the ending of a file's name, before any such as ".gz".
std::optional<Format> FormatOfPath(std::string_view path);
// Whether an ending, given without its point, is known to stand for a format that is not among
// these: a picture, a workbook, a database, or another tool's graph.
bool IsForeignEnding(std::string_view ending);

}  // namespace dynspan::formats

#endif  // DYNSPAN_CLIENT_FORMATS_FORMAT_H_
