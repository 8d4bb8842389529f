#include "client/cli/legend.h"

#include <fmt/format.h>

#include <cstddef>
#include <string_view>

#include "client/formats/text.h"

namespace dynspan::cli {
namespace {

constexpr size_t kIndent = 14, kWidth = 100;

// Lays out one term, with its meaning and then the verdict wrapped beside it. The term is indented
// so that no line of the legend starts like a line of the figures.
std::string Entry(std::string_view term, std::string_view meaning, std::string_view verdict = "") {
  const std::string words = fmt::format("{} {}", meaning, verdict);
  std::string text, line = fmt::format("  {:<{}}", term, kIndent - 3);
  std::string_view rest = words;
  for (std::string_view word; !(word = formats::TakeWord(rest)).empty();) {
    if (line.size() + 1 + word.size() > kWidth) {
      text += line + "\n";
      line.assign(kIndent - 1, ' ');
    }
    (line += ' ') += word;
  }
  return text + line + "\n";
}

std::string_view ForcedVerdict(const v1::Statistics& s) {
  if (s.forced_edges() == 0) return "Fine: there are none.";
  // A rule of thumb: dropping so few edges would not be worth making the graph again.
  if (s.forced_edges() <= s.spanner_edges() / 10) return "Fine: they are at most a tenth of H.";
  return "They are over a tenth of H. If H is too large, try a new graph with a higher "
         "--max-repairs or --max-search-steps.";
}

std::string_view DegreeVerdict(const v1::Graph& graph) {
  if (graph.settings().max_degree() == 0) return "For fewer, make the graph with --max-degree.";
  if (graph.statistics().vertices_over_max_degree() == 0) return "Fine: the cap is met.";
  return "If some stay over the cap after `dynspan settle`, the stretch, the faults or pins may "
         "need those edges.";
}

std::string_view RoutersVerdict(const v1::Statistics& s) {
  return s.clusters() == 0 ? "Having none is fine; `dynspan clusters` says why."
                           : "Any number is fine; `dynspan clusters` lists them.";
}

std::string_view ShortcutsVerdict(const v1::Statistics& s) {
  if (s.fallbacks_total() == 0) return "Fine: there has been no fallback.";
  return "If fallbacks keep rising, try a new graph with a higher --max-repairs.";
}

std::string_view CongestionVerdict(const v1::Statistics& s) {
  if (s.edges() == 0) return "It means nothing while G is empty.";
  if (s.congestion_factor() == 0) return "0 means not measured yet; `dynspan settle` measures it.";
  if (s.routed_edges() > 0 || s.shortcuts() > 0) {
    return "Any value up to the bound is normal. For a lower one, make the graph with --routers "
           "off.";
  }
  return "Any value up to the bound is normal. A graph with a lower --max-repairs has a lower "
         "bound.";
}

std::string_view UpkeepVerdict(const v1::Settings& settings) {
  return settings.upkeep() == v1::UPKEEP_OFF
             ? "It is off, so H changes less but may be larger than it need be."
             : "It runs by itself; `dynspan settle` finishes it now.";
}

}  // namespace

std::string StatisticsLegend(const v1::Graph& graph) {
  const v1::Statistics& s = graph.statistics();
  return "\nHow to read this (G is your graph, and H is its spanner):\n" +
         Entry("forced",
               "Edges kept in H although they may be needless, mostly because a limit cut short "
               "the search for a detour (another path). They never harm the stretch.",
               ForcedVerdict(s)) +
         Entry("pinned", "Edges that stay in H because a client pinned them.") +
         Entry("degree", "The most edges that H has at one vertex.", DegreeVerdict(graph)) +
         Entry("routers",
               "Structures that let H leave out the edges of a dense part of G. They are not "
               "network devices.",
               RoutersVerdict(s)) +
         Entry("shortcuts",
               "Edges outside H that detours may cross. A cascade is a repair of one that causes "
               "more repairs; a fallback puts it into H instead.",
               ShortcutsVerdict(s)) +
         Entry("congestion",
               "The most edges of G that rely on one edge of H. It matters only if you send "
               "traffic over H.",
               CongestionVerdict(s)) +
         Entry("links of H", "How often an edge entered H, left it, or stayed with a new weight.",
               "If the first two both keep rising fast, smooth the weights or use a higher "
               "stretch.") +
         Entry("upkeep", "Background work that takes needless edges out of H, in sweeps.",
               UpkeepVerdict(graph.settings())) +
         Entry("bound",
               "The most that the settings let one update cost. A repair finds a new path for an "
               "edge that lost its own, and a step is a unit of work.",
               "The worst update may reach the bound, but never passes it.");
}

}  // namespace dynspan::cli
