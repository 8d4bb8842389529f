// The certificates of a graph with no engine round them, and no upkeep. A vertex's id is its
// number.
#ifndef DYNSPAN_TESTS_SUPPORT_LAYER_RIG_H_
#define DYNSPAN_TESTS_SUPPORT_LAYER_RIG_H_

#include <cstdint>

#include "core/base/work_meter.h"
#include "core/certify/certifier.h"
#include "core/graph/graph.h"
#include "core/inspect/detour_verifier.h"

namespace dynspan::core {

struct LayerRig {
  LayerRig(const Settings& given, uint32_t vertices) : settings(given), graph(given.weighted) {
    for (uint32_t index = 0; index < vertices; ++index) {
      graph.CoverVertex(VertexId{index});
      certifier.CoverVertex(VertexId{index});
    }
  }

  EdgeId Find(uint32_t u, uint32_t v) const { return graph.Find(VertexId{u}, VertexId{v}); }

  EdgeId Insert(uint32_t u, uint32_t v, double weight = 1) {
    const EdgeId edge = graph.Add(VertexId{u}, VertexId{v}, weight);
    certifier.Admit(edge);
    certifier.Certify(edge);
    certifier.Finish();
    return edge;
  }

  // Each returns the repairs.
  uint32_t Erase(EdgeId edge) {
    const WorkMeter::Budget budget(meter, Certifier::MaxSteps(settings), "A deletion");
    certifier.Withdraw(edge);
    certifier.Forget(edge);
    graph.Remove(edge);
    return Repair();
  }
  uint32_t Reweight(EdgeId edge, double weight) {
    graph.set_weight(edge, weight);
    certifier.Reweight(edge);
    return Repair();
  }
  uint32_t Repair() {
    const uint32_t repairs = certifier.Repair();
    certifier.Finish();
    return repairs;
  }

  absl::Status Verify(EdgeId edge) const {
    uint64_t steps = 0;
    return VerifyEdge(settings, graph, table(), edge, steps);
  }

  const CertificateTable& table() const { return certifier.certificates(); }
  // For changing certificates behind the layers' backs.
  CertificateTable& damage() { return const_cast<CertificateTable&>(table()); }

  Settings settings;
  WorkMeter meter;
  Graph graph;
  Certifier certifier{settings, graph, meter};
};

}  // namespace dynspan::core

#endif  // DYNSPAN_TESTS_SUPPORT_LAYER_RIG_H_
