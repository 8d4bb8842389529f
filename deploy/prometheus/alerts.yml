# The thresholds are starting points. alerts_test.yml tests each rule.
groups:
  - name: dynspan
    rules:
      - alert: DynspanDown
        expr: up{job="dynspan"} == 0
        for: 2m
        labels: {severity: critical}
        annotations:
          summary: "{{ $labels.instance }} cannot be scraped."

      - alert: DynspanWritesStopped
        expr: dynspan_store_failed == 1
        labels: {severity: critical}
        annotations:
          summary: "A failed write has stopped {{ $labels.instance }} from taking updates. Mend the disk, and restart it."

      - alert: DynspanGraphFailed
        expr: dynspan_graph_failed == 1
        labels: {severity: critical}
        annotations:
          summary: "Graph {{ $labels.tenant }}/{{ $labels.graph }} has failed. `dynspan list` gives the cause."

      - alert: DynspanDegraded
        expr: dynspan_degraded == 1
        for: 1m
        labels: {severity: critical}
        annotations:
          summary: "The store of {{ $labels.instance }} is full or cannot be written. Look for degraded in its log."

      - alert: DynspanBatchesRefused
        expr: increase(dynspan_batch_refusals_total{reason!="unavailable"}[5m]) > 0
        for: 10m
        labels: {severity: warning}
        annotations:
          summary: "Batches of tenant {{ $labels.tenant }} keep being refused, for the reason {{ $labels.reason }}."

      # A graph that has had at least 10 updates in the last day has had none for 15 minutes. The
      # long window carries it over restarts, after which the timestamp is 0.
      - alert: DynspanFeedStopped
        expr: >-
          time() - max by (tenant, graph) (max_over_time(dynspan_last_update_timestamp_seconds[1d])) > 900
          and sum by (tenant, graph) (changes(dynspan_last_update_timestamp_seconds[1d])) >= 10
          and on (tenant, graph) dynspan_revision
        labels: {severity: warning}
        annotations:
          summary: "Graph {{ $labels.tenant }}/{{ $labels.graph }} has had no update for 15 minutes."

      - alert: DynspanOverMaxDegree
        expr: dynspan_vertices_over_max_degree > 0
        for: 15m
        labels: {severity: warning}
        annotations:
          summary: "{{ $value }} vertices of {{ $labels.tenant }}/{{ $labels.graph }} have more links than max_degree."

      - alert: DynspanMemoryLow
        expr: dynspan_memory_resident_bytes > 0.7 * dynspan_memory_limit_bytes
        for: 5m
        labels: {severity: warning}
        annotations:
          summary: "{{ $labels.instance }} uses over 70% of --memory-bytes, and will soon refuse growth."

      - alert: DynspanCheckpointsFailing
        expr: increase(dynspan_store_failed_checkpoints_total[15m]) > 0
        labels: {severity: warning}
        annotations:
          summary: "{{ $labels.instance }} could not write a checkpoint. The eighth failure in a row stops writes."

      - alert: DynspanDiskLow
        expr: dynspan_store_free_bytes < dynspan_store_bytes + 2^30
        for: 5m
        labels: {severity: warning}
        annotations:
          summary: "{{ $labels.instance }} has less than 1 GiB beyond the room to rewrite its store."

      - alert: DynspanSlowUpdates
        expr: >-
          histogram_quantile(0.999, sum by (instance, tenant, graph, le)
          (rate(dynspan_update_duration_seconds_bucket[5m]))) > 0.01
        for: 10m
        labels: {severity: warning}
        annotations:
          summary: "The p99.9 of updates to {{ $labels.tenant }}/{{ $labels.graph }} is over 10 ms."

      - alert: DynspanSlowAcknowledgements
        expr: >-
          histogram_quantile(0.99, sum by (instance, tenant, graph, le)
          (rate(dynspan_acknowledge_duration_seconds_bucket[5m]))) > 1
        for: 10m
        labels: {severity: warning}
        annotations:
          summary: "The p99 of acknowledgements for {{ $labels.tenant }}/{{ $labels.graph }} is over 1 s."

      - alert: DynspanSlowSyncs
        expr: >-
          histogram_quantile(0.99, sum by (instance, le)
          (rate(dynspan_store_sync_duration_seconds_bucket[5m]))) > 0.25
        for: 10m
        labels: {severity: warning}
        annotations:
          summary: "The p99 of syncs on {{ $labels.instance }} is over 250 ms."

      # It cannot see revisions that wait in the buffers of gRPC or TCP; see docs/monitoring.md.
      - alert: DynspanSubscriberLagging
        expr: dynspan_subscriber_lag_revisions > 1000
        for: 5m
        labels: {severity: warning}
        annotations:
          summary: "A subscriber of {{ $labels.tenant }}/{{ $labels.graph }} is over 1,000 revisions behind."

      - alert: DynspanManyForcedEdges
        expr: dynspan_forced_edges > 0.75 * dynspan_spanner_edges and dynspan_forced_edges > 1000
        for: 30m
        labels: {severity: info}
        annotations:
          summary: "Limits may be keeping most of the spanner of {{ $labels.tenant }}/{{ $labels.graph }}. Higher caps could make it smaller."

      # In a minute, over 30% of the spanner opens and as much closes, and over 20 links each way.
      # docs/monitoring.md gives the reasons for these numbers.
      - alert: DynspanLinksFlapping
        expr: >-
          60 * rate(dynspan_links_opened_total[5m]) > clamp_min(0.3 * dynspan_spanner_edges, 20)
          and
          60 * rate(dynspan_links_closed_total[5m]) > clamp_min(0.3 * dynspan_spanner_edges, 20)
        for: 15m
        labels: {severity: warning}
        annotations:
          summary: "Over 30% of the links of {{ $labels.tenant }}/{{ $labels.graph }} are replaced every minute. Smoother weights or a higher stretch could calm them."

      - alert: DynspanQuotaNearlyUsed
        expr: dynspan_quota_usage > 0.9 * dynspan_quota_limit
        for: 15m
        labels: {severity: warning}
        annotations:
          summary: "Tenant {{ $labels.tenant }} uses over 90% of its quota {{ $labels.quota }}."

      - alert: DynspanQuotaRefusing
        expr: increase(dynspan_quota_refusals_total[5m]) > 0
        for: 10m
        labels: {severity: warning}
        annotations:
          summary: "The quota {{ $labels.quota }} keeps refusing tenant {{ $labels.tenant }}."

      - alert: DynspanOutOfCluster
        expr: dynspan_etcd_joined == 0
        for: 1m
        labels: {severity: critical}
        annotations:
          summary: "{{ $labels.instance }} has no lease from etcd, and serves no graph. See its log."

      - alert: DynspanGraphsUnserved
        expr: max by (job) (dynspan_etcd_unserved_graphs) > 0
        for: 5m
        labels: {severity: critical}
        annotations:
          summary: "No server serves {{ $value }} of the cluster's graphs. Look for takeover_failed in the logs."

      - alert: DynspanCompactionDenied
        expr: dynspan_etcd_compaction_denied == 1
        labels: {severity: critical}
        annotations:
          summary: "etcd does not let {{ $labels.instance }} compact its history, and will fill up. See its log."

      - alert: DynspanReloadFailed
        expr: dynspan_reload_failed == 1
        for: 2m
        labels: {severity: warning}
        annotations:
          summary: "{{ $labels.instance }} still uses its old {{ $labels.file }}, since the new are not valid. See its log."

      - alert: DynspanCertificateExpiring
        expr: dynspan_tls_certificate_expiry_timestamp_seconds - time() < 14 * 86400
        labels: {severity: warning}
        annotations:
          summary: "The certificate of {{ $labels.instance }} ends within 14 days."
