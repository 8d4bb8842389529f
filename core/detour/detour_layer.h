// Gives each edge of G a certificate: a detour if a bounded search finds one, else a place in H.
// Under faults it takes several disjoint detours. HopLayer does this where weights do not matter,
// and LengthLayer where they do.
//
// The invariant behind every bound: no support's liability passes max_repairs. So an update breaks
// at most that many detours directly, and a repair adds at most its own edge to H, or under
// max_degree a bypass in its place.
#ifndef DYNSPAN_CORE_DETOUR_DETOUR_LAYER_H_
#define DYNSPAN_CORE_DETOUR_DETOUR_LAYER_H_

#include <cstddef>
#include <cstdint>
#include <optional>
#include <vector>

#include "absl/functional/function_ref.h"
#include "core/base/ids.h"
#include "core/base/settings.h"
#include "core/base/work_meter.h"
#include "core/certificate/certificate_table.h"
#include "core/detour/degree_cap.h"
#include "core/detour/detour_search.h"
#include "core/graph/graph.h"

namespace dynspan::core {

// An edge with its place in an order of certifying.
struct Dependent {
  bool operator<(const Dependent& other) const {
    return key != other.key ? key < other.key : rank < other.rank;
  }
  EdgeId edge() const { return EdgeId{static_cast<uint32_t>(rank)}; }

  double key;
  uint64_t rank;  // Falls as its ends grow more prominent; ends in the edge's id.
};

// Why upkeep moves an edge off the stale supports.
enum class Purpose : uint8_t {
  kSweep,    // An edge with no other way enters H.
  kRetire,   // No edge enters H, and a new detour must leave some room for weights to drift.
  kShrink,   // No edge enters H, and any detour within the stretch will do.
  kRelieve,  // An edge with no other way enters H, or a bypass does, if there is room.
};

// What came of that.
struct Outcome {
  // After kBypassed, H has gained an edge that may help, and the edge should be reviewed again.
  enum Kind : uint8_t { kDone, kNeedsRoom, kBypassed, kNoPath, kLimited };

  static Outcome Failure(Verdict verdict, Remedy remedy = Remedy::kNothing) {
    if (remedy == Remedy::kBypassed) return {kBypassed};
    return {verdict == Verdict::kNoPath ? kNoPath : kLimited};
  }

  Kind kind = kDone;
  double room = 0;  // For kNeedsRoom: the edge is a shortcut, whose bound would rise by this much.
};

class DetourLayer {
 public:
  using Certifier = absl::FunctionRef<void(EdgeId)>;

  virtual ~DetourLayer() = default;

  virtual void CoverVertex(VertexId vertex) {
    search_.CoverVertex(vertex);
    if (cap_) cap_->CoverVertex(vertex);
  }
  void CoverEdge(EdgeId edge) { search_.CoverEdge(edge); }

  // Certifies a waiting edge.
  virtual void Certify(EdgeId edge) = 0;
  // Takes an edge's detour or place in H away. Its dependents are orphans until Repair.
  virtual void Withdraw(EdgeId edge) = 0;
  // Gives every orphan a certificate: by `certify`, unless other detours rest on it or it can climb
  // the tree. Returns how many repairs that took: at most `allowed`, which must cover the orphans
  // that there are now.
  virtual uint32_t Repair(Certifier certify, uint32_t allowed) = 0;

  // For restoring. Returns a blocked edge of H to the search graph, and says whether those before
  // it hold a detour for it. It is forced unless they are known to hold none.
  Verdict Readmit(EdgeId edge) {
    path_.clear();
    const Verdict verdict =
        search_.Find(edge, MaxLength(stretch_, graph_.weight(edge)), kNoGeneration, path_);
    table_.Unblock(edge);
    table_.SetForced(edge, verdict != Verdict::kNoPath);
    return verdict;
  }

  void set_restoring(bool restoring) {
    restoring_ = restoring;
    if (search_.disjoint() != nullptr) search_.disjoint()->set_restoring(restoring);
  }

  // For a sweep. BeginGeneration makes every support stale. Until CloseOldGeneration, updates go on
  // as before: they use all of H, and what they keep is stale. From then until EndGeneration they
  // use only what is not. Under max_degree they go on using all of H, since the new generation
  // lacks the edges that it had no room for.
  void BeginGeneration() {
    table_.BeginGeneration();
    generation_ = table_.old();
  }
  void CloseOldGeneration() {
    generation_ = table_.current();
    if (!cap_) banned_ = table_.old();
  }
  void EndGeneration() { banned_ = kNoGeneration; }

