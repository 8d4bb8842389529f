#include "client/formats/graph_writer.h"

#include <fmt/core.h>
#include <algorithm>
#include <iterator>
#include <utility>
#include <vector>

#include "absl/container/flat_hash_set.h"
#include "client/formats/fields.h"
#include "client/formats/spreadsheet.h"
#include "client/formats/text.h"

namespace dynspan::formats {
namespace {

std::string TextOf(Vertex vertex) {
  return vertex.named() ? std::string(vertex.name()) : std::to_string(vertex.number());
}

// In double quotes, as both JSON and DOT have it. A name holds no control character.
std::string Backslashed(std::string_view text) {
  std::string quoted = "\"";
  for (const char c : text) {
    if (c == '"' || c == '\\') quoted += '\\';
    quoted += c;
  }
  return quoted + '"';
}

std::string JsonOf(Vertex vertex, bool as_number) {
  return as_number ? TextOf(vertex) : Backslashed(TextOf(vertex));
}

std::string WithEntities(std::string_view text) {
  std::string escaped;
  for (const char c : text) {
    switch (c) {
      case '&':
        escaped += "&amp;";
        break;
      case '<':
        escaped += "&lt;";
        break;
      case '>':
        escaped += "&gt;";
        break;
      case '"':
        escaped += "&quot;";
        break;
      default:
        escaped += c;
    }
  }
  return escaped;
}

class GraphWriter {
 public:
  GraphWriter(std::span<const Edge> edges, GraphKind kind,
              absl::FunctionRef<absl::Status(const std::string&)> sink)
      : edges_(edges), kind_(kind), sink_(sink) {}

  void EdgeList() {
    Each(edges_, [&](const Edge& edge) { PrintEdge(edge, text_); });
  }

  void Csv(bool guarded) {
    // Without this mark, Excel takes the file for Windows-1252.
    const auto ascii = [](const Edge& edge) {
      return !edge.u.named() || (std::ranges::all_of(edge.u.name(), IsAscii) &&
                                 std::ranges::all_of(edge.v.name(), IsAscii));
    };
    if (guarded && !std::ranges::all_of(edges_, ascii)) text_ += "\xEF\xBB\xBF";
    text_ += kind_.weighted ? "source,target,weight\n" : "source,target\n";
    Each(edges_, [&](const Edge& edge) {
      // Bare, this edge would pass for a repeat of the header.
      edge.u == Vertex("source") ? Put("\"source\"") : PrintCell(TextOf(edge.u), guarded, text_);
      text_ += ',';
      PrintCell(TextOf(edge.v), guarded, text_);
      edge.weight ? Put(",{}\n", *edge.weight) : Put("\n");
    });
  }

  // Numbers are strings too, since many readers of JSON round those above 2^53.
  void JsonLines() {
    Each(edges_, [&](const Edge& edge) {
      PutJsonEdge(edge, /*as_numbers=*/false);
      text_ += '\n';
    });
  }

  // Here they stay numbers if all are small enough, so that NetworkX gives back the same nodes.
  void NodeLink() {
    const std::vector<Vertex> vertices = Vertices();
    const bool as_numbers =
        !kind_.named && (vertices.empty() || vertices.back().number() < uint64_t{1} << 53);
    text_ += R"({"directed":false,"multigraph":false,"graph":{},"nodes":[)";
    Each(vertices, [&, comma = ""](Vertex vertex) mutable {
      Put("{}\n{{\"id\":{}}}", std::exchange(comma, ","), JsonOf(vertex, as_numbers));
    });
    text_ += "\n],\"links\":[";
    Each(edges_, [&, comma = ""](const Edge& edge) mutable {
      Put("{}\n", std::exchange(comma, ","));
      PutJsonEdge(edge, as_numbers);
    });
    text_ += "\n]}\n";
  }

  // Rows count from 1, and readers take memory for every one.
  void MatrixMarket() {
    const std::vector<Vertex> vertices = Vertices();
    const bool direct = !vertices.empty() && !kind_.named && vertices.front().number() > 0 &&
                        vertices.back().number() <= 16 * vertices.size() + 1000;
    const auto row = [&](Vertex vertex) -> uint64_t {
      return direct ? vertex.number()
                    : std::lower_bound(vertices.begin(), vertices.end(), vertex) -
                          vertices.begin() + 1;
    };
    Put("%%MatrixMarket matrix coordinate {} symmetric\n", kind_.weighted ? "real" : "pattern");
    if (!direct) {
      Each(vertices, [&](Vertex vertex) {
        Put("{}{} ", kRowComment, row(vertex));
        PrintVertex(vertex, text_);
        text_ += '\n';
      });
    }
    Put("{0} {0} {1}\n", vertices.empty() ? 0 : row(vertices.back()), edges_.size());
    Each(edges_, [&](const Edge& edge) {
      Put("{} {}", row(edge.v), row(edge.u));
      edge.weight ? Put(" {}\n", *edge.weight) : Put("\n");
    });
  }

