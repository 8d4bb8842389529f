find_package(spdlog REQUIRED)
pkg_check_modules(PROMETHEUS REQUIRED IMPORTED_TARGET prometheus-cpp-core)
pkg_check_modules(MICROHTTPD REQUIRED IMPORTED_TARGET libmicrohttpd gnutls)
find_package(nlohmann_json REQUIRED)
find_package(OpenSSL REQUIRED)
find_package(RocksDB REQUIRED)
find_library(GRPC_REFLECTION grpc++_reflection REQUIRED)

dynspan_library(server_run
  SOURCES run/errors.cc run/fair_executor.cc run/log.cc run/signal.cc run/thread_pool.cc
  PUBLIC absl::status absl::strings Threads::Threads
  PRIVATE absl::cord spdlog::spdlog)

dynspan_library(server_tenant
  SOURCES tenant/quotas.cc tenant/tenant.cc
  PUBLIC dynspan::server_run absl::statusor
  PRIVATE absl::cord)

dynspan_library(server_auth
  SOURCES auth/access.cc auth/gate.cc auth/tls_keys.cc auth/tokens.cc auth/watched_files.cc
  PUBLIC dynspan::server_tenant
  PRIVATE OpenSSL::SSL)

dynspan_library(server_store
  SOURCES store/fold.cc store/memory_store.cc
  PUBLIC dynspan::messages dynspan::server_run absl::flat_hash_map absl::statusor)

set(generated ${CMAKE_CURRENT_BINARY_DIR}/generated)
file(MAKE_DIRECTORY ${generated})
foreach(stem store/disk/stored cluster/etcd cluster/stored)
  add_custom_command(
    OUTPUT ${generated}/server/${stem}.pb.cc ${generated}/server/${stem}.pb.h
    COMMAND protobuf::protoc -I ${PROJECT_SOURCE_DIR}/proto -I ${PROJECT_SOURCE_DIR}
            --cpp_out=${generated} server/${stem}.proto
    DEPENDS ${stem}.proto
    VERBATIM)
  list(APPEND headers ${generated}/server/${stem}.pb.h)
endforeach()
add_custom_target(dynspan_generate_stored DEPENDS ${headers})

dynspan_library(server_disk
  SOURCES store/disk/checkpoint.cc store/disk/database.cc store/disk/database_reclaim.cc
          store/disk/directory.cc store/disk/disk_graph.cc store/disk/disk_store.cc
          store/disk/log.cc store/disk/tally.cc store/disk/version.cc
          ${generated}/server/store/disk/stored.pb.cc
  PUBLIC dynspan::server_store
  PRIVATE RocksDB::rocksdb-shared absl::str_format)
add_dependencies(dynspan_server_disk dynspan_generate_stored)
target_include_directories(dynspan_server_disk SYSTEM PRIVATE ${generated})

dynspan_library(server_metrics
  SOURCES metrics/exposition.cc
  PUBLIC dynspan::messages dynspan::server_tenant
  PRIVATE PkgConfig::PROMETHEUS)

dynspan_library(server_host
  SOURCES host/backup_reader.cc host/batch_job.cc host/catalog.cc host/graph_host.cc
          host/graph_host_queries.cc host/graph_host_upkeep.cc host/net_diff.cc host/recovery.cc
  PUBLIC dynspan::engine_messages dynspan::server_store dynspan::server_tenant absl::btree
  PRIVATE absl::str_format)

dynspan_library(server_cluster
  SOURCES cluster/archive.cc cluster/cluster.cc cluster/cluster_calls.cc cluster/cluster_graph.cc
          cluster/cluster_graph_files.cc cluster/cluster_graph_owning.cc cluster/cluster_store.cc
          cluster/etcd.cc cluster/import.cc cluster/placement.cc cluster/roster.cc cluster/session.cc
          cluster/shared_directory.cc cluster/usage.cc ${generated}/server/cluster/etcd.pb.cc
          ${generated}/server/cluster/stored.pb.cc
  PUBLIC dynspan::server_host
  PRIVATE dynspan::server_auth dynspan::server_disk PkgConfig::DYNSPAN_GRPC ZLIB::ZLIB)
add_dependencies(dynspan_server_cluster dynspan_generate_stored)
target_include_directories(dynspan_server_cluster SYSTEM PUBLIC ${generated})

dynspan_library(server_watch
  SOURCES watch/subscription.cc
  PUBLIC dynspan::server_host absl::flat_hash_set)

dynspan_library(server_query
  SOURCES query/desk.cc query/lane.cc query/messages.cc query/replica.cc query/route_call.cc
  PUBLIC dynspan::query dynspan::server_host)

dynspan_library(server_rpc
  SOURCES rpc/acceptor.cc rpc/admission.cc rpc/credentials.cc rpc/keep_awake.cc
          rpc/restore_reactor.cc rpc/service.cc rpc/update_reactor.cc
  PUBLIC dynspan::server_auth dynspan::server_host dynspan::server_query
  PRIVATE dynspan::server_watch dynspan::stubs absl::synchronization)

file(GLOB page CONFIGURE_DEPENDS web/page/*)
add_custom_command(
  OUTPUT ${generated}/assets.cc
  COMMAND ${CMAKE_COMMAND} "-DFILES=${page}" -DOUTPUT=${generated}/assets.cc
          -P ${PROJECT_SOURCE_DIR}/cmake/Embed.cmake
  DEPENDS ${page} ${PROJECT_SOURCE_DIR}/cmake/Embed.cmake
  VERBATIM)

dynspan_library(server_web
  SOURCES web/documents.cc web/http_server.cc web/site.cc ${generated}/assets.cc
  PUBLIC dynspan::server_auth dynspan::server_host
  PRIVATE dynspan::server_metrics nlohmann_json::nlohmann_json PkgConfig::MICROHTTPD)

dynspan_library(server
  SOURCES address.cc server.cc
  PUBLIC dynspan::server_auth dynspan::server_cluster dynspan::server_disk
  PRIVATE dynspan::server_rpc dynspan::server_web ${GRPC_REFLECTION} PkgConfig::DYNSPAN_GRPC
          absl::synchronization)

dynspan_program(dynspan-server SOURCES main.cc PRIVATE dynspan::server CLI11::CLI11)
