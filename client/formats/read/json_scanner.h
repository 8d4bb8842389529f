// Finds the nodes and the edges in JSON, and hands each over as a record. It holds one at a time.
#ifndef DYNSPAN_CLIENT_FORMATS_READ_JSON_SCANNER_H_
#define DYNSPAN_CLIENT_FORMATS_READ_JSON_SCANNER_H_

#include <cstddef>
#include <cstdint>
#include <string>
#include <vector>

#include "absl/functional/function_ref.h"
#include "client/formats/read/input.h"

namespace dynspan::formats {

// One node or edge, as a row of a table. Numbers keep their digits, and null is an empty cell.
struct JsonRecord {
  // A cell that holds an object is only the first of these. One that holds a list is the second,
  // and then the list's text, such as "[0, 1]". No name and no number starts with either.
  static constexpr char kObjectMark = '\x1A', kListMark = '\x1B';

  uint64_t line = 0;
  size_t untitled = 0;              // How many cells at its start come from a list, as in [1, 2].
  std::vector<std::string> titles;  // Those of such cells are empty.
  std::vector<std::string> cells;
};

using OnJsonRecord = absl::FunctionRef<void(const JsonRecord&)>;

// Each line is an object, which is one edge.
void ScanJsonLines(Input& input, OnJsonRecord on_edge);

// The file is a list of edges; or an object with "links" or "edges", and perhaps "nodes". Returns
// whether it says that the graph is directed.
bool ScanJson(Input& input, OnJsonRecord on_node, OnJsonRecord on_edge);

}  // namespace dynspan::formats

#endif  // DYNSPAN_CLIENT_FORMATS_READ_JSON_SCANNER_H_
