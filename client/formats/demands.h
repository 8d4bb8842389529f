// Reads a file of demands for Route, plain or gzipped. docs/queries.md has the rules.
#ifndef DYNSPAN_CLIENT_FORMATS_DEMANDS_H_
#define DYNSPAN_CLIENT_FORMATS_DEMANDS_H_

#include <cstdint>
#include <vector>

#include "absl/status/statusor.h"
#include "client/formats/line_reader.h"
#include "dynspan/update.h"

namespace dynspan::formats {

struct DemandLine {
  std::vector<OwnedVertex> vertices;
  double amount = 1;
  uint64_t number = 0;  // Of the line, from 1.
};

// Reads "u v [amount]" lines; or, for `paths`, lines of two or more vertices. There may be at most
// kMaxDemands. An error names the file, the line and the cause.
absl::StatusOr<std::vector<DemandLine>> ReadDemands(LineReader& lines, bool named, bool paths);

}  // namespace dynspan::formats

#endif  // DYNSPAN_CLIENT_FORMATS_DEMANDS_H_
