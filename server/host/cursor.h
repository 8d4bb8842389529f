// A cursor names one revision of one graph: "EPOCH-REVISION". Clients treat it as opaque.
#ifndef DYNSPAN_SERVER_HOST_CURSOR_H_
#define DYNSPAN_SERVER_HOST_CURSOR_H_

#include <charconv>
#include <cstdint>
#include <string>

#include "absl/strings/str_cat.h"
#include "server/base/errors.h"
#include "server/store/revision.h"

namespace dynspan::server {

inline std::string MakeCursor(const GraphIdentity& graph, uint64_t revision) {
  return absl::StrCat(graph.epoch, "-", revision);
}

// Returns the cursor's revision, if it is a cursor of this graph.
inline absl::StatusOr<uint64_t> ReadCursor(const GraphIdentity& graph, const std::string& cursor) {
  const size_t dash = cursor.rfind('-');
  if (dash != graph.epoch.size()) return errors::BadCursor(cursor);
  const char* const end = cursor.data() + cursor.size();
  uint64_t revision = 0;
  const auto [stop, error] = std::from_chars(cursor.data() + dash + 1, end, revision);
  if (error != std::errc() || stop != end) return errors::BadCursor(cursor);
  if (!cursor.starts_with(graph.epoch)) return errors::WrongEpoch(graph.name);
  return revision;
}

}  // namespace dynspan::server

#endif  // DYNSPAN_SERVER_HOST_CURSOR_H_
