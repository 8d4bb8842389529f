# The vocabulary that the engine and the client share.
dynspan_library(update SOURCES update.cc PUBLIC absl::status PRIVATE absl::strings)
target_include_directories(dynspan_update
  PUBLIC $<BUILD_INTERFACE:${CMAKE_CURRENT_SOURCE_DIR}/include>)

set(engine_sources
  engine.cc insertion_order.cc loading.cc restoration.cc settings.cc
  base/rank_queue.cc
  graph/graph.cc
  certificate/certificate_table.cc certificate/search_graph.cc
  detour/borrower.cc detour/bounds.cc detour/bridger.cc detour/bypass_search.cc detour/climber.cc
  detour/degree_cap.cc detour/detour_finder.cc detour/disjoint_search.cc
  detour/flow_search.cc detour/hop_layer.cc detour/hop_search.cc detour/length_layer.cc
  detour/length_search.cc detour/pivoter.cc detour/reliever.cc
  router/router_layer.cc router/router_table.cc router/routing.cc router/witness.cc
  certify/certifier.cc
  upkeep/drain.cc upkeep/gauge.cc upkeep/relief.cc upkeep/retirement.cc upkeep/sweep.cc
  upkeep/thinning.cc upkeep/tree_builder.cc
  upkeep/routers/ball.cc upkeep/routers/builder.cc upkeep/routers/embedder.cc
  upkeep/routers/grid_seating.cc upkeep/routers/inspection.cc upkeep/routers/policy.cc
  upkeep/routers/renewal.cc upkeep/routers/tender.cc
  inspect/audit.cc inspect/detour_verifier.cc inspect/listing.cc inspect/neighbourhood.cc
  inspect/router_verifier.cc inspect/substitute.cc)

function(dynspan_engine_library name)
  dynspan_library(${name} SOURCES ${engine_sources}
    PUBLIC dynspan::update absl::function_ref absl::statusor
    PRIVATE absl::flat_hash_map absl::flat_hash_set absl::hash absl::int128 absl::strings
            -pthread)
  # As one translation unit, so that an update's many small steps are inlined across the layers.
  set_target_properties(dynspan_${name} PROPERTIES
    UNITY_BUILD ${DYNSPAN_UNITY_ENGINE} UNITY_BUILD_BATCH_SIZE 0)
endfunction()

dynspan_engine_library(engine)

# The engine that its own tests link: with assertions, and with the checks of base/work_meter.h.
if(DYNSPAN_BUILD_TESTS)
  dynspan_engine_library(checked_engine)
  target_compile_definitions(dynspan_checked_engine PUBLIC DYNSPAN_CHECK_WORK)
  target_compile_options(dynspan_checked_engine PUBLIC -UNDEBUG)
  if(NOT DYNSPAN_SANITIZE)
    target_compile_options(dynspan_checked_engine PRIVATE -O2)
  endif()
endif()

# Searches in copies of G and H, which run away from the engine.
dynspan_library(query
  SOURCES query/failures.cc query/measurement.cc query/necessity.cc query/network.cc
          query/path_finder.cc query/traffic.cc
  PUBLIC dynspan::engine absl::flat_hash_map absl::flat_hash_set absl::int128)
