#include "server/metrics/exposition.h"

#include <prometheus/metric_family.h>
#include <prometheus/text_serializer.h>

#include <limits>
#include <map>
#include <utility>

namespace dynspan::server {
namespace {

using prometheus::ClientMetric;
using prometheus::MetricFamily;
using prometheus::MetricType;
using Stats = v1::Statistics;

// Which buckets of a Histogram are shown, and in what unit.
struct Scale {
  size_t first_bucket, last_bucket;
  double per_unit;
};
constexpr Scale kEngineTime{8, 31, 1e9};    // 128 ns to 1.07 s.
constexpr Scale kServiceTime{15, 36, 1e9};  // 16 us to 34 s.
constexpr Scale kCount{0, 18, 1};           // 0 to 131,072.

void FillBuckets(const Histogram& histogram, Scale scale, ClientMetric& metric) {
  uint64_t total = 0;
  for (size_t bucket = 0; bucket < Histogram::kBuckets; ++bucket) {
    total += histogram.count(bucket);
    if (bucket < scale.first_bucket || bucket > scale.last_bucket) continue;
    const double bound = static_cast<double>(Histogram::UpperBound(bucket)) / scale.per_unit;
    metric.histogram.bucket.push_back({total, bound});
  }
  metric.histogram.bucket.push_back({total, std::numeric_limits<double>::infinity()});
  metric.histogram.sample_count = total;
  metric.histogram.sample_sum = static_cast<double>(histogram.sum()) / scale.per_unit;
}

// Builds the families of one scrape. Each has a series for every graph, unless it is the server's.
class Scrape {
 public:
  explicit Scrape(std::vector<GraphSample> samples) : samples_(std::move(samples)) {
    OfServer("dynspan_graphs", "Graphs on this server.", MetricType::Gauge, samples_.size());
  }

  // Starts a family, to which Series adds.
  void Family(const char* name, const char* help, MetricType type) {
    families_.push_back({name, help, type, {}});
  }

  ClientMetric& Series(std::vector<ClientMetric::Label> labels, uint64_t value) {
    ClientMetric& metric = families_.back().metric.emplace_back();
    metric.label = std::move(labels);
    metric.gauge.value = metric.counter.value = static_cast<double>(value);
    return metric;
  }

  ClientMetric& OfServer(const char* name, const char* help, MetricType type, uint64_t value = 0) {
    Family(name, help, type);
    return Series({}, value);
  }

  template <typename Read>
  void Gauge(const char* name, const char* help, Read read) {
    Add(name, help, MetricType::Gauge, [&](const GraphSample& sample, ClientMetric& metric) {
      metric.gauge.value = Value(sample, read);
    });
  }

  template <typename Read>
  void Counter(const char* name, const char* help, Read read) {
    Add(name, help, MetricType::Counter, [&](const GraphSample& sample, ClientMetric& metric) {
      metric.counter.value = Value(sample, read);
    });
  }

  void Buckets(const char* name, const char* help, Histogram GraphSample::*field, Scale scale) {
    Add(name, help, MetricType::Histogram, [&](const GraphSample& sample, ClientMetric& metric) {
      FillBuckets(sample.*field, scale, metric);
    });
  }

  std::vector<MetricFamily> Take() { return std::move(families_); }

 private:
  static double Value(const GraphSample& sample, uint64_t GraphSample::*field) {
    return static_cast<double>(sample.*field);
  }
  template <typename Number>
  static double Value(const GraphSample& sample, Number (Stats::*field)() const) {
    return static_cast<double>((sample.statistics.*field)());
  }

  template <typename Fill>
  void Add(const char* name, const char* help, MetricType type, Fill fill) {
    Family(name, help, type);
    for (const GraphSample& sample : samples_) {
      fill(sample, Series({{"tenant", sample.tenant}, {"graph", sample.name}}, 0));
    }
  }

