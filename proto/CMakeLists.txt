find_program(GRPC_CPP_PLUGIN grpc_cpp_plugin REQUIRED)

set(generated ${CMAKE_CURRENT_BINARY_DIR}/generated)
set(stem ${generated}/dynspan/v1/dynspan)
file(MAKE_DIRECTORY ${generated})
add_custom_command(
  OUTPUT ${stem}.pb.cc ${stem}.pb.h ${stem}.grpc.pb.cc ${stem}.grpc.pb.h
  COMMAND protobuf::protoc -I ${CMAKE_CURRENT_SOURCE_DIR} --cpp_out=${generated}
          --grpc_out=${generated} --plugin=protoc-gen-grpc=${GRPC_CPP_PLUGIN}
          dynspan/v1/dynspan.proto
  DEPENDS dynspan/v1/dynspan.proto
  VERBATIM)
add_custom_target(dynspan_generate DEPENDS ${stem}.pb.h)

# The messages. They are apart from the service, whose headers dominate the build time.
dynspan_library(messages
  SOURCES columns.cc next_hops.cc ${stem}.pb.cc
  PUBLIC dynspan::update absl::function_ref absl::statusor protobuf::libprotobuf
  PRIVATE absl::flat_hash_map absl::flat_hash_set absl::hash absl::strings)
add_dependencies(dynspan_messages dynspan_generate)
target_include_directories(dynspan_messages
  PUBLIC $<BUILD_INTERFACE:${CMAKE_CURRENT_SOURCE_DIR}/include>)
target_include_directories(dynspan_messages SYSTEM PUBLIC $<BUILD_INTERFACE:${generated}>)

dynspan_library(stubs SOURCES ${stem}.grpc.pb.cc PUBLIC dynspan::messages PkgConfig::DYNSPAN_GRPC)

dynspan_library(small_file SOURCES common/small_file.cc PUBLIC absl::statusor PRIVATE absl::cleanup)

dynspan_library(engine_messages SOURCES engine_messages.cc PUBLIC dynspan::engine dynspan::messages)
