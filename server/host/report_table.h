#ifndef DYNSPAN_SERVER_HOST_REPORT_TABLE_H_
#define DYNSPAN_SERVER_HOST_REPORT_TABLE_H_

#include <cstdint>
#include <vector>

#include "absl/container/flat_hash_map.h"
#include "absl/functional/function_ref.h"
#include "dynspan/engine.h"
#include "dynspan/v1/dynspan.pb.h"
#include "server/host/lifetimes.h"
#include "server/tenant/tenant.h"

namespace dynspan::server {

// The live reports of a reported graph. It turns each new report, and each lapse, into the updates
// that keep G equal to the links which both ends claim. Its memory is one of the tenant's buffers.
// Only the graph's worker may call it.
class ReportTable {
 public:
  // G stands for every vertex's report, with this lifetime.
  ReportTable(const Engine& engine, Lifetimes& lifetimes, Lifetimes::Seconds lifetime,
              Tenant& tenant);

  // Is given the number of edges that G would gain. If it returns an error, nothing changes.
  using Admit = absl::FunctionRef<absl::Status(uint64_t new_edges)>;
  // The report has passed CheckReport, and names its lifetime.
  absl::StatusOr<v1::Updates> Replace(const v1::ReportRequest& report, Admit admit);
  // Drops some of the reports that have lapsed, and adds their number to `count`.
  v1::Updates DropLapsed(uint64_t& count);

 private:
  struct Claim {
    uint32_t to;
    double weight;
  };
  using Claims = std::vector<Claim>;  // Sorted by id.
  struct Entry {
    OwnedVertex vertex{Vertex()};
    Claims claims;
    uint32_t holds = 0;  // Mostly the claims that name it. With no claims or holds, it is freed.
  };

  uint32_t Hold(Vertex vertex);
  void Release(uint32_t id);
  // Gives a held vertex these claims, and leaves its former ones in their place.
  void Swap(uint32_t id, Claims& claims);
  Vertex VertexOf(uint32_t id) const { return entries_[id].vertex.get(); }
  static const Claim* Find(const Claims& claims, uint32_t to);
  // Adds the updates for giving a vertex these claims, and returns how many edges are new.
  uint64_t AddDifference(uint32_t id, const Claims& claims, v1::Updates& updates) const;

  const bool weighted_;
  Lifetimes& lifetimes_;
  Tenant& tenant_;
  absl::flat_hash_map<Vertex, uint32_t> ids_;  // Its names point into the entries.
  std::vector<Entry> entries_;
  std::vector<uint32_t> free_ids_;
  uint64_t bytes_ = 0;
  Counter::Lease buffer_ = tenant_.NewBuffer();
};

}  // namespace dynspan::server

#endif  // DYNSPAN_SERVER_HOST_REPORT_TABLE_H_
