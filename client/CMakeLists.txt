dynspan_library(client
  SOURCES client.cc mirror.cc subscriber.cc writer.cc
  PUBLIC dynspan::messages absl::btree absl::function_ref absl::statusor
  PRIVATE dynspan::stubs absl::str_format)
target_include_directories(dynspan_client
  PUBLIC $<BUILD_INTERFACE:${CMAKE_CURRENT_SOURCE_DIR}/include>)

if(NOT DYNSPAN_BUILD_PROGRAMS)
  return()
endif()

find_package(FastFloat REQUIRED)

dynspan_library(formats
  SOURCES formats/backup_file.cc formats/byte_source.cc formats/demands.cc formats/edge_list.cc
          formats/fields.cc formats/line_reader.cc formats/update_stream.cc
  PUBLIC dynspan::messages absl::function_ref absl::node_hash_set absl::statusor
  PRIVATE FastFloat::fast_float fmt::fmt ZLIB::ZLIB absl::strings)

dynspan_program(dynspan
  SOURCES cli/backup.cc cli/clusters.cc cli/console.cc cli/credentials.cc cli/main.cc
          cli/manage.cc cli/offline.cc cli/output_file.cc cli/query.cc cli/read.cc cli/write.cc
  PRIVATE dynspan::client dynspan::engine_messages dynspan::formats CLI11::CLI11
          FastFloat::fast_float fmt::fmt)
