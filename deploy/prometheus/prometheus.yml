# For compose.yaml. Elsewhere, change the target and the token's file.
global:
  scrape_interval: 15s
  evaluation_interval: 15s

rule_files:
  - alerts.yml

scrape_configs:
  - job_name: dynspan
    # From `dynspan-server add-token FILE --role metrics`. A server with no tokens needs none.
    authorization:
      credentials_file: /run/dynspan/metrics-token
    # For a server with TLS, add `scheme: https` and a `tls_config`.
    static_configs:
      - targets: ["dynspan:7412"]
