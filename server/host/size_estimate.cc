#include "server/host/size_estimate.h"

#include <algorithm>
#include <map>

#include "absl/hash/hash.h"
#include "dynspan/columns.h"

namespace dynspan::server {
namespace {

// Counts distinct vertices to within a few percent, from the k least of their hashes.
class VertexSketch {
 public:
  void Add(Vertex vertex) {
    // Abseil's hash of small numbers is too regular for this, so it is mixed once more.
    uint64_t hash = absl::Hash<Vertex>()(vertex);
    hash = (hash ^ hash >> 32) * 0x9E3779B97F4A7C15;
    if (least_.size() == kKept && hash >= least_.rbegin()->first) return;
    least_[hash] = vertex.named() ? vertex.name().size() : 0;
    if (least_.size() > kKept) least_.erase(least_.rbegin()->first);
  }

  // Returns their total size, if each takes its name and so many bytes more.
  double Bytes(double each) const {
    double sample = 0;
    for (const auto& [hash, name_bytes] : least_) sample += each + static_cast<double>(name_bytes);
    if (least_.size() < kKept) return sample;
    return sample * 0x1p64 / static_cast<double>(least_.rbegin()->first);
  }

 private:
  static constexpr size_t kKept = 1024;
  std::map<uint64_t, size_t> least_;
};

}  // namespace

// The costs are measured at low stretches. At a high one, detours can take as much again.
absl::StatusOr<uint64_t> EstimateEngineBytes(const v1::Settings& settings, const Snapshot& source,
                                             absl::FunctionRef<absl::Status()> interruption) {
  VertexSketch vertices;
  double edges = 0, kept = 0;
  for (const EdgeSet set : {EdgeSet::kGraph, EdgeSet::kSpanner}) {
    ASSIGN_OR_RETURN(const PartSource parts, source.ReadEdges(set));
    RETURN_IF_ERROR(ForEachPart(parts, [&](const v1::Updates& part) {
      (set == EdgeSet::kGraph ? edges : kept) += part.operations_size();
      for (UpdateReader reader(part); set == EdgeSet::kGraph && !reader.done();) {
        const Update edge = reader.Next();
        for (const Vertex end : {edge.u, edge.v}) vertices.Add(end);
      }
      return interruption();
    }));
  }
  const double spare_detours =
      std::max({settings.faults(), settings.vertex_faults(), 2 * settings.fault_degree()});
  return static_cast<uint64_t>(vertices.Bytes(180) + (settings.weighted() ? 138 : 75) * edges +
                               30 * spare_detours * (edges - kept));
}

}  // namespace dynspan::server
