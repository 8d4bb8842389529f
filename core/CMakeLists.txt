# The vocabulary that the engine and the client share.
dynspan_library(update SOURCES update.cc PUBLIC absl::status PRIVATE absl::strings)
target_include_directories(dynspan_update
  PUBLIC $<BUILD_INTERFACE:${CMAKE_CURRENT_SOURCE_DIR}/include>)

dynspan_library(engine
  SOURCES
    audit.cc certifier.cc engine.cc insertion_order.cc restoration.cc settings.cc
    graph/graph.cc
    detour/detour_layer.cc detour/detour_table.cc detour/disjoint_search.cc detour/flow_search.cc
    detour/hop_search.cc detour/length_search.cc detour/search_graph.cc detour/splicer.cc
    detour/verifier.cc
    query/neighbourhood.cc query/substitute.cc
    router/ball.cc router/builder.cc router/embedder.cc router/grid_seating.cc router/listing.cc
    router/policy.cc router/router_layer.cc router/router_table.cc router/routing.cc
    router/tender.cc router/verifier.cc router/witness.cc
    upkeep/gauge.cc upkeep/inspection.cc upkeep/rank_queue.cc upkeep/renewal.cc upkeep/sweep.cc
  PUBLIC dynspan::update absl::function_ref absl::statusor
  PRIVATE absl::flat_hash_map absl::flat_hash_set absl::hash absl::int128 absl::strings)
# As one translation unit, so that an update's many small steps are inlined across the layers.
set_target_properties(dynspan_engine PROPERTIES
  UNITY_BUILD ${DYNSPAN_UNITY_ENGINE} UNITY_BUILD_BATCH_SIZE 0)

# Searches in copies of G and H, which run away from the engine.
dynspan_library(query
  SOURCES query/failures.cc query/network.cc query/path_finder.cc query/traffic.cc
  PUBLIC dynspan::engine absl::flat_hash_map absl::flat_hash_set absl::int128)
