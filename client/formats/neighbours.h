// The lines of a report: "neighbour [weight]".
#ifndef DYNSPAN_CLIENT_FORMATS_NEIGHBOURS_H_
#define DYNSPAN_CLIENT_FORMATS_NEIGHBOURS_H_

#include <optional>
#include <vector>

#include "absl/status/statusor.h"
#include "client/formats/line_reader.h"
#include "dynspan/update.h"

namespace dynspan::formats {

struct NeighbourLine {
  OwnedVertex vertex;
  std::optional<double> weight;
};

// An error names the file, the line and the cause.
absl::StatusOr<std::vector<NeighbourLine>> ReadNeighbours(LineReader& lines, GraphKind kind);

}  // namespace dynspan::formats

#endif  // DYNSPAN_CLIENT_FORMATS_NEIGHBOURS_H_
