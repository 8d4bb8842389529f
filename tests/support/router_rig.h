#ifndef DYNSPAN_TESTS_SUPPORT_ROUTER_RIG_H_
#define DYNSPAN_TESTS_SUPPORT_ROUTER_RIG_H_

#include <gtest/gtest.h>

#include <cstdint>
#include <vector>

#include "core/certify/certifier.h"
#include "core/graph/graph.h"
#include "core/graph/vertex_table.h"
#include "core/inspect/audit.h"
#include "core/upkeep/routers/builder.h"
#include "core/upkeep/routers/policy.h"
#include "dynspan/engine.h"

namespace dynspan::core {

// The engine's layers with no upkeep but what a test runs by hand. A vertex's id is its number.
struct RouterRig {
  RouterRig(const Settings& given, uint32_t vertex_count, const std::vector<Edge>& edges)
      : settings(given), graph(given.weighted) {
    for (uint64_t number = 0; number < vertex_count; ++number) {
      const VertexId id = vertices.Add(number);
      graph.CoverVertex(id);
      certifier.CoverVertex(id);
      builder.CoverVertex(id);
    }
    for (const Edge& edge : edges) Insert(edge.u, edge.v, edge.weight.value_or(1));
  }

  static VertexId Id(Vertex vertex) { return VertexId{static_cast<uint32_t>(vertex.number())}; }
  EdgeId Find(uint32_t u, uint32_t v) const { return graph.Find(VertexId{u}, VertexId{v}); }

  void Insert(Vertex u, Vertex v, double weight = 1) {
    const EdgeId edge = graph.Add(Id(u), Id(v), weight);
    certifier.Admit(edge);
    certifier.Certify(edge);
  }

  // Returns the repairs, which must be within the edge's liability.
  uint32_t Erase(EdgeId edge) {
    const Certificate& certificate = certifier.certificate(edge);
    const uint32_t liability =
        certificate.state == State::kKept ? certificate.count : witness().claim(edge).cost;
    const uint64_t before = meter.steps();
    certifier.Withdraw(edge);
    certifier.Forget(edge);
    graph.Remove(edge);
    const uint32_t repairs = certifier.Repair();
    EXPECT_LE(repairs, liability);
    EXPECT_LE(meter.steps() - before, Certifier::MaxSteps(settings));
    return repairs;
  }

  // Runs one piece of the builder, which must be within its bounds.
  void AdvanceBuilder() {
    const uint64_t before = meter.steps();
    const uint64_t changes = certifier.certificates().changes();
    builder.Advance();
    EXPECT_LE(meter.steps() - before, Builder::MaxSteps(settings));
    EXPECT_LE(certifier.certificates().changes() - changes, Witness::kMaxHops);
  }

  void Form(uint32_t seed) {
    builder.BeginPass();
    builder.Form(VertexId{seed});
    while (!builder.done()) AdvanceBuilder();
  }

  // The first, in a bundle that has one.
  const Witness::Path& ActivePath(const Witness::Bundle& bundle) {
    PathId id = bundle.first;
    while (!witness().path(id).active) id = witness().path(id).next;
    return witness().path(id);
  }

  absl::Status Verify() const {
    Verification progress;
    return Audit{settings, vertices, graph, certifier}.Slice(UINT64_MAX, progress);
  }

  // For changing certificates behind the layers' backs.
  CertificateTable& damage() { return const_cast<CertificateTable&>(certifier.certificates()); }
  RouterLayer& routers() { return *certifier.routers(); }
  RouterTable& table() { return routers().table(); }
  Witness& witness() { return routers().witness(); }
  // In the first router.
  MemberId MemberAt(uint32_t vertex) { return table().Find(RouterId{0}, VertexId{vertex}); }

  Settings settings;
  WorkMeter meter;
  VertexTable vertices{/*named=*/false};
  Graph graph;
  Certifier certifier{settings, graph, meter};
  Policy policy{settings, graph, certifier};
  Builder builder{settings, graph, certifier, policy, meter};
};

}  // namespace dynspan::core

#endif  // DYNSPAN_TESTS_SUPPORT_ROUTER_RIG_H_
