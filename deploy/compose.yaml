# dynspan with Prometheus and Grafana, published on this machine's loopback only.
#   export GRAFANA_PASSWORD=...
#   docker compose -f deploy/compose.yaml up --build -d
#   docker compose -f deploy/compose.yaml exec dynspan dynspan-server add-token /etc/dynspan/tokens --role admin
name: dynspan

services:
  # Makes Prometheus's token, the first time.
  setup:
    build: ..
    entrypoint: ["sh", "-c"]
    command:
      - test -s /run/dynspan/metrics-token ||
        dynspan-server add-token /etc/dynspan/tokens --role metrics > /run/dynspan/metrics-token
    volumes:
      - config:/etc/dynspan
      - metrics-token:/run/dynspan

  dynspan:
    build: ..
    depends_on:
      setup:
        condition: service_completed_successfully
    ports: ["127.0.0.1:7411:7411", "127.0.0.1:7412:7412"]
    volumes:
      - data:/var/lib/dynspan
      - config:/etc/dynspan
    read_only: true
    cap_drop: [ALL]
    restart: unless-stopped

  prometheus:
    image: prom/prometheus:v2.53.0
    depends_on: [dynspan]
    ports: ["127.0.0.1:9090:9090"]
    volumes:
      - ./prometheus:/etc/prometheus:ro
      - metrics-token:/run/dynspan:ro
      - prometheus:/prometheus
    restart: unless-stopped

  grafana:
    image: grafana/grafana:11.1.0
    depends_on: [prometheus]
    ports: ["127.0.0.1:3000:3000"]
    environment:
      GF_SECURITY_ADMIN_PASSWORD: ${GRAFANA_PASSWORD:?choose one}
    volumes:
      - ./grafana/provisioning:/etc/grafana/provisioning:ro
      - ./grafana/dashboards:/etc/grafana/dashboards:ro
      - grafana:/var/lib/grafana
    restart: unless-stopped

volumes:
  data:
  config:
  metrics-token:
  prometheus:
  grafana:
