#include "client/formats/read/metis.h"

#include <algorithm>
#include <optional>
#include <utility>
#include <vector>

#include "client/formats/fields.h"
#include "client/formats/read/readers.h"
#include "client/formats/text.h"

namespace dynspan::formats {
namespace {

// "vertices edges [format [constraints]]". Each further line lists one vertex's neighbours.
struct Header {
  uint64_t vertices = 0, edges = 0;
  uint64_t leading_words = 0;  // Of each line: the vertex's own size and weights.
  bool weighted = false;
};

std::optional<Header> ParseHeader(std::string_view line) {
  const std::optional<uint64_t> vertices = ParseNumber(TakeWord(line)),
                                edges = ParseNumber(TakeWord(line));
  const std::string_view format = TakeWord(line), weights = TakeWord(line);
  const std::optional<uint64_t> constraints = weights.empty() ? 1 : ParseNumber(weights);
  if (!vertices || !edges || *edges > UINT64_MAX / 2 || !constraints ||
      *constraints > kMaxLineBytes || format.size() > 3 ||
      format.find_first_not_of("01") != std::string_view::npos || !TakeWord(line).empty()) {
    return std::nullopt;
  }
  const uint64_t digits = ParseNumber(format).value_or(0);
  // METIS itself takes 0 constraints for 1.
  return Header{*vertices, *edges,
                digits / 100 + digits / 10 % 10 * std::max<uint64_t>(*constraints, 1),
                digits % 10 == 1};
}

// Calls `take` with each neighbour and its weight. Returns false if the line ends too soon.
template <typename Take>
bool ForEachNeighbour(std::string_view line, const Header& header, Take take) {
  for (uint64_t word = 0; word < header.leading_words; ++word) {
    if (TakeWord(line).empty()) return word == 0;
  }
  for (std::string_view neighbour; !(neighbour = TakeWord(line)).empty();) {
    const std::string_view weight = header.weighted ? TakeWord(line) : "";
    if (header.weighted && weight.empty()) return false;
    take(neighbour, weight);
  }
  return true;
}

bool IsComment(std::string_view line) { return Trimmed(line).starts_with('%'); }

size_t CountWords(std::string_view line) {
  size_t count = 0;
  while (!TakeWord(line).empty()) ++count;
  return count;
}

}  // namespace

MetisSigns JudgeAsMetis(const Head& head) {
  auto line = std::ranges::find_if(
      head.lines, [](std::string_view text) { return !IsComment(text) && !Trimmed(text).empty(); });
  const std::optional<Header> header = line == head.lines.end() ? std::nullopt : ParseHeader(*line);
  if (!header) return {};
  MetisSigns signs{.has_header = true, .fits = true};
  std::vector<std::pair<uint64_t, uint64_t>> arcs;
  uint64_t vertex = 0;
  for (const size_t width = CountWords(*line); ++line != head.lines.end();) {
    const size_t words = CountWords(*line);
    if (IsComment(*line) || (words == 0 && vertex >= header->vertices)) continue;
    signs.ragged |= words != 0 && words != width;
    if (++vertex > header->vertices || !signs.fits) {
      signs.fits = false;
      continue;
    }
    const bool whole =
        ForEachNeighbour(*line, *header, [&](std::string_view word, std::string_view) {
          const uint64_t other = ParseNumber(word).value_or(0);
          signs.fits &= other >= 1 && other <= header->vertices && other != vertex;
          arcs.emplace_back(vertex, other);
        });
    signs.fits &= whole || line + 1 == head.lines.end();
  }
  std::sort(arcs.begin(), arcs.end());
  for (const auto& [u, v] : arcs) {
    const bool back = std::binary_search(arcs.begin(), arcs.end(), std::pair(v, u));
    signs.mutual |= back;
    signs.fits &= back || v >= vertex;  // The last line may be cut short.
  }
  signs.complete =
      head.whole && !arcs.empty() && arcs.size() == 2 * header->edges && vertex == header->vertices;
  return signs;
}

void ReadMetis(Input& input, Collector& edges) {
  input.AllowLongLines();
  std::string_view line;
  do {
    if (!input.Next(line)) return input.FailAt(0, "the file has no METIS header");
  } while (IsComment(line) || Trimmed(line).empty());
  const std::optional<Header> header = ParseHeader(line);
  if (!header)
    return input.Fail(R"(expected "vertices edges [format]", but found {})", Excerpt(line));
  const uint64_t header_line = input.line();
  if (header->leading_words > 0) input.LeaveOut("vertex weights");
  uint64_t vertex = 0, ascending = 0;
  while (input.Next(line)) {
    if (IsComment(line) || (vertex >= header->vertices && Trimmed(line).empty())) continue;
    ++vertex;
    const bool whole =
        ForEachNeighbour(line, *header, [&](std::string_view word, std::string_view weight) {
          const uint64_t other = input.Index(word, 1, header->vertices);
          ascending += vertex < other;
          edges.Add(vertex, other, weight);
        });
    if (!whole) input.Fail("the line ends where its format has a weight");
  }
  const uint64_t listed = edges.rows().size();
  // An editor may have dropped the empty lines of the last vertices.
  if (vertex > header->vertices || listed != 2 * header->edges) {
    input.CheckCount(header_line, header->vertices, vertex, "vertices");
  }
  if (listed == header->edges && 2 * ascending != listed) {
    edges.facts().arcs = listed;  // PACE lists directed graphs so.
  } else if (listed != header->edges) {
    input.CheckCount(header_line, 2 * header->edges, listed, "ends of edges");
  }
  edges.facts().vertices = header->vertices;
  edges.facts().weighted = header->weighted;
}

}  // namespace dynspan::formats
