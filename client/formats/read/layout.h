#ifndef DYNSPAN_CLIENT_FORMATS_READ_LAYOUT_H_
#define DYNSPAN_CLIENT_FORMATS_READ_LAYOUT_H_

#include <cstddef>
#include <cstdint>
#include <optional>
#include <string>
#include <vector>

#include "client/formats/format.h"
#include "client/formats/read/columns.h"
#include "client/formats/read/input.h"

namespace dynspan::formats {

// What the comments at the top of a SNAP or KONECT file say.
struct Preamble {
  uint64_t count_line = 0, edges = 0, vertices = 0;
  bool listed_twice = false;  // Each edge has a line from each end, and counts once.
  bool directed = false, bipartite = false, konect = false;
  bool multiplicities = false;  // The third column counts repeats, and is no weight.
};

// All that the start of a table shows about the rest.
struct Layout {
  char separator = ' ';
  bool matrix = false;         // It is a matrix, and the fields below mean nothing.
  uint64_t skipped_lines = 0;  // Up to the header, or the last title.
  uint64_t header_line = 0;
  std::vector<std::string> titles;
  bool guessed_header = false;  // Its titles could be vertices.
  size_t width = 0;             // Of the header, or else of the first row.
  size_t most_cells = SIZE_MAX;
  bool numbered = false;  // Most ends are numbers.
  Columns columns;
  Preamble preamble;
};

Layout DetectLayout(Format expected, const Head& head, Input& input);

}  // namespace dynspan::formats

#endif  // DYNSPAN_CLIENT_FORMATS_READ_LAYOUT_H_