  // For upkeep. Makes an edge's certificate rest on no stale support. A stale edge of H leaves it
  // if it has a detour and no dependents, stays as it is if it has both, and is adopted if it has
  // no detour. Under max_degree it may instead leave an edge as it was, and return a failure.
  virtual Outcome Review(EdgeId edge, Purpose purpose) = 0;
  // Fills `list`, which is reserved for max_repairs, with those dependents of a support that its
  // bound cannot rise by `room` without breaking. They come in a good order for doing without it.
  virtual void ListDependents(EdgeId edge, double room, std::vector<Dependent>& list) = 0;

  void PrefetchSearch(EdgeId edge) const { table_.PrefetchSearch(graph_.ends(edge)); }
  // In all: the repairs of a shortcut that broke some dependent, and those that put it into H since
  // the update could not afford that.
  uint64_t cascades() const { return cascades_; }
  uint64_t fallbacks() const { return fallbacks_; }
  // Null unless there is a max_degree.
  DegreeCap* cap() { return cap_ ? &*cap_ : nullptr; }
  virtual size_t bytes() const { return search_.bytes() + (cap_ ? cap_->bytes() : 0); }

 protected:
  DetourLayer(const Settings& settings, const Graph& graph, CertificateTable& table,
              WorkMeter& meter)
      : stretch_(settings.stretch),
        graph_(graph),
        table_(table),
        meter_(meter),
        search_(settings, graph, table, meter) {
    path_.reserve(MaxCertificateHops(settings));
    if (settings.max_degree > 0) cap_.emplace(settings, graph, table, search_, meter);
  }

  // What max_degree adds to the steps of an update and of a review, if a search takes so many.
  static uint64_t CapSteps(const Settings& settings, uint64_t search_steps) {
    return settings.max_degree > 0 ? DegreeCap::MaxSteps(settings) + search_steps : 0;
  }
  static uint64_t CapStepsInUpdate(const Settings& settings, uint64_t search_steps) {
    return CapSteps(settings, DegreeCap::StepAllowance(settings) + search_steps);
  }

  // What upkeep does for an edge whose search has failed. A bypass leaves some detours in `hops`.
  Remedy RemedyFor(EdgeId edge, Purpose purpose, Path& hops, double margin = 1) {
    if (purpose == Purpose::kRetire || purpose == Purpose::kShrink) return Remedy::kNothing;
    if (!cap_) return Remedy::kKeep;
    if (purpose == Purpose::kRelieve) return cap_->ForRelief(edge, margin, hops);
    return cap_->ForSweep(edge, /*building=*/generation_ == table_.old(), hops);
  }
  // Whether to adopt a stale edge of H whose search has failed.
  static bool Stays(Purpose purpose, Remedy remedy) {
    return purpose == Purpose::kSweep ? remedy == Remedy::kKeep : remedy != Remedy::kBypassed;
  }

  Dependent Rank(EdgeId edge, double key) const {
    const auto [u, v] = graph_.ends(edge);
    return {key, uint64_t{~(graph_.prominence(u) + graph_.prominence(v))} << 32 | Index(edge)};
  }
  // A pivot's shortcuts have no generation, and so count as stale. Sweeps thus choose pivots
  // afresh.
  bool HasStaleHop(EdgeId edge) const {
    bool stale = false;
    table_.ForEachHop(edge, [&](Slot slot) {
      stale |= table_.certificate(table_.dependents().owner(slot)).generation != table_.current();
    });
    meter_.Add(table_.certificate(edge).count);
    return stale;
  }

  const double stretch_;
  const Graph& graph_;
  CertificateTable& table_;
  WorkMeter& meter_;
  DetourSearch search_;
  std::optional<DegreeCap> cap_;
  Path path_;  // Reserved for the most hops.
  // The generation that updates keep edges in, and the one that they make no detour over.
  Generation generation_ = table_.current(), banned_ = kNoGeneration;
  bool restoring_ = false;
  uint64_t cascades_ = 0, fallbacks_ = 0;
};

}  // namespace dynspan::core

#endif  // DYNSPAN_CORE_DETOUR_DETOUR_LAYER_H_
