find_package(GTest REQUIRED)
include(GoogleTest)

# dynspan_test(NAME SOURCES ... PRIVATE ...) makes one test program.
function(dynspan_test name)
  cmake_parse_arguments(ARG "" "" "SOURCES;PRIVATE" ${ARGN})
  add_executable(${name} ${ARG_SOURCES})
  dynspan_configure(${name})
  target_compile_options(${name} PRIVATE -O1)  # Tests build far faster, and run fast enough.
  target_link_libraries(${name} PRIVATE ${ARG_PRIVATE} dynspan::test_support GTest::gmock_main)
  gtest_discover_tests(${name} DISCOVERY_MODE PRE_TEST NO_PRETTY_VALUES PROPERTIES TIMEOUT 300)
endfunction()

dynspan_library(test_support
  SOURCES support/fault_judge.cc support/mesh_generator.cc support/model.cc support/workloads.cc
  PUBLIC dynspan::update absl::statusor)

dynspan_test(core_test
  SOURCES core/adversary_test.cc core/detour_layer_test.cc core/engine_test.cc
          core/load_test.cc core/neighbourhood_test.cc core/pivot_test.cc core/property_test.cc
          core/restore_test.cc core/structures_test.cc core/tree_test.cc core/upkeep_test.cc
  PRIVATE dynspan::checked_engine absl::hash)

dynspan_test(router_test
  SOURCES core/router/adversary_test.cc core/router/ball_test.cc core/router/builder_test.cc
          core/router/engine_test.cc core/router/property_test.cc core/router/routing_test.cc
          core/router/table_test.cc core/router/verifier_test.cc core/router/witness_test.cc
  PRIVATE dynspan::checked_engine absl::hash)

dynspan_test(mesh_test
  SOURCES core/mesh/adversary_test.cc core/mesh/drift_test.cc core/mesh/new_weight_test.cc
          core/mesh/property_test.cc core/mesh/shortcut_test.cc
  PRIVATE dynspan::checked_engine absl::hash)

dynspan_test(faults_test
  SOURCES core/faults/cases_test.cc core/faults/congestion_test.cc core/faults/pins_test.cc
          core/faults/property_test.cc
  PRIVATE dynspan::checked_engine)

dynspan_test(degree_test
  SOURCES core/degree/cap_test.cc core/degree/property_test.cc
  PRIVATE dynspan::checked_engine)

if(NOT DYNSPAN_BUILD_PROGRAMS)
  return()
endif()

find_package(RocksDB REQUIRED)
dynspan_library(test_faults
  SOURCES support/faulty_disk.cc support/local_cluster.cc support/process.cc support/proxy.cc
          support/server_process.cc
  PRIVATE RocksDB::rocksdb-shared absl::strings)
target_compile_definitions(dynspan_test_faults
  PUBLIC DYNSPAN_SERVER="$<TARGET_FILE:dynspan-server>"
  PRIVATE DYNSPAN_ETCD="${PROJECT_SOURCE_DIR}/build/etcd-server/usr/bin/etcd")
add_dependencies(dynspan_test_faults dynspan-server)

dynspan_test(server_test
  SOURCES server/auth_test.cc server/cluster_format_test.cc server/cluster_store_test.cc
          server/clusters_test.cc server/disk_store_test.cc server/find_path_test.cc
          server/fold_test.cc server/graph_host_test.cc server/memory_test.cc
          server/placement_test.cc server/reasons_test.cc server/rebuild_test.cc
          server/recovery_test.cc server/replica_test.cc server/report_test.cc
          server/route_test.cc server/store_test.cc server/subscription_test.cc
          server/tenant_test.cc server/upkeep_test.cc
  PRIVATE dynspan::server_auth dynspan::server_directory dynspan::server_disk dynspan::server_query
          dynspan::server_watch dynspan::test_faults)

set_source_files_properties(server/cluster_format_test.cc PROPERTIES
  COMPILE_DEFINITIONS DYNSPAN_TEST_DATA="${CMAKE_CURRENT_SOURCE_DIR}/data")

dynspan_library(test_properties SOURCES fuzz/properties.cc PUBLIC dynspan::graph_files)
# Without scripts/fuzz it cannot be linked, and is compiled only for the checks.
if(DYNSPAN_SANITIZE MATCHES fuzzer)
  add_executable(graph_file_fuzzer fuzz/graph_file_fuzzer.cc)
  target_link_options(graph_file_fuzzer PRIVATE -fsanitize=fuzzer)
