#include "server/host/report_table.h"

#include <algorithm>
#include <utility>

#include "dynspan/columns.h"
#include "server/base/status.h"

namespace dynspan::server {
namespace {

// With its share of the hash table, and of Lifetimes.
uint64_t BytesFor(Vertex vertex) { return 320 + (vertex.named() ? 2 * vertex.name().size() : 0); }

}  // namespace

ReportTable::ReportTable(const Engine& engine, Lifetimes& lifetimes, Lifetimes::Seconds lifetime,
                         Tenant& tenant)
    : weighted_(engine.settings().weighted), lifetimes_(lifetimes), tenant_(tenant) {
  for (const Edge& edge : engine.GraphEdges()) {
    const uint32_t u = Hold(edge.u), v = Hold(edge.v);
    entries_[u].claims.push_back({v, edge.weight.value_or(1)});
    entries_[v].claims.push_back({u, edge.weight.value_or(1)});
  }
  for (uint32_t id = 0; id < entries_.size(); ++id) {
    Claims& claims = entries_[id].claims;
    claims.shrink_to_fit();
    std::ranges::sort(claims, {}, &Claim::to);
    bytes_ += claims.size() * sizeof(Claim);
    lifetimes_.Set(VertexOf(id), lifetime);
  }
  buffer_.Resize(bytes_);
}

absl::StatusOr<v1::Updates> ReportTable::Replace(const v1::ReportRequest& report, Admit admit) {
  const Vertex own = VerticesOf(report.vertex())[0];
  const std::vector<Vertex> neighbours = VerticesOf(report.neighbours());
  const uint32_t id = Hold(own);
  Claims claims;
  claims.reserve(neighbours.size());
  for (int index = 0; const Vertex neighbour : neighbours) {
    const double weight = weighted_ ? report.weights(index++) : 1;
    if (neighbour != own) claims.push_back({Hold(neighbour), weight});
  }
  std::ranges::sort(claims, {}, &Claim::to);
  v1::Updates updates;
  const uint64_t new_edges = AddDifference(id, claims, updates);
  absl::Status status = tenant_.Grow(
      buffer_, bytes_ + claims.size() * sizeof(Claim) - entries_[id].claims.size() * sizeof(Claim));
  if (status.ok()) status = admit(new_edges);
  if (status.ok()) {
    claims.empty() ? lifetimes_.Forget(own)
                   : lifetimes_.Set(own, Lifetimes::Seconds(report.lifetime_seconds()));
    Swap(id, claims);
  }
  for (const Claim& claim : claims) Release(claim.to);
  Release(id);
  buffer_.Resize(bytes_);
  RETURN_IF_ERROR(status);
  return updates;
}

v1::Updates ReportTable::DropLapsed(uint64_t& count) {
  constexpr size_t kMostInRevision = 256;
  v1::Updates updates;
  for (const OwnedVertex& vertex : lifetimes_.TakeLapsed(kMostInRevision)) {
    const uint32_t id = Hold(vertex.get());
    Claims claims;
    AddDifference(id, claims, updates);
    Swap(id, claims);
    for (const Claim& claim : claims) Release(claim.to);
    Release(id);
    ++count;
  }
  buffer_.Resize(bytes_);
  return updates;
}

// Deletions come first, so that no detour is made over an edge that is about to go. The lightest
// insertions come next, which gives the smallest H.
uint64_t ReportTable::AddDifference(uint32_t id, const Claims& claims, v1::Updates& updates) const {
  const Claims& old = entries_[id].claims;
  for (const Claim& claim : old) {
    if (Find(claims, claim.to) != nullptr || Find(entries_[claim.to].claims, id) == nullptr)
      continue;
    if (claims.empty()) {
      Append(Update::EraseVertex(VertexOf(id)), updates);
      return 0;
    }
    Append(Update::Erase(VertexOf(id), VertexOf(claim.to)), updates);
  }
  std::vector<std::pair<double, uint32_t>> insertions;
  uint64_t new_edges = 0;
  auto before = old.begin();
  for (const Claim& claim : claims) {
    while (before != old.end() && before->to < claim.to) ++before;
    const bool is_new = before == old.end() || before->to != claim.to;
    if (!is_new && before->weight == claim.weight) continue;
    const Claim* const back = Find(entries_[claim.to].claims, id);
    if (back == nullptr) continue;
    const double weight = std::max(claim.weight, back->weight);
    if (is_new || weight != std::max(before->weight, back->weight))
      insertions.emplace_back(weight, claim.to);
    new_edges += is_new ? 1 : 0;
  }
  std::ranges::sort(insertions);
  for (const auto& [weight, to] : insertions) {
    Append(Update::Insert(VertexOf(id), VertexOf(to),
                          weighted_ ? std::optional(weight) : std::nullopt),
           updates);
  }
  return new_edges;
}

const ReportTable::Claim* ReportTable::Find(const Claims& claims, uint32_t to) {
  const auto found = std::ranges::lower_bound(claims, to, {}, &Claim::to);
  return found == claims.end() || found->to != to ? nullptr : &*found;
}

uint32_t ReportTable::Hold(Vertex vertex) {
  auto known = ids_.find(vertex);
  if (known == ids_.end()) {
    if (free_ids_.empty()) {
      free_ids_.push_back(entries_.size());
      entries_.emplace_back();
    }
    const uint32_t id = free_ids_.back();
    free_ids_.pop_back();
    entries_[id].vertex = OwnedVertex(vertex);
    known = ids_.emplace(VertexOf(id), id).first;
    bytes_ += BytesFor(vertex);
  }
  ++entries_[known->second].holds;
  return known->second;
}

void ReportTable::Release(uint32_t id) {
  if (--entries_[id].holds > 0 || !entries_[id].claims.empty()) return;
  bytes_ -= BytesFor(VertexOf(id));
  ids_.erase(VertexOf(id));
  entries_[id] = {};
  free_ids_.push_back(id);
}

void ReportTable::Swap(uint32_t id, Claims& claims) {
  bytes_ += claims.size() * sizeof(Claim);
  claims.swap(entries_[id].claims);
  bytes_ -= claims.size() * sizeof(Claim);
}

}  // namespace dynspan::server
