#ifndef DYNSPAN_SERVER_HOST_BACKUP_READER_H_
#define DYNSPAN_SERVER_HOST_BACKUP_READER_H_

#include <algorithm>
#include <cstdint>
#include <memory>
#include <optional>
#include <utility>

#include "absl/status/statusor.h"
#include "dynspan/update.h"
#include "server/store/name_table.h"
#include "server/store/revision.h"

namespace dynspan::server {

// Checks the parts of a backup as they come, and keeps them as a store does. Whether G has H's
// edges is left to the engine.
class BackupReader {
 public:
  explicit BackupReader(uint64_t most_edges) : most_edges_(most_edges) {}

  // An error names the part, counted from 0.
  absl::Status Add(const v1::BackupPart& part);

  // Returns an error unless the backup's last part has come.
  absl::StatusOr<Contents> contents() const;
  uint64_t edges() const { return std::max(graph_.edges, spanner_.edges); }  // So far.
  uint64_t bytes() const { return graph_.bytes + spanner_.bytes; }           // As they are kept.
  const v1::Settings& settings() const { return header_.settings(); }

 private:
  struct Set {
    void EndPart();

    std::shared_ptr<Parts> parts = std::make_shared<Parts>();
    v1::Updates open_part;
    std::optional<PartBuilder> builder{std::in_place, open_part, Names::kInterned};
    uint64_t edges = 0, bytes = 0;
    std::optional<std::pair<OwnedVertex, OwnedVertex>> last;
  };

  absl::Status Take(const v1::BackupPart& part);
  absl::Status TakeEdges(const v1::Updates& edges, Set& set) const;

  const uint64_t most_edges_;
  uint64_t parts_ = 0;
  v1::BackupHeader header_;
  Set graph_, spanner_;
  bool ended_ = false;
};

}  // namespace dynspan::server

#endif  // DYNSPAN_SERVER_HOST_BACKUP_READER_H_