  std::vector<GraphSample> samples_;
  std::vector<MetricFamily> families_;
};

void AddGraphs(Scrape& s) {
  s.Buckets("dynspan_update_duration_seconds", "Engine time for one update.",
            &GraphSample::update_nanoseconds, kEngineTime);
  s.Buckets("dynspan_acknowledge_duration_seconds",
            "Time from the receipt of a batch to its acknowledgement.",
            &GraphSample::acknowledge_nanoseconds, kServiceTime);
  s.Buckets("dynspan_subscriber_delay_seconds",
            "Time from the making of a revision until it is written to a subscriber.",
            &GraphSample::delivery_nanoseconds, kServiceTime);
  s.Buckets("dynspan_update_recourse", "Changes to the spanner in one update.",
            &GraphSample::recourse, kCount);

  s.Gauge("dynspan_revision", "The latest revision.", &Stats::revision);
  s.Gauge("dynspan_last_update_timestamp_seconds", "When the last batch was applied, or 0.",
          &Stats::last_update_time);
  s.Gauge("dynspan_vertices", "Vertices of the graph.", &Stats::vertices);
  s.Gauge("dynspan_edges", "Edges of the graph.", &Stats::edges);
  s.Gauge("dynspan_spanner_edges", "Edges of the spanner.", &Stats::spanner_edges);
  s.Gauge("dynspan_routed_edges", "Edges that a router holds.", &Stats::routed_edges);
  s.Gauge("dynspan_detoured_edges", "Edges with a detour.", &Stats::detoured_edges);
  s.Gauge("dynspan_forced_edges", "Edges kept that may have a detour.", &Stats::forced_edges);
  s.Gauge("dynspan_pinned_edges", "Edges kept because they are pinned.", &Stats::pinned_edges);
  s.Gauge("dynspan_congestion_factor", "The most edges that one of the spanner stands for.",
          &Stats::congestion_factor);
  s.Gauge("dynspan_congestion_factor_bound", "The limit on that factor.",
          &Stats::congestion_factor_bound);
  s.Gauge("dynspan_engine_memory_bytes", "The engine's memory.", &Stats::memory_bytes);
  s.Gauge("dynspan_upkeep_queued_edges", "Edges that the sweep has yet to review.",
          &Stats::upkeep_queued_edges);
  s.Gauge("dynspan_subscribers", "Open watches.", &GraphSample::subscribers);
  s.Gauge("dynspan_subscriber_lag_revisions", "How far the slowest subscriber is behind.",
          &GraphSample::lag_revisions);
  s.Gauge("dynspan_queued_bytes", "Batches awaiting the engine.", &GraphSample::queued_bytes);

  s.Gauge("dynspan_repairs_max", "The most repairs in one update.", &Stats::repairs_max);
  s.Gauge("dynspan_repairs_bound", "The limit on repairs in one update.", &Stats::repairs_bound);
  s.Gauge("dynspan_recourse_max", "The most changes in one update.", &Stats::recourse_max);
  s.Gauge("dynspan_recourse_bound", "The limit on changes in one update.", &Stats::recourse_bound);
  s.Gauge("dynspan_work_max", "The most steps in one update.", &Stats::work_max);
  s.Gauge("dynspan_work_bound", "The limit on steps in one update.", &Stats::work_bound);
  s.Gauge("dynspan_update_max_seconds", "The slowest update.", &Stats::update_seconds_max);

  s.Counter("dynspan_updates_total", "Updates that changed the graph.", &Stats::updates);
  s.Counter("dynspan_repairs_total", "Repairs.", &Stats::repairs_total);
  s.Counter("dynspan_recourse_total", "Changes to the spanner.", &Stats::recourse_total);
  s.Counter("dynspan_work_total", "Counted steps.", &Stats::work_total);
  s.Counter("dynspan_sweeps_total", "Sweeps that upkeep has finished.", &Stats::sweeps);
  s.Counter("dynspan_upkeep_recourse_total", "Changes that upkeep made.",
            &Stats::upkeep_recourse_total);
  s.Counter("dynspan_upkeep_work_total", "Steps of upkeep.", &Stats::upkeep_work_total);
  s.Counter("dynspan_refused_batches_total", "Batches refused.", &GraphSample::refused_batches);
}

void AddLinks(Scrape& s) {
  s.Counter("dynspan_links_opened_total", "Times that an edge entered the spanner.",
            &Stats::links_opened_total);
  s.Counter("dynspan_links_closed_total", "Times that an edge left the spanner.",
            &Stats::links_closed_total);
  s.Counter("dynspan_links_reweighted_total", "New weights on edges that stayed in the spanner.",
            &Stats::links_reweighted_total);
  s.Gauge("dynspan_degree_max", "The most edges of the spanner at one vertex.", &Stats::degree_max);
  s.Gauge("dynspan_vertices_over_max_degree",
          "Vertices with more edges in the spanner than the cap.",
          &Stats::vertices_over_max_degree);
  s.Gauge("dynspan_live_reports", "Vertices whose reports have not lapsed.", &Stats::live_reports);
  s.Counter("dynspan_lapsed_reports_total", "Reports that were not renewed in time.",
            &Stats::lapsed_reports_total);
}

void AddShortcuts(Scrape& s) {
  s.Gauge("dynspan_shortcuts", "Detoured edges that other detours may cross.", &Stats::shortcuts);
  s.Counter("dynspan_cascades_total", "Repairs of a shortcut that broke further detours.",
            &Stats::cascades_total);
  s.Counter("dynspan_fallbacks_total", "Shortcuts that a limit made enter the spanner.",
            &Stats::fallbacks_total);
}

void AddRouters(Scrape& s) {
  s.Gauge("dynspan_clusters", "Clusters, each with a router.", &Stats::clusters);
  s.Gauge("dynspan_cluster_members", "Live members of routers.", &Stats::cluster_members);
  s.Gauge("dynspan_active_edges", "Edges on routers' active paths.", &Stats::active_edges);
  s.Gauge("dynspan_witness_paths", "Routers' paths, active and reserve.", &Stats::witness_paths);
  s.Counter("dynspan_clusters_formed_total", "Clusters formed.", &Stats::clusters_formed_total);
  s.Counter("dynspan_evictions_total", "Edges that updates pushed out of a router.",
            &Stats::evictions_total);
}

void AddStore(const StoreSample& store, Scrape& s) {
  constexpr MetricType kGauge = MetricType::Gauge, kCounter = MetricType::Counter;
  s.OfServer("dynspan_store_bytes", "Disk space that the store takes.", kGauge, store.bytes);
  s.OfServer("dynspan_store_free_bytes", "Free space on its disk.", kGauge, store.free_bytes);
  s.OfServer("dynspan_store_failed", "1 once a failure has stopped writes.", kGauge,
             store.failed ? 1 : 0);
  s.OfServer("dynspan_store_checkpoints_total", "Checkpoints written.", kCounter,
             store.checkpoints);
  s.OfServer("dynspan_store_failed_checkpoints_total", "Checkpoints that could not be written.",
             kCounter, store.failed_checkpoints);
  FillBuckets(store.sync_nanoseconds, kServiceTime,
              s.OfServer("dynspan_store_sync_duration_seconds",
                         "Time to write and sync one commit.", MetricType::Histogram));
}

// "Cluster" is taken, by the dense parts of a graph.
void AddCluster(const ClusterSample& cluster, const StoreSample& store, Scrape& s) {
  constexpr MetricType kGauge = MetricType::Gauge, kCounter = MetricType::Counter;
  s.OfServer("dynspan_etcd_joined", "1 while this server has its lease.", kGauge,
             cluster.joined ? 1 : 0);
  s.OfServer("dynspan_etcd_servers", "Servers that have a lease.", kGauge, cluster.servers);
  s.OfServer("dynspan_etcd_unserved_graphs", "Graphs that no server serves now.", kGauge,
             cluster.unserved_graphs);
  s.OfServer("dynspan_etcd_log_bytes", "What this server's logs take in etcd.", kGauge,
             store.etcd_bytes);
  s.OfServer("dynspan_etcd_takeovers_total", "Graphs that this server has taken over.", kCounter,
             cluster.takeovers);
  s.OfServer("dynspan_etcd_lost_leases_total", "Times that it has lost its lease.", kCounter,
             cluster.lost_leases);
  s.OfServer("dynspan_etcd_lease_seconds", "A silent server's graphs are free within this time.",
             kGauge, cluster.free_seconds);
  s.OfServer("dynspan_etcd_compaction_denied", "1 while etcd does not let this server compact.",
             kGauge, cluster.compaction_denied ? 1 : 0);
}

void AddQuotas(const std::vector<TenantSample>& tenants, Scrape& s) {
  const auto add = [&](Amounts TenantSample::*amounts, Quota last) {
    for (const TenantSample& tenant : tenants) {
      for (const QuotaKind& kind : kQuotaKinds) {
        if (kind.quota > last) break;
        s.Series({{"tenant", tenant.name}, {"quota", kind.name}}, (tenant.*amounts)[kind.quota]);
      }
    }
  };
  s.Family("dynspan_quota_limit", "What a tenant may use.", MetricType::Gauge);
  add(&TenantSample::limits, kQuotaKinds.back().quota);
  s.Family("dynspan_quota_usage", "What a tenant uses.", MetricType::Gauge);
  add(&TenantSample::usage, Quota::kStreams);  // The others are a rate and ceilings.
  s.Family("dynspan_quota_refusals_total", "Requests that a quota refused.", MetricType::Counter);
  add(&TenantSample::refusals, kQuotaKinds.back().quota);
}

// Every reason has a series from the start, so that a first refusal shows as an increase.
void AddRefusals(const std::vector<TenantSample>& tenants, Scrape& s) {
  s.Family("dynspan_batch_refusals_total", "Batches refused, by reason.", MetricType::Counter);
  for (const TenantSample& tenant : tenants) {
    for (const char* const reason : errors::kReasons) {
      const auto found = tenant.refused_batches.find(reason);
      s.Series({{"tenant", tenant.name}, {"reason", reason}},
               found == tenant.refused_batches.end() ? 0 : found->second);
    }
  }
}

void AddServer(const Samples& samples, Scrape& s) {
  constexpr MetricType kGauge = MetricType::Gauge;
  s.OfServer("dynspan_recovering_graphs", "Graphs that are still being recovered after the start.",
             kGauge, samples.recovering_graphs);
  s.OfServer("dynspan_memory_resident_bytes", "The server's resident memory.", kGauge,
             samples.resident_bytes);
  s.OfServer("dynspan_memory_limit_bytes", "The limit on that.", kGauge,
             samples.memory_limit_bytes);
  s.OfServer("dynspan_degraded", "1 while the store is full or cannot be written.", kGauge,
             samples.degraded ? 1 : 0);
}

void AddAccess(const AccessSample& access, Scrape& s) {
  AddQuotas(access.tenants, s);
  AddRefusals(access.tenants, s);
  s.Family("dynspan_denied_requests_total", "Calls and pages refused for their token.",
           MetricType::Counter);
  s.Series({{"reason", "unauthenticated"}}, access.unauthenticated);
  s.Series({{"reason", "forbidden"}}, access.forbidden);
  s.Family("dynspan_reload_failed", "1 while a file is not valid, and an older one is in force.",
           MetricType::Gauge);
  for (const auto& [file, failed] : access.reload_failed)
    s.Series({{"file", file}}, failed ? 1 : 0);
  if (!access.certificate_expiry) return;
  s.OfServer("dynspan_tls_certificate_expiry_timestamp_seconds", "When the certificate ends.",
             MetricType::Gauge, *access.certificate_expiry);
}

}  // namespace

std::string Expose(Samples samples) {
  std::map<GraphKey, bool> failed;
  for (const GraphSample& graph : samples.graphs) failed[{graph.tenant, graph.name}] = false;
  for (const auto& key : samples.failed_graphs) failed[key] = true;
  Scrape scrape(std::move(samples.graphs));
  scrape.Family("dynspan_graph_failed", "1 once the graph has failed.", MetricType::Gauge);
  for (const auto& [key, has_failed] : failed) {
    scrape.Series({{"tenant", key.first}, {"graph", key.second}}, has_failed ? 1 : 0);
  }
  AddServer(samples, scrape);
  AddGraphs(scrape);
  AddLinks(scrape);
  AddShortcuts(scrape);
  AddRouters(scrape);
  if (samples.store) AddStore(*samples.store, scrape);
  if (samples.store && samples.cluster) AddCluster(*samples.cluster, *samples.store, scrape);
  AddAccess(samples.access, scrape);
  return prometheus::TextSerializer().Serialize(scrape.Take());
}

}  // namespace dynspan::server
