apiVersion: 1
providers:
  - name: dynspan
    type: file
    options:
      path: /etc/grafana/dashboards
