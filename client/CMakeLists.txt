dynspan_library(client
  SOURCES attempts.cc client.cc connection.cc mirror.cc subscriber.cc writer.cc
  PUBLIC dynspan::messages absl::btree absl::function_ref absl::statusor
  PRIVATE dynspan::stubs absl::str_format)
target_include_directories(dynspan_client
  PUBLIC $<BUILD_INTERFACE:${CMAKE_CURRENT_SOURCE_DIR}/include>)

if(NOT DYNSPAN_BUILD_PROGRAMS)
  return()
endif()

find_package(EXPAT REQUIRED)
find_package(FastFloat REQUIRED)
find_package(LibArchive REQUIRED)
find_package(nlohmann_json REQUIRED)
pkg_check_modules(DYNSPAN_UTF8PROC REQUIRED IMPORTED_TARGET libutf8proc)

dynspan_library(graph_files
  SOURCES
    formats/column_choice.cc formats/fields.cc formats/format.cc
    formats/graph_file.cc formats/graph_writer.cc formats/line_decoder.cc formats/line_reader.cc
    formats/spreadsheet.cc formats/text_source.cc formats/times.cc formats/titles.cc
    formats/window.cc
    formats/bytes/byte_source.cc formats/bytes/ending.cc formats/bytes/file_stream.cc
    formats/bytes/gzip_stream.cc formats/bytes/members.cc formats/bytes/packing.cc
    formats/bytes/stream.cc formats/bytes/unpacker.cc
    formats/read/attributes.cc formats/read/cells.cc formats/read/collector.cc
    formats/read/columns.cc formats/read/detect.cc formats/read/dimacs.cc formats/read/dot.cc
    formats/read/doubts.cc formats/read/foreign.cc formats/read/gexf.cc formats/read/gml.cc
    formats/read/graphml.cc formats/read/input.cc formats/read/json.cc formats/read/json_scanner.cc
    formats/read/layout.cc formats/read/local_numbers.cc formats/read/matrix.cc
    formats/read/matrix_market.cc formats/read/metis.cc formats/read/pajek.cc
    formats/read/roster.cc formats/read/rows.cc formats/read/sample.cc formats/read/shapes.cc
    formats/read/table.cc formats/read/vertex_keys.cc formats/read/xml_reader.cc
  PUBLIC dynspan::update absl::function_ref absl::statusor
  PRIVATE absl::btree absl::flat_hash_map absl::flat_hash_set absl::strings absl::time EXPAT::EXPAT
          FastFloat::fast_float fmt::fmt LibArchive::LibArchive nlohmann_json::nlohmann_json
          PkgConfig::DYNSPAN_UTF8PROC ZLIB::ZLIB -pthread)

dynspan_library(formats
  SOURCES formats/backup_file.cc formats/demands.cc formats/neighbours.cc formats/update_stream.cc
  PUBLIC dynspan::graph_files dynspan::messages
  PRIVATE fmt::fmt ZLIB::ZLIB absl::strings)

dynspan_program(dynspan
  SOURCES cli/backup.cc cli/clusters.cc cli/completion.cc cli/console.cc cli/credentials.cc
          cli/examples.cc cli/flags.cc cli/grammar.cc cli/graph_io.cc cli/inquiry.cc cli/json.cc
          cli/legend.cc cli/load.cc cli/main.cc cli/manage.cc cli/offline.cc cli/output_file.cc
          cli/query.cc cli/read.cc cli/reasons.cc cli/suggestions.cc cli/write.cc
  PRIVATE dynspan::client dynspan::engine_messages dynspan::formats dynspan::small_file
          CLI11::CLI11 FastFloat::fast_float fmt::fmt)
