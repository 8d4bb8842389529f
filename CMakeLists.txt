cmake_minimum_required(VERSION 3.25)
project(dynspan VERSION 0.1.0 LANGUAGES C CXX)

include(CMakeDependentOption)
option(DYNSPAN_BUILD_SERVICE "Build the parts that need gRPC, not only the engine" ON)
cmake_dependent_option(DYNSPAN_BUILD_PROGRAMS "Build the server and the command line"
                       ${PROJECT_IS_TOP_LEVEL} DYNSPAN_BUILD_SERVICE OFF)
option(DYNSPAN_INSTALL "Add rules to install and package it" ${PROJECT_IS_TOP_LEVEL})
option(DYNSPAN_BUILD_TESTS "Build the tests and the benchmarks" ${PROJECT_IS_TOP_LEVEL})
option(DYNSPAN_UNITY_ENGINE "Compile the engine as one unit, which makes it faster" ON)
option(DYNSPAN_WERROR "Treat warnings as errors" OFF)
set(DYNSPAN_SANITIZE "" CACHE STRING "Sanitizers to build with, such as address,undefined")

include(cmake/Toolchain.cmake)
include(cmake/Targets.cmake)

find_package(absl REQUIRED)
add_subdirectory(core)

if(DYNSPAN_BUILD_PROGRAMS)
  find_package(CLI11 REQUIRED)
  find_package(fmt REQUIRED)
  find_package(ZLIB REQUIRED)
endif()

if(DYNSPAN_BUILD_SERVICE)
  find_package(Threads REQUIRED)
  find_package(PkgConfig REQUIRED)
  find_package(Protobuf REQUIRED)
  pkg_check_modules(DYNSPAN_GRPC REQUIRED IMPORTED_TARGET grpc++)
  add_subdirectory(proto)
  add_subdirectory(client)
endif()

if(DYNSPAN_BUILD_PROGRAMS)
  add_subdirectory(server)
endif()

if(DYNSPAN_INSTALL)
  include(cmake/Install.cmake)
endif()

if(DYNSPAN_BUILD_TESTS)
  enable_testing()
  add_subdirectory(tests)
endif()
