// Writes a graph in a format that other tools open. ReadGraphFile reads each back.
#ifndef DYNSPAN_CLIENT_FORMATS_GRAPH_WRITER_H_
#define DYNSPAN_CLIENT_FORMATS_GRAPH_WRITER_H_

#include <span>
#include <string>
#include <string_view>

#include "absl/functional/function_ref.h"
#include "absl/status/status.h"
#include "client/formats/format.h"
#include "dynspan/update.h"

namespace dynspan::formats {

struct Writing {
  Format format = Format::kEdges;  // A writable one.
  bool exact_names = false;        // CSV gets no guards against spreadsheets.
};

// Starts the comments in which a Matrix Market file says which vertex each row stands for.
inline constexpr std::string_view kRowComment = "% dynspan row ";

// Whether a graph's text is just that of its parts, one after another.
inline bool IsWrittenInParts(Format format) {
  return format == Format::kEdges || format == Format::kJsonLines;
}

// `edges` are distinct, each with its lesser vertex first. `sink` gets the text in pieces.
absl::Status WriteGraph(std::span<const Edge> edges, GraphKind kind, const Writing& writing,
                        absl::FunctionRef<absl::Status(const std::string&)> sink);

}  // namespace dynspan::formats

#endif  // DYNSPAN_CLIENT_FORMATS_GRAPH_WRITER_H_
