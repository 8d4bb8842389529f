// An adjacency matrix as a table, such as latencies are published in. Its first row and its first
// column may each hold labels.
#ifndef DYNSPAN_CLIENT_FORMATS_READ_MATRIX_H_
#define DYNSPAN_CLIENT_FORMATS_READ_MATRIX_H_

#include "client/formats/read/collector.h"
#include "client/formats/read/input.h"
#include "client/formats/read/sample.h"

namespace dynspan::formats {

// Whether its rows have the labels of its columns. Nothing but a matrix does, so it needs no flag.
bool IsLabelledMatrix(Rows sample);

void ReadMatrix(char separator, const Head& head, Input& input, Collector& edges);

}  // namespace dynspan::formats

#endif  // DYNSPAN_CLIENT_FORMATS_READ_MATRIX_H_
