#include "proto/engine_messages.h"

#include <string>

#include "dynspan/columns.h"

namespace dynspan {

absl::Status CheckSettings(const v1::Settings& message) {
  const auto unknown = [](const char* field, int value) {
    return absl::InvalidArgumentError("the value " + std::to_string(value) + " of " + field +
                                      " is unknown");
  };
  if (!v1::Upkeep_IsValid(message.upkeep())) return unknown("upkeep", message.upkeep());
  if (!v1::Routers_IsValid(message.routers())) return unknown("routers", message.routers());
  if (!message.reported() && message.default_lifetime_seconds() != 0)
    return absl::InvalidArgumentError("only a reported graph has a default lifetime");
  if (absl::Status status = CheckLifetime(message.default_lifetime_seconds()); !status.ok())
    return status;
  return CheckSettings(FromMessage(message));
}

Settings FromMessage(const v1::Settings& message) {
  Settings settings{
      .stretch = message.stretch(), .weighted = message.weighted(), .named = message.named()};
  if (message.has_max_repairs()) settings.max_repairs = message.max_repairs();
  if (message.has_max_search_steps()) settings.max_search_steps = message.max_search_steps();
  if (message.has_max_detour_hops()) settings.max_detour_hops = message.max_detour_hops();
  if (message.upkeep() == v1::UPKEEP_OFF) settings.upkeep = Upkeep::kOff;
  if (message.routers() == v1::ROUTERS_ALWAYS) settings.routers = Routers::kAlways;
  if (message.routers() == v1::ROUTERS_OFF) settings.routers = Routers::kOff;
  settings.faults = message.faults();
  settings.vertex_faults = message.vertex_faults();
  settings.fault_degree = message.fault_degree();
  settings.max_degree = message.max_degree();
  return settings;
}

v1::Settings ToMessage(const Settings& settings) {
  v1::Settings message;
  message.set_stretch(settings.stretch);
  message.set_weighted(settings.weighted);
  message.set_named(settings.named);
  message.set_max_repairs(settings.max_repairs);
  message.set_max_search_steps(settings.max_search_steps);
  message.set_max_detour_hops(settings.max_detour_hops);
  message.set_upkeep(settings.upkeep == Upkeep::kOff ? v1::UPKEEP_OFF : v1::UPKEEP_AUTO);
  message.set_routers(v1::ROUTERS_AUTO);
  if (settings.routers == Routers::kAlways) message.set_routers(v1::ROUTERS_ALWAYS);
  if (settings.routers == Routers::kOff) message.set_routers(v1::ROUTERS_OFF);
  message.set_faults(settings.faults);
  message.set_vertex_faults(settings.vertex_faults);
  message.set_fault_degree(settings.fault_degree);
  message.set_max_degree(settings.max_degree);
  return message;
}

v1::Settings WithDefaults(const v1::Settings& message) {
  constexpr double kUsualLifetime = 60;
  v1::Settings full = ToMessage(FromMessage(message));
  if (!message.reported()) return full;
  const double lifetime = message.default_lifetime_seconds();
  full.set_reported(true);
  full.set_default_lifetime_seconds(lifetime == 0 ? kUsualLifetime : lifetime);
  return full;
}

v1::Cluster ToMessage(const Cluster& cluster) {
  v1::Cluster message;
  message.set_id(cluster.id);
  message.set_levels(cluster.levels);
  message.set_centres(cluster.centres);
  if (cluster.centre && cluster.centre->named()) {
    message.set_centre_name(std::string(cluster.centre->name()));
  } else if (cluster.centre) {
    message.set_centre_id(cluster.centre->number());
  }
  message.set_draining(cluster.draining);
  message.set_members(cluster.members);
  message.set_routed_edges(cluster.routed_edges);
  message.set_active_edges(cluster.active_edges);
  message.set_witness_paths(cluster.witness_paths);
  message.set_min_weight(cluster.min_weight);
  return message;
}

v1::Statistics StatisticsOf(const Engine& engine, uint64_t revision, const EngineTime& time) {
  const Statistics statistics = engine.statistics();
  const Cost bounds = engine.bounds();
  v1::Statistics message;
  message.set_revision(revision);
  message.set_vertices(statistics.vertices);
  message.set_edges(statistics.edges);
  message.set_spanner_edges(statistics.spanner_edges);
  message.set_routed_edges(statistics.routed_edges);
  message.set_clusters(statistics.clusters);
  message.set_active_edges(statistics.active_edges);
  message.set_cluster_members(statistics.cluster_members);
  message.set_witness_paths(statistics.witness_paths);
  message.set_clusters_formed_total(statistics.clusters_formed);
  message.set_evictions_total(statistics.evictions);
  message.set_detoured_edges(statistics.detoured_edges);
  message.set_shortcuts(statistics.shortcuts);
  message.set_cascades_total(statistics.cascades);
  message.set_fallbacks_total(statistics.fallbacks);
  message.set_forced_edges(statistics.forced_edges);
  message.set_pinned_edges(statistics.pinned_edges);
  message.set_congestion_factor(statistics.congestion_factor);
  message.set_congestion_factor_bound(statistics.congestion_factor_bound);
  message.set_spanner_edges_peak(statistics.spanner_edges_peak);
  message.set_updates(statistics.updates);
  message.set_repairs_total(statistics.total.repairs);
  message.set_recourse_total(statistics.total.recourse);
  message.set_links_opened_total(statistics.links_opened);
  message.set_links_closed_total(statistics.links_closed);
  message.set_links_reweighted_total(statistics.links_reweighted);
  message.set_degree_max(statistics.degree_max);
  message.set_vertices_over_max_degree(statistics.vertices_over_max_degree);
  message.set_work_total(statistics.total.work);
  message.set_sweeps(statistics.sweeps);
  message.set_upkeep_queued_edges(statistics.upkeep_queued_edges);
  message.set_upkeep_recourse_total(statistics.upkeep.recourse);
  message.set_upkeep_work_total(statistics.upkeep.work);
  message.set_repairs_max(statistics.worst.repairs);
  message.set_recourse_max(statistics.worst.recourse);
  message.set_work_max(statistics.worst.work);
  message.set_repairs_bound(bounds.repairs);
  message.set_recourse_bound(bounds.recourse);
  message.set_work_bound(bounds.work);
  message.set_engine_seconds(std::chrono::duration<double>(time.total).count());
  message.set_update_seconds_max(std::chrono::duration<double>(time.slowest).count());
  message.set_memory_bytes(statistics.memory_bytes);
  return message;
}

}  // namespace dynspan
