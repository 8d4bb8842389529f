# Each alert stays quiet, and then fires: promtool test rules alerts_test.yml
rule_files:
  - alerts.yml

tests:
  - interval: 1m
    input_series:
      - {series: 'up{job="dynspan",instance="a"}', values: '0x40'}
      - {series: 'up{job="other",instance="b"}', values: '0x40'}
    alert_rule_test:
      - {alertname: DynspanDown, eval_time: 1m, exp_alerts: []}
      - alertname: DynspanDown
        eval_time: 3m
        exp_alerts:
          - exp_labels: {severity: critical, job: dynspan, instance: a}
            exp_annotations:
              summary: "a cannot be scraped."

  - interval: 1m
    input_series:
      - {series: 'dynspan_store_failed{instance="a"}', values: '0 0 1x9'}
    alert_rule_test:
      - {alertname: DynspanWritesStopped, eval_time: 1m, exp_alerts: []}
      - alertname: DynspanWritesStopped
        eval_time: 2m
        exp_alerts:
          - exp_labels: {severity: critical, instance: a}
            exp_annotations:
              summary: "A failed write has stopped a from taking updates. Mend the disk, and restart it."

  - interval: 1m
    input_series:
      - {series: 'dynspan_graph_failed{tenant="t",graph="g"}', values: '0 0 1x9'}
      - {series: 'dynspan_graph_failed{tenant="t",graph="h"}', values: '0x11'}
    alert_rule_test:
      - {alertname: DynspanGraphFailed, eval_time: 1m, exp_alerts: []}
      - alertname: DynspanGraphFailed
        eval_time: 2m
        exp_alerts:
          - exp_labels: {severity: critical, tenant: t, graph: g}
            exp_annotations:
              summary: "Graph t/g has failed. `dynspan list` gives the cause."

  - interval: 1m
    input_series:
      - {series: 'dynspan_store_failed_checkpoints_total{instance="a"}', values: '3 3 3 4x9'}
    alert_rule_test:
      - {alertname: DynspanCheckpointsFailing, eval_time: 2m, exp_alerts: []}
      - alertname: DynspanCheckpointsFailing
        eval_time: 4m
        exp_alerts:
          - exp_labels: {severity: warning, instance: a}
            exp_annotations:
              summary: "a could not write a checkpoint. The eighth failure in a row stops writes."

  - interval: 1m
    input_series:
      - {series: 'dynspan_store_free_bytes{instance="a"}', values: '5000000000 2500000000x20'}
      - {series: 'dynspan_store_bytes{instance="a"}', values: '2000000000x20'}
    alert_rule_test:
      - {alertname: DynspanDiskLow, eval_time: 5m, exp_alerts: []}
      - alertname: DynspanDiskLow
        eval_time: 7m
        exp_alerts:
          - exp_labels: {severity: warning, instance: a}
            exp_annotations:
              summary: "a has less than 1 GiB beyond the room to rewrite its store."

  - interval: 1m
    input_series:
      - {series: 'dynspan_update_duration_seconds_bucket{instance="a",tenant="t",graph="g",le="0.001"}', values: '0+90x40'}
      - {series: 'dynspan_update_duration_seconds_bucket{instance="a",tenant="t",graph="g",le="0.1"}', values: '0+100x40'}
      - {series: 'dynspan_update_duration_seconds_bucket{instance="a",tenant="t",graph="g",le="+Inf"}', values: '0+100x40'}
      - {series: 'dynspan_update_duration_seconds_bucket{instance="a",tenant="t",graph="fine",le="0.001"}', values: '0+100x40'}
      - {series: 'dynspan_update_duration_seconds_bucket{instance="a",tenant="t",graph="fine",le="0.1"}', values: '0+100x40'}
      - {series: 'dynspan_update_duration_seconds_bucket{instance="a",tenant="t",graph="fine",le="+Inf"}', values: '0+100x40'}
    alert_rule_test:
      - {alertname: DynspanSlowUpdates, eval_time: 9m, exp_alerts: []}
      - alertname: DynspanSlowUpdates
        eval_time: 20m
        exp_alerts:
          - exp_labels: {severity: warning, instance: a, tenant: t, graph: g}
            exp_annotations:
              summary: "The p99.9 of updates to t/g is over 10 ms."

  - interval: 1m
    input_series:
      - {series: 'dynspan_acknowledge_duration_seconds_bucket{instance="a",tenant="t",graph="g",le="0.5"}', values: '0+90x40'}
      - {series: 'dynspan_acknowledge_duration_seconds_bucket{instance="a",tenant="t",graph="g",le="4"}', values: '0+100x40'}
      - {series: 'dynspan_acknowledge_duration_seconds_bucket{instance="a",tenant="t",graph="g",le="+Inf"}', values: '0+100x40'}
      - {series: 'dynspan_acknowledge_duration_seconds_bucket{instance="a",tenant="t",graph="fine",le="0.5"}', values: '0+100x40'}
      - {series: 'dynspan_acknowledge_duration_seconds_bucket{instance="a",tenant="t",graph="fine",le="4"}', values: '0+100x40'}
      - {series: 'dynspan_acknowledge_duration_seconds_bucket{instance="a",tenant="t",graph="fine",le="+Inf"}', values: '0+100x40'}
    alert_rule_test:
      - {alertname: DynspanSlowAcknowledgements, eval_time: 9m, exp_alerts: []}
      - alertname: DynspanSlowAcknowledgements
        eval_time: 20m
        exp_alerts:
          - exp_labels: {severity: warning, instance: a, tenant: t, graph: g}
            exp_annotations:
              summary: "The p99 of acknowledgements for t/g is over 1 s."

  - interval: 1m
    input_series:
      - {series: 'dynspan_store_sync_duration_seconds_bucket{instance="a",le="0.01"}', values: '0+90x40'}
      - {series: 'dynspan_store_sync_duration_seconds_bucket{instance="a",le="1"}', values: '0+100x40'}
      - {series: 'dynspan_store_sync_duration_seconds_bucket{instance="a",le="+Inf"}', values: '0+100x40'}
    alert_rule_test:
      - {alertname: DynspanSlowSyncs, eval_time: 9m, exp_alerts: []}
      - alertname: DynspanSlowSyncs
        eval_time: 20m
        exp_alerts:
          - exp_labels: {severity: warning, instance: a}
            exp_annotations:
              summary: "The p99 of syncs on a is over 250 ms."

  - interval: 1m
    input_series:
      - {series: 'dynspan_subscriber_lag_revisions{instance="a",tenant="t",graph="g"}', values: '0+600x20'}
      - {series: 'dynspan_subscriber_lag_revisions{instance="a",tenant="t",graph="fine"}', values: '5000 5000 3x20'}
    alert_rule_test:
      - {alertname: DynspanSubscriberLagging, eval_time: 6m, exp_alerts: []}
      - alertname: DynspanSubscriberLagging
        eval_time: 8m
        exp_alerts:
          - exp_labels: {severity: warning, instance: a, tenant: t, graph: g}
            exp_annotations:
              summary: "A subscriber of t/g is over 1,000 revisions behind."

  - interval: 1m
    input_series:
      - {series: 'dynspan_forced_edges{instance="a",tenant="t",graph="g"}', values: '8000x40'}
      - {series: 'dynspan_spanner_edges{instance="a",tenant="t",graph="g"}', values: '10000x40'}
      - {series: 'dynspan_forced_edges{instance="a",tenant="t",graph="fine"}', values: '8x40'}
      - {series: 'dynspan_spanner_edges{instance="a",tenant="t",graph="fine"}', values: '10x40'}
    alert_rule_test:
      - {alertname: DynspanManyForcedEdges, eval_time: 29m, exp_alerts: []}
      - alertname: DynspanManyForcedEdges
        eval_time: 31m
        exp_alerts:
          - exp_labels: {severity: info, instance: a, tenant: t, graph: g}
            exp_annotations:
              summary: "Limits may be keeping most of the spanner of t/g. Higher caps could make it smaller."

  - interval: 1m
    input_series:
      # A mesh that replaces 1,900 links in each round, with only one round a minute.
      - {series: 'dynspan_spanner_edges{instance="a",tenant="t",graph="g"}', values: '620x40'}
      - {series: 'dynspan_links_opened_total{instance="a",tenant="t",graph="g"}', values: '0+1900x40'}
      - {series: 'dynspan_links_closed_total{instance="a",tenant="t",graph="g"}', values: '0+1900x40'}
      # A mesh that replaces 10 links in each round, with a round every 10 seconds.
      - {series: 'dynspan_spanner_edges{instance="a",tenant="t",graph="healthy"}', values: '620x40'}
      - {series: 'dynspan_links_opened_total{instance="a",tenant="t",graph="healthy"}', values: '0+60x40'}
      - {series: 'dynspan_links_closed_total{instance="a",tenant="t",graph="healthy"}', values: '0+60x40'}
      # Links open as fast as in g, but few close. The size is held still in this case and the
      # next, so that only the lesser rate keeps the alert quiet.
      - {series: 'dynspan_spanner_edges{instance="a",tenant="t",graph="loading"}', values: '620x40'}
      - {series: 'dynspan_links_opened_total{instance="a",tenant="t",graph="loading"}', values: '0+1900x40'}
      - {series: 'dynspan_links_closed_total{instance="a",tenant="t",graph="loading"}', values: '0+30x40'}
      # Links close as fast as in g, but few open.
      - {series: 'dynspan_spanner_edges{instance="a",tenant="t",graph="shrinking"}', values: '620x40'}
      - {series: 'dynspan_links_opened_total{instance="a",tenant="t",graph="shrinking"}', values: '0+30x40'}
      - {series: 'dynspan_links_closed_total{instance="a",tenant="t",graph="shrinking"}', values: '0+1900x40'}
      # All of H is replaced every minute, but that is only five links.
      - {series: 'dynspan_spanner_edges{instance="a",tenant="t",graph="tiny"}', values: '5x40'}
      - {series: 'dynspan_links_opened_total{instance="a",tenant="t",graph="tiny"}', values: '0+5x40'}
      - {series: 'dynspan_links_closed_total{instance="a",tenant="t",graph="tiny"}', values: '0+5x40'}
      # Every link gets a new weight every 10 seconds, and stays.
      - {series: 'dynspan_spanner_edges{instance="a",tenant="t",graph="reweighted"}', values: '620x40'}
      - {series: 'dynspan_links_opened_total{instance="a",tenant="t",graph="reweighted"}', values: '620x40'}
      - {series: 'dynspan_links_closed_total{instance="a",tenant="t",graph="reweighted"}', values: '0x40'}
      - {series: 'dynspan_links_reweighted_total{instance="a",tenant="t",graph="reweighted"}', values: '0+3720x40'}
      # H is replaced many times over for three minutes, and is then calm.
      - {series: 'dynspan_spanner_edges{instance="a",tenant="t",graph="burst"}', values: '620x40'}
      - {series: 'dynspan_links_opened_total{instance="a",tenant="t",graph="burst"}', values: '0+9000x3 27000x36'}
      - {series: 'dynspan_links_closed_total{instance="a",tenant="t",graph="burst"}', values: '0+9000x3 27000x36'}
    alert_rule_test:
      - {alertname: DynspanLinksFlapping, eval_time: 6m, exp_alerts: []}
      - {alertname: DynspanLinksFlapping, eval_time: 15m, exp_alerts: []}
      - alertname: DynspanLinksFlapping
        eval_time: 21m
        exp_alerts:
          - exp_labels: {severity: warning, instance: a, tenant: t, graph: g}
            exp_annotations:
              summary: "Over 30% of the links of t/g are replaced every minute. Smoother weights or a higher stretch could calm them."

  - interval: 1m
    input_series:
      - {series: 'dynspan_quota_usage{instance="a",tenant="t",quota="edges"}', values: '90x4 91x30'}
      - {series: 'dynspan_quota_limit{instance="a",tenant="t",quota="edges"}', values: '100x40'}
    alert_rule_test:
      - {alertname: DynspanQuotaNearlyUsed, eval_time: 19m, exp_alerts: []}
      - alertname: DynspanQuotaNearlyUsed
        eval_time: 21m
        exp_alerts:
          - exp_labels: {severity: warning, instance: a, tenant: t, quota: edges}
            exp_annotations:
              summary: "Tenant t uses over 90% of its quota edges."

  - interval: 1m
    input_series:
      - {series: 'dynspan_quota_refusals_total{instance="a",tenant="t",quota="edges"}', values: '0+2x40'}
      - {series: 'dynspan_quota_refusals_total{instance="a",tenant="t",quota="graphs"}', values: '0 0 1x40'}
    alert_rule_test:
      - {alertname: DynspanQuotaRefusing, eval_time: 9m, exp_alerts: []}
      - alertname: DynspanQuotaRefusing
        eval_time: 15m
        exp_alerts:
          - exp_labels: {severity: warning, instance: a, tenant: t, quota: edges}
            exp_annotations:
              summary: "The quota edges keeps refusing tenant t."

  - interval: 1m
    input_series:
      - {series: 'dynspan_reload_failed{instance="a",file="tokens"}', values: '1x9'}
    alert_rule_test:
      - {alertname: DynspanReloadFailed, eval_time: 1m, exp_alerts: []}
      - alertname: DynspanReloadFailed
        eval_time: 3m
        exp_alerts:
          - exp_labels: {severity: warning, instance: a, file: tokens}
            exp_annotations:
              summary: "a still uses its old tokens, since the new are not valid. See its log."

  - interval: 1m
    input_series:
      - {series: 'dynspan_tls_certificate_expiry_timestamp_seconds{instance="a"}', values: '1209900x20'}
    alert_rule_test:
      - {alertname: DynspanCertificateExpiring, eval_time: 4m, exp_alerts: []}
      - alertname: DynspanCertificateExpiring
        eval_time: 6m
        exp_alerts:
          - exp_labels: {severity: warning, instance: a}
            exp_annotations:
              summary: "The certificate of a ends within 14 days."

  - interval: 1m
    input_series:
      - {series: 'dynspan_etcd_joined{instance="a"}', values: '1 1 0x9'}
      - {series: 'dynspan_etcd_unserved_graphs{job="j",instance="a"}', values: '9 0 2x9'}
    alert_rule_test:
      - {alertname: DynspanOutOfCluster, eval_time: 2m, exp_alerts: []}
      - alertname: DynspanOutOfCluster
        eval_time: 4m
        exp_alerts:
          - exp_labels: {severity: critical, instance: a}
            exp_annotations:
              summary: "a has no lease from etcd, and serves no graph. See its log."
      - {alertname: DynspanGraphsUnserved, eval_time: 6m, exp_alerts: []}
      - alertname: DynspanGraphsUnserved
        eval_time: 8m
        exp_alerts:
          - exp_labels: {severity: critical, job: j}
            exp_annotations:
              summary: "No server serves 2 of the cluster's graphs. Look for takeover_failed in the logs."

  - interval: 1m
    input_series:
      - {series: 'dynspan_degraded{instance="a"}', values: '0 0 1x9'}
      - {series: 'dynspan_etcd_compaction_denied{instance="a"}', values: '0 0 1x9'}
      - {series: 'dynspan_memory_resident_bytes{instance="a"}', values: '69 69 71x9'}
      - {series: 'dynspan_memory_limit_bytes{instance="a"}', values: '100x11'}
    alert_rule_test:
      - {alertname: DynspanDegraded, eval_time: 2m, exp_alerts: []}
      - alertname: DynspanDegraded
        eval_time: 3m
        exp_alerts:
          - exp_labels: {severity: critical, instance: a}
            exp_annotations:
              summary: "The store of a is full or cannot be written. Look for degraded in its log."
      - {alertname: DynspanCompactionDenied, eval_time: 1m, exp_alerts: []}
      - alertname: DynspanCompactionDenied
        eval_time: 2m
        exp_alerts:
          - exp_labels: {severity: critical, instance: a}
            exp_annotations:
              summary: "etcd does not let a compact its history, and will fill up. See its log."
      - {alertname: DynspanMemoryLow, eval_time: 6m, exp_alerts: []}
      - alertname: DynspanMemoryLow
        eval_time: 7m
        exp_alerts:
          - exp_labels: {severity: warning, instance: a}
            exp_annotations:
              summary: "a uses over 70% of --memory-bytes, and will soon refuse growth."

  # One burst of refusals does not fire it, and nor do a cluster's failovers.
  - interval: 1m
    input_series:
      - {series: 'dynspan_batch_refusals_total{tenant="t",reason="memory"}', values: '0+1x20'}
      - {series: 'dynspan_batch_refusals_total{tenant="t",reason="invalid"}', values: '0 500x20'}
      - {series: 'dynspan_batch_refusals_total{tenant="t",reason="unavailable"}', values: '0+1x20'}
    alert_rule_test:
      - {alertname: DynspanBatchesRefused, eval_time: 9m, exp_alerts: []}
      - alertname: DynspanBatchesRefused
        eval_time: 12m
        exp_alerts:
          - exp_labels: {severity: warning, tenant: t, reason: memory}
            exp_annotations:
              summary: "Batches of tenant t keep being refused, for the reason memory."

  # The feed of g stops after 20 minutes, and its server then restarts. The graph "once" never had
  # a feed, and "gone" has been deleted.
  - interval: 1m
    input_series:
      - {series: 'dynspan_last_update_timestamp_seconds{tenant="t",graph="g"}', values: '0+60x20 1200x4 0x20'}
      - {series: 'dynspan_last_update_timestamp_seconds{tenant="t",graph="once"}', values: '0 60x45'}
      - {series: 'dynspan_last_update_timestamp_seconds{tenant="t",graph="gone"}', values: '0+60x20'}
      - {series: 'dynspan_revision{tenant="t",graph="g"}', values: '1x46'}
      - {series: 'dynspan_revision{tenant="t",graph="once"}', values: '1x46'}
    alert_rule_test:
      - {alertname: DynspanFeedStopped, eval_time: 34m, exp_alerts: []}
      - alertname: DynspanFeedStopped
        eval_time: 37m
        exp_alerts:
          - exp_labels: {severity: warning, tenant: t, graph: g}
            exp_annotations:
              summary: "Graph t/g has had no update for 15 minutes."

  - interval: 1m
    input_series:
      - {series: 'dynspan_vertices_over_max_degree{tenant="t",graph="g"}', values: '5x5 0 2x20'}
    alert_rule_test:
      - {alertname: DynspanOverMaxDegree, eval_time: 20m, exp_alerts: []}
      - alertname: DynspanOverMaxDegree
        eval_time: 23m
        exp_alerts:
          - exp_labels: {severity: warning, tenant: t, graph: g}
            exp_annotations:
              summary: "2 vertices of t/g have more links than max_degree."