else()
  add_library(graph_file_fuzzer OBJECT fuzz/graph_file_fuzzer.cc)
endif()
dynspan_configure(graph_file_fuzzer)
target_link_libraries(graph_file_fuzzer PRIVATE dynspan::test_properties)

find_package(LibArchive REQUIRED)
dynspan_test(client_test
  SOURCES client/columns_test.cc client/dot_test.cc client/formats_test.cc client/json_test.cc
          client/matrix_test.cc client/packing_test.cc client/round_trip_test.cc
          client/shapes_test.cc client/table_test.cc client/text_test.cc client/window_test.cc
          client/xml_test.cc
  PRIVATE dynspan::formats dynspan::messages dynspan::test_properties LibArchive::LibArchive
          ZLIB::ZLIB)

dynspan_test(e2e_test
  SOURCES e2e/backup_test.cc e2e/client_library_test.cc e2e/history.cc e2e/overlay_test.cc
          e2e/query_test.cc e2e/restart_test.cc e2e/robustness_test.cc e2e/rpc_test.cc
          e2e/sanitizer_test.cc e2e/stored_formats_test.cc support/grpc_order.cc
  PRIVATE dynspan::client dynspan::formats dynspan::server dynspan::stubs dynspan::test_faults)
target_compile_definitions(e2e_test PRIVATE DYNSPAN_TEST_DATA="${CMAKE_CURRENT_SOURCE_DIR}/data")

# Debian's own Python is the one that has gRPC, NetworkX and Selenium.
find_program(DYNSPAN_PYTHON python3 HINTS /usr/bin REQUIRED)
foreach(suite cluster command_line failed_graphs files install memory meshes monitoring overlay page
              page_drawing peers python_client python_engine queries quotas routers server_process settings shell storage
              tenants tls trouble)
  add_test(NAME ${suite} COMMAND ${DYNSPAN_PYTHON} -B -m unittest test_${suite}
           WORKING_DIRECTORY ${CMAKE_CURRENT_SOURCE_DIR}/e2e)
  set_tests_properties(${suite} PROPERTIES
    TIMEOUT 600 ENVIRONMENT DYNSPAN_PROGRAMS=${PROJECT_BINARY_DIR}/bin)
endforeach()

# Only the benchmark needs igraph, and scripts/bench installs it.
find_path(IGRAPH_INCLUDE_DIR igraph.h PATH_SUFFIXES igraph)
find_library(IGRAPH_LIBRARY igraph)
if(IGRAPH_INCLUDE_DIR AND IGRAPH_LIBRARY)
  dynspan_program(dynspan-bench
    SOURCES bench/cluster.cc bench/cores.cc bench/engine.cc bench/faults.cc bench/greedy.cc
            bench/main.cc bench/mesh.cc bench/peer.cc bench/queries.cc
            bench/reading.cc bench/reports.cc bench/served_graph.cc bench/service.cc
            bench/storage.cc bench/tenants.cc bench/workload.cc
    PRIVATE dynspan::client dynspan::engine_messages dynspan::formats dynspan::server_auth
            dynspan::stubs dynspan::test_faults dynspan::test_support absl::flat_hash_map
            absl::flat_hash_set CLI11::CLI11 fmt::fmt
            ${IGRAPH_LIBRARY})
  target_include_directories(dynspan-bench SYSTEM PRIVATE ${IGRAPH_INCLUDE_DIR})
endif()

# test_python_engine.py builds it with pip. This is for the compiler's and clang-tidy's checks.
find_path(PYBIND11_INCLUDE_DIR pybind11/pybind11.h)
if(PYBIND11_INCLUDE_DIR AND DYNSPAN_WERROR)
  add_subdirectory(${PROJECT_SOURCE_DIR}/client/python-engine python-engine)
  dynspan_configure(_native)
endif()

# test_install.py builds it from outside. This target is for the compiler's and clang-tidy's checks.
add_library(consumer OBJECT consumer/main.cc)
dynspan_configure(consumer)
target_link_libraries(consumer PRIVATE dynspan::client dynspan::engine)
