find_package(spdlog REQUIRED)
pkg_check_modules(PROMETHEUS REQUIRED IMPORTED_TARGET prometheus-cpp-pull)
find_library(GRPC_REFLECTION grpc++_reflection REQUIRED)

dynspan_library(server_run
  SOURCES run/errors.cc run/signal.cc run/thread_pool.cc
  PUBLIC absl::status Threads::Threads
  PRIVATE absl::strings)

dynspan_library(server_store
  SOURCES store/fold.cc store/memory_store.cc
  PUBLIC dynspan::messages dynspan::server_run absl::flat_hash_map absl::statusor)

dynspan_library(server_metrics
  SOURCES metrics/exporter.cc
  PUBLIC dynspan::messages absl::statusor
  PRIVATE PkgConfig::PROMETHEUS absl::strings)

dynspan_library(server_host
  SOURCES host/batch_job.cc host/catalog.cc host/graph_host.cc host/graph_host_queries.cc
          host/graph_host_upkeep.cc host/net_diff.cc
  PUBLIC dynspan::engine_messages dynspan::server_store absl::btree
  PRIVATE absl::str_format spdlog::spdlog)

dynspan_library(server_watch SOURCES watch/subscription.cc PUBLIC dynspan::server_host)

dynspan_library(server_rpc
  SOURCES rpc/keep_awake.cc rpc/service.cc rpc/update_reactor.cc
  PUBLIC dynspan::server_host
  PRIVATE dynspan::server_watch dynspan::stubs
          absl::synchronization)

dynspan_library(server
  SOURCES address.cc server.cc
  PUBLIC dynspan::server_host
  PRIVATE dynspan::server_metrics dynspan::server_rpc ${GRPC_REFLECTION} PkgConfig::GRPC
          absl::synchronization)

dynspan_program(dynspan-server SOURCES main.cc PRIVATE dynspan::server CLI11::CLI11 spdlog::spdlog)
