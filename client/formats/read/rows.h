// Edges as a file lists them, and how they become a simple graph.
#ifndef DYNSPAN_CLIENT_FORMATS_READ_ROWS_H_
#define DYNSPAN_CLIENT_FORMATS_READ_ROWS_H_

#include <cstddef>
#include <cstdint>
#include <vector>

#include "client/formats/graph_file.h"

namespace dynspan::formats {

// Its ends are numbers, or places in a table of names.
struct Row {
  uint64_t u, v;
  double weight;
};

// Makes room for more, in a constant time for each row.
void Grow(std::vector<Row>& rows);

// Fills in the file's edges or events, and its counts. It must have its kind, and its names in
// sorted order. `declared_vertices` may be 0. There is a time for each row, or for none.
void Simplify(std::vector<Row> rows, const std::vector<double>& times, uint64_t declared_vertices,
              GraphFile& file);

}  // namespace dynspan::formats

#endif  // DYNSPAN_CLIENT_FORMATS_READ_ROWS_H_