  void Graphml() {
    const std::vector<Vertex> vertices = StartXml();
    text_ += "<graphml xmlns=\"http://graphml.graphdrawing.org/xmlns\">\n";
    if (kind_.weighted) {
      text_ += "  <key id=\"weight\" for=\"edge\" attr.name=\"weight\" attr.type=\"double\"/>\n";
    }
    text_ += "  <graph edgedefault=\"undirected\">\n";
    Each(vertices,
         [&](Vertex vertex) { Put("    <node id=\"{}\"/>\n", WithEntities(TextOf(vertex))); });
    Each(edges_, [&](const Edge& edge) {
      Put(R"(    <edge source="{}" target="{}")", WithEntities(TextOf(edge.u)),
          WithEntities(TextOf(edge.v)));
      edge.weight ? Put("><data key=\"weight\">{}</data></edge>\n", *edge.weight) : Put("/>\n");
    });
    text_ += "  </graph>\n</graphml>\n";
  }

  // NetworkX 2 reads no later version than this one.
  void Gexf() {
    const std::vector<Vertex> vertices = StartXml();
    text_ +=
        "<gexf xmlns=\"http://www.gexf.net/1.2draft\" version=\"1.2\">\n"
        "  <graph defaultedgetype=\"undirected\" mode=\"static\">\n    <nodes>\n";
    Each(vertices, [&](Vertex vertex) {
      Put("      <node id=\"{0}\" label=\"{0}\"/>\n", WithEntities(TextOf(vertex)));
    });
    text_ += "    </nodes>\n    <edges>\n";
    Each(edges_, [&](const Edge& edge) {
      Put(R"(      <edge id="{}" source="{}" target="{}")", &edge - edges_.data(),
          WithEntities(TextOf(edge.u)), WithEntities(TextOf(edge.v)));
      edge.weight ? Put(" weight=\"{}\"/>\n", *edge.weight) : Put("/>\n");
    });
    text_ += "    </edges>\n  </graph>\n</gexf>\n";
  }

  void Dot() {
    text_ += "graph {\n";
    // Graphviz draws a name's entities as their characters, and hides a name that starts with %.
    Each(Vertices(), [&](Vertex vertex) {
      const std::string name = TextOf(vertex);
      if (!ContainsAny(name, "&%")) return;
      Put("  {} [label={}];\n", Backslashed(name), Backslashed(WithEntities(name)));
    });
    Each(edges_, [&](const Edge& edge) {
      Put("  {} -- {}", Backslashed(TextOf(edge.u)), Backslashed(TextOf(edge.v)));
      edge.weight ? Put(" [weight=\"{}\"];\n", *edge.weight) : Put(";\n");
    });
    text_ += "}\n";
  }

  absl::Status Flush() {
    if (status_.ok()) status_ = sink_(text_);
    text_.clear();
    return status_;
  }

 private:
  template <typename... Values>
  void Put(fmt::format_string<Values...> pattern, Values&&... values) {
    fmt::format_to(std::back_inserter(text_), pattern, std::forward<Values>(values)...);
  }

  void PutJsonEdge(const Edge& edge, bool as_numbers) {
    Put(R"({{"source":{},"target":{})", JsonOf(edge.u, as_numbers), JsonOf(edge.v, as_numbers));
    edge.weight ? Put(",\"weight\":{}}}", *edge.weight) : Put("}}");
  }

  // Returns the vertices. It fails if XML cannot hold one.
  std::vector<Vertex> StartXml() {
    std::vector<Vertex> vertices = Vertices();
    for (const Vertex vertex : vertices) {
      const std::string name = TextOf(vertex);
      if (!Contains(name, "\xEF\xBF\xBE") && !Contains(name, "\xEF\xBF\xBF")) continue;
      status_ =
          absl::InvalidArgumentError("XML cannot hold the U+FFFE or U+FFFF in " + Excerpt(name));
    }
    text_ += "<?xml version=\"1.0\" encoding=\"UTF-8\"?>\n";
    return vertices;
  }

  template <typename Items, typename Print>
  void Each(const Items& items, Print print) {
    constexpr size_t kPieceBytes = size_t{1} << 16;
    for (const auto& item : items) {
      print(item);
      if (text_.size() >= kPieceBytes && !Flush().ok()) return;
    }
  }

  std::vector<Vertex> Vertices() const {  // Sorted.
    absl::flat_hash_set<Vertex> seen;
    for (const Edge& edge : edges_) seen.insert({edge.u, edge.v});
    std::vector<Vertex> vertices(seen.begin(), seen.end());
    std::sort(vertices.begin(), vertices.end());
    return vertices;
  }

  const std::span<const Edge> edges_;
  const GraphKind kind_;
  const absl::FunctionRef<absl::Status(const std::string&)> sink_;
  std::string text_;
  absl::Status status_;
};

}  // namespace

absl::Status WriteGraph(std::span<const Edge> edges, GraphKind kind, const Writing& writing,
                        absl::FunctionRef<absl::Status(const std::string&)> sink) {
  GraphWriter writer(edges, kind, sink);
  switch (writing.format) {
    case Format::kEdges:
      writer.EdgeList();
      break;
    case Format::kCsv:
      writer.Csv(!writing.exact_names);
      break;
    case Format::kJsonLines:
      writer.JsonLines();
      break;
    case Format::kJson:
      writer.NodeLink();
      break;
    case Format::kGexf:
      writer.Gexf();
      break;
    case Format::kMatrixMarket:
      writer.MatrixMarket();
      break;
    case Format::kGraphml:
      writer.Graphml();
      break;
    case Format::kDot:
      writer.Dot();
      break;
    default:
      return absl::InvalidArgumentError(
          fmt::format("{} cannot be written", FactsOf(writing.format).title));
  }
  return writer.Flush();
}

}  // namespace dynspan::formats
