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
#include "tests/support/layer_rig.h"

namespace dynspan::core {

// The engine's layers with no upkeep but what a test runs by hand. A vertex's id is its number.
struct RouterRig : LayerRig {
  RouterRig(const Settings& given, uint32_t vertex_count, const std::vector<Edge>& edges)
      : LayerRig(given, vertex_count) {
    for (uint64_t number = 0; number < vertex_count; ++number)
      builder.CoverVertex(vertices.Add(number));
    for (const Edge& edge : edges)
      Insert(edge.u.number(), edge.v.number(), edge.weight.value_or(1));
  }

  // Returns the repairs, which must be within the edge's liability.
  uint32_t Erase(EdgeId edge) {
    const uint32_t liability = certifier.certificate(edge).supports()
                                   ? certifier.certificates().liability(edge)
                                   : witness().claim(edge).cost;
    const uint32_t repairs = LayerRig::Erase(edge);
    EXPECT_LE(repairs, liability);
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

  RouterLayer& routers() { return *certifier.routers(); }
  RouterTable& table() { return routers().table(); }
  Witness& witness() { return routers().witness(); }
  // In the first router.
  MemberId MemberAt(uint32_t vertex) { return table().Find(RouterId{0}, VertexId{vertex}); }

  VertexTable vertices{/*named=*/false};
  Policy policy{settings, graph, certifier};
  Builder builder{settings, graph, certifier, policy, meter};
};

}  // namespace dynspan::core

#endif  // DYNSPAN_TESTS_SUPPORT_ROUTER_RIG_H_
