find_package(spdlog REQUIRED)
pkg_check_modules(PROMETHEUS REQUIRED IMPORTED_TARGET prometheus-cpp-core)
pkg_check_modules(MICROHTTPD REQUIRED IMPORTED_TARGET libmicrohttpd gnutls)
find_package(nlohmann_json REQUIRED)
find_package(OpenSSL REQUIRED)
find_package(RocksDB REQUIRED)
find_library(GRPC_REFLECTION grpc++_reflection REQUIRED)

set(generated ${CMAKE_CURRENT_BINARY_DIR}/generated)
file(MAKE_DIRECTORY ${generated})
foreach(stem store/stored store/disk/stored store/etcd/etcd store/etcd/stored)
  add_custom_command(
    OUTPUT ${generated}/server/${stem}.pb.cc ${generated}/server/${stem}.pb.h
    COMMAND protobuf::protoc -I ${PROJECT_SOURCE_DIR}/proto -I ${PROJECT_SOURCE_DIR}
            --cpp_out=${generated} server/${stem}.proto
    DEPENDS ${stem}.proto
    VERBATIM)
  list(APPEND headers ${generated}/server/${stem}.pb.h)
endforeach()
add_custom_target(dynspan_generate_stored DEPENDS ${headers})

dynspan_library(server_base
  SOURCES base/fair_executor.cc base/log.cc base/memory_limit.cc base/thread_pool.cc
  PUBLIC dynspan::small_file absl::cord absl::statusor absl::strings Threads::Threads
  PRIVATE spdlog::spdlog)

dynspan_library(server_tenant
  SOURCES tenant/quotas.cc tenant/tenant.cc
  PUBLIC dynspan::server_base)

dynspan_library(server_metrics
  SOURCES metrics/exposition.cc
  PUBLIC dynspan::messages dynspan::server_tenant
  PRIVATE PkgConfig::PROMETHEUS)

dynspan_library(server_auth
  SOURCES auth/access.cc auth/gate.cc auth/tls_keys.cc auth/tokens.cc auth/watched_files.cc
  PUBLIC dynspan::server_metrics
  PRIVATE OpenSSL::SSL)

dynspan_library(server_store
  SOURCES store/fold.cc store/name_table.cc store/revision_log.cc store/version.cc
          store/memory/memory_log.cc store/memory/memory_store.cc
          ${generated}/server/store/stored.pb.cc
  PUBLIC dynspan::server_metrics absl::flat_hash_map)
add_dependencies(dynspan_server_store dynspan_generate_stored)
target_include_directories(dynspan_server_store SYSTEM PUBLIC ${generated})

dynspan_library(server_disk
  SOURCES store/disk/checkpoint_file.cc store/disk/data_directory.cc store/disk/database.cc
          store/disk/disk_checkpoints.cc store/disk/disk_log.cc store/disk/disk_store.cc
          store/disk/tally.cc ${generated}/server/store/disk/stored.pb.cc
  PUBLIC dynspan::server_store
  PRIVATE RocksDB::rocksdb-shared absl::str_format)

dynspan_library(server_etcd
  SOURCES store/etcd/archive.cc store/etcd/cluster_graph.cc store/etcd/cluster_store.cc
          store/etcd/compactor.cc store/etcd/etcd.cc store/etcd/etcd_log.cc store/etcd/format.cc
          store/etcd/ownership.cc store/etcd/roster.cc store/etcd/session.cc
          store/etcd/shared_directory.cc
          ${generated}/server/store/etcd/etcd.pb.cc ${generated}/server/store/etcd/stored.pb.cc
  PUBLIC dynspan::server_store
  PRIVATE PkgConfig::DYNSPAN_GRPC ZLIB::ZLIB absl::str_format)

dynspan_library(server_host
  SOURCES host/backup_reader.cc host/batch_job.cc host/batch_queue.cc host/batch_runner.cc
          host/engine_reads.cc host/graph_host.cc host/net_diff.cc host/rebuild.cc host/recovery.cc
          host/report_table.cc host/settings_change.cc host/size_estimate.cc host/upkeep_driver.cc
  PUBLIC dynspan::engine_messages dynspan::server_store absl::btree absl::hash)

dynspan_library(server_directory
  SOURCES directory/catalog.cc directory/cluster_agent.cc directory/cluster_directory.cc
          directory/placement.cc directory/usage.cc
  PUBLIC dynspan::server_etcd dynspan::server_host
  PRIVATE absl::str_format)

dynspan_library(server_query
  SOURCES query/calls.cc query/messages.cc query/path_queries.cc query/query_queue.cc
          query/replica.cc query/route_call.cc
  PUBLIC dynspan::query dynspan::server_host)

dynspan_library(server_watch
  SOURCES watch/indexed_fragment.cc watch/subscription.cc watch/watch_cache.cc
  PUBLIC dynspan::server_query absl::flat_hash_set)

dynspan_library(server_rpc
  SOURCES rpc/admission.cc rpc/grpc_server.cc rpc/service.cc
  PUBLIC dynspan::server_auth dynspan::server_directory dynspan::server_watch
  PRIVATE dynspan::stubs ${GRPC_REFLECTION} absl::synchronization)

file(GLOB page CONFIGURE_DEPENDS web/page/*)
add_custom_command(
  OUTPUT ${generated}/assets.cc
  COMMAND ${CMAKE_COMMAND} "-DFILES=${page}" -DOUTPUT=${generated}/assets.cc
          -P ${PROJECT_SOURCE_DIR}/cmake/Embed.cmake
  DEPENDS ${page} ${PROJECT_SOURCE_DIR}/cmake/Embed.cmake
  VERBATIM)

dynspan_library(server_web
  SOURCES web/documents.cc web/http_server.cc web/site.cc ${generated}/assets.cc
  PUBLIC dynspan::server_auth dynspan::server_directory dynspan::server_query
  PRIVATE nlohmann_json::nlohmann_json PkgConfig::MICROHTTPD)

dynspan_library(server
  SOURCES address.cc import.cc server.cc
  PUBLIC dynspan::server_auth dynspan::server_directory dynspan::server_disk
  PRIVATE dynspan::server_rpc dynspan::server_web)

dynspan_program(dynspan-server SOURCES main.cc PRIVATE dynspan::server CLI11::CLI11)
