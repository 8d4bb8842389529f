// A second engine catches up with the first, and their difference takes H from one to the other.
#include "server/host/rebuild.h"

#include "tests/support/query_rig.h"
#include "tests/support/workloads.h"

namespace dynspan::test {
namespace {

TEST(Rebuild, EndsWithTheSameGAndTheExactDifferenceInH) {
  for (uint64_t seed = 0; seed < 24; ++seed) {
    const GraphKind kind{.weighted = seed % 2 == 0, .named = seed % 4 < 2};
    QueryRig rig(SettingsMessage(3, kind, v1::UPKEEP_AUTO));
    RandomUpdates source(25, kind, seed);
    const auto tail = std::make_shared<server::RecordTail>(*rig.tenant);
    const auto write = [&](int batches) {
      for (; batches > 0; --batches) {
        std::vector<Update> updates(40);
        for (Update& update : updates) update = source.NextWithPins();
        tail->Add(Must(rig.host->store().ReadRecords(rig.Write(updates) - 1, 1)).at(0));
      }
    };
    write(10);
    v1::Settings settings = SettingsMessage(seed % 3 == 0 ? 1.5 : 7, kind, v1::UPKEEP_AUTO);
    settings.set_faults(seed % 5 == 0 ? 1 : 0);
    const auto version = std::make_shared<server::Version>(Must(rig.host->store().OpenVersion()));
    server::Rebuild rebuild(
        Must(server::Recovery::From(settings, {version}, rig.tenant->memory(),
                                    server::MemoryLimit::Need::kWork, absl::OkStatus)),
        version->revision(), tail, *rig.tenant);
    write(5);
    int pieces = 0;  // Each brings a batch, so the writers are faster, and Approach must give up.
    Must(rebuild.Approach(100, [&] {
      write(++pieces % 4 == 0 ? 1 : 0);
      return absl::OkStatus();
    }));
    EXPECT_GT(tail->extent().first, 0U);
    while (!Must(rebuild.CatchUp(100))) continue;
    Model spanner = rig.spanner();
    for (const std::string& part : rebuild.difference().TakeAll(0).fragments)
      ApplyChanges(Decoded(part), spanner);
    EXPECT_EQ(spanner, ModelOf(rebuild.engine().SpannerEdges()));
    EXPECT_EQ(rig.graph(), ModelOf(rebuild.engine().GraphEdges()));
    EXPECT_EQ(rebuild.engine().statistics().pinned_edges,
              rig.host->Describe().statistics().pinned_edges());
    EXPECT_EQ(SpannerFault(rig.graph(), spanner, settings.stretch()), "");
  }
}

TEST(Rebuild, FailsIfItsTailOutgrowsTheMemory) {
  HostRig rig;
  server::RecordTail tail(*rig.tenant);
  rig.resident = HostRig::kMemoryBytes;
  tail.Add({BatchOf(Star(0, 1, 50'000)), {}});
  EXPECT_TRUE(absl::IsResourceExhausted(tail.Take().status()));
}

}  // namespace
}  // namespace dynspan::test
