// One reader for each format. It takes the rest of the input, and reports errors to that.
#ifndef DYNSPAN_CLIENT_FORMATS_READ_READERS_H_
#define DYNSPAN_CLIENT_FORMATS_READ_READERS_H_

#include "client/formats/format.h"
#include "client/formats/read/collector.h"
#include "client/formats/read/input.h"

namespace dynspan::formats {

// Edge lists, CSV, TSV and matrices. Returns which of them it was.
Format ReadTable(Format expected, const Head& head, Input& input, Collector& edges);
void ReadJsonLines(Input& input, Collector& edges);
void ReadJson(Input& input, Collector& edges);
void ReadMatrixMarket(Input& input, Collector& edges);
void ReadDimacs(Input& input, Collector& edges);  // And PACE.
void ReadMetis(Input& input, Collector& edges);
void ReadPajek(Input& input, Collector& edges);
void ReadGraphml(Input& input, Collector& edges);
void ReadGexf(Input& input, Collector& edges);
void ReadGml(Input& input, Collector& edges);
void ReadDot(Input& input, Collector& edges);

}  // namespace dynspan::formats

#endif  // DYNSPAN_CLIENT_FORMATS_READ_READERS_H_
