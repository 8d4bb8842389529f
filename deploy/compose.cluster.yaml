# A cluster of three servers and three members of etcd, on one machine, to try it out.
#   docker compose -f deploy/compose.cluster.yaml up --build -d
#   docker compose -f deploy/compose.cluster.yaml run --rm client create roads --stretch 3
# Clients must reach each server by the name that it advertises, so they run in this network too. It is
# closed to the outside, which is why nothing here has tokens or TLS.
name: dynspan-cluster

networks:
  default:
    internal: true

x-etcd: &etcd
  image: quay.io/coreos/etcd:v3.5.17
  restart: unless-stopped

x-etcd-environment: &etcd-environment
  ETCD_DATA_DIR: /var/lib/etcd
  ETCD_INITIAL_CLUSTER: etcd-1=http://etcd-1:2380,etcd-2=http://etcd-2:2380,etcd-3=http://etcd-3:2380
  ETCD_LISTEN_CLIENT_URLS: http://0.0.0.0:2379
  ETCD_LISTEN_PEER_URLS: http://0.0.0.0:2380
  # etcd keeps so many requests in memory, and ours can be large.
  ETCD_SNAPSHOT_COUNT: "10000"

x-server: &server
  build: ..
  command:
    - --etcd=etcd-1:2379,etcd-2:2379,etcd-3:2379
    - --shared-dir=/var/lib/dynspan/shared
    - --allow-unauthenticated
  depends_on: [etcd-1, etcd-2, etcd-3]
  volumes: ["shared:/var/lib/dynspan"]
  read_only: true
  cap_drop: [ALL]
  restart: unless-stopped
  stop_grace_period: 75s

services:
  etcd-1:
    <<: *etcd
    environment:
      <<: *etcd-environment
      ETCD_NAME: etcd-1
      ETCD_ADVERTISE_CLIENT_URLS: http://etcd-1:2379
      ETCD_INITIAL_ADVERTISE_PEER_URLS: http://etcd-1:2380
    volumes: ["etcd-1:/var/lib/etcd"]

  etcd-2:
    <<: *etcd
    environment:
      <<: *etcd-environment
      ETCD_NAME: etcd-2
      ETCD_ADVERTISE_CLIENT_URLS: http://etcd-2:2379
      ETCD_INITIAL_ADVERTISE_PEER_URLS: http://etcd-2:2380
    volumes: ["etcd-2:/var/lib/etcd"]

  etcd-3:
    <<: *etcd
    environment:
      <<: *etcd-environment
      ETCD_NAME: etcd-3
      ETCD_ADVERTISE_CLIENT_URLS: http://etcd-3:2379
      ETCD_INITIAL_ADVERTISE_PEER_URLS: http://etcd-3:2380
    volumes: ["etcd-3:/var/lib/etcd"]

  # Each advertises its host name.
  dynspan-1: {<<: *server, hostname: dynspan-1}
  dynspan-2: {<<: *server, hostname: dynspan-2}
  dynspan-3: {<<: *server, hostname: dynspan-3}

  client:
    build: ..
    profiles: [client]
    entrypoint: [dynspan]
    command: [list]
    environment:
      DYNSPAN_SERVER: dynspan-1:7411,dynspan-2:7411,dynspan-3:7411
    healthcheck: {disable: true}

volumes:
  shared:
  etcd-1:
  etcd-2:
  etcd-3:
