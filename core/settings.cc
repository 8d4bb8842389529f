#include <algorithm>
#include <array>
#include <cstdint>

#include "absl/strings/str_cat.h"
#include "core/base/settings.h"
#include "core/certify/certifier.h"
#include "core/jobs.h"
#include "core/upkeep/scheduler.h"
#include "dynspan/engine.h"

namespace dynspan {
namespace {

absl::Status CheckFaults(const Settings& settings) {
  if (std::ranges::count(std::array{settings.faults, settings.vertex_faults, settings.fault_degree},
                         0U) < 2) {
    return absl::InvalidArgumentError(
        "only one of faults, vertex_faults and fault_degree can be set, since each has its own "
        "kind of certificate; vertex_faults covers failed edges too");
  }
  if (settings.vertex_faults > 0 && settings.routers == Routers::kAlways) {
    return absl::InvalidArgumentError(
        "routers cannot be \"always\" with vertex_faults: a router does not survive the loss of "
        "its centre");
  }
  if (const uint32_t least = 2 * core::NeededPaths(settings);
      settings.fault_degree > 0 && settings.max_search_steps < least) {
    return absl::InvalidArgumentError(absl::StrCat("fault_degree ", settings.fault_degree,
                                                   " needs a max_search_steps of at least ", least,
                                                   ", or no search could find enough detours"));
  }
  return absl::OkStatus();
}

absl::Status CheckMaxDegree(const Settings& settings) {
  if (settings.max_degree == 1) {
    return absl::InvalidArgumentError(
        "max_degree cannot be 1, since with one link each no more than two vertices are connected; "
        "0 means no cap");
  }
  const uint32_t least = core::NeededPaths(settings);
  if (settings.max_degree == 0 || settings.max_degree >= least) return absl::OkStatus();
  return absl::InvalidArgumentError(absl::StrCat(
      "max_degree ", settings.max_degree, " is too low for these faults: H can leave an edge out ",
      "only if each of its ends has ", least, " other links, so max_degree must be at least that"));
}

}  // namespace

absl::Status CheckSettings(const Settings& settings) {
  if (!(settings.stretch >= 1)) {  // NaN fails too.
    return absl::InvalidArgumentError(
        absl::StrCat("the stretch must be at least 1, but is ", settings.stretch));
  }
  struct Range {
    const char* name;
    uint32_t value, least, most;
  };
  for (const Range& range : {
           Range{"max_repairs", settings.max_repairs, 1, 65536},
           Range{"max_search_steps", settings.max_search_steps, 8, 32768},  // Marks have 16 bits.
           Range{"max_detour_hops", settings.max_detour_hops, 2, 256},
           Range{"faults", settings.faults, 0, kMaxFaults},
           Range{"vertex_faults", settings.vertex_faults, 0, kMaxFaults},
           Range{"fault_degree", settings.fault_degree, 0, kMaxFaultDegree},
           Range{"max_degree", settings.max_degree, 0, kMaxEdges},
       }) {
    if (range.value < range.least || range.value > range.most) {
      return absl::InvalidArgumentError(absl::StrCat(range.name, " must be from ", range.least,
                                                     " to ", range.most, ", but is ", range.value));
    }
  }
  if (absl::Status status = CheckFaults(settings); !status.ok()) return status;
  return CheckMaxDegree(settings);
}

Cost BoundsFor(const Settings& settings) {
  Cost bounds{
      .repairs = settings.max_repairs,
      .recourse = uint64_t{settings.max_repairs} + 1,   // Each orphan, and the edge itself.
      .work = core::Certifier::MaxSteps(settings) + 1,  // One step for the tables of G.
  };
  if (settings.max_degree > 0) ++bounds.recourse;  // One bypass may turn out not to help.
  if (settings.upkeep == Upkeep::kOff) {           // Ticks still measure congestion.
    bounds.work = std::max(bounds.work, 1 + core::Scheduler::StepAllowance(settings) +
                                            core::Gauge::MaxSteps(settings));
    return bounds;
  }
  bounds.recourse += core::Scheduler::ChangeAllowance(settings);
  // The allowance; the piece that passes it; and merging that piece's changes into the diff.
  bounds.work += core::Scheduler::StepAllowance(settings) + core::Jobs::MaxSteps(settings) +
                 core::Jobs::MaxChanges(settings) * bounds.recourse;
  return bounds;
}

}  // namespace dynspan
