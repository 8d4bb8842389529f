# The extension module. setup.py builds this as a project of its own, which embeds the engine. The
# main build also compiles it, but only for the checks.
cmake_minimum_required(VERSION 3.25)

if(NOT TARGET dynspan::engine)
  project(dynspan_python LANGUAGES CXX)
  set(DYNSPAN_BUILD_SERVICE OFF)
  add_subdirectory(../.. dynspan EXCLUDE_FROM_ALL)
endif()

find_package(Python 3.10 REQUIRED COMPONENTS Interpreter Development.Module)
find_package(pybind11 2.10 CONFIG REQUIRED)

pybind11_add_module(_native NO_EXTRAS native/bindings.cc native/session.cc)
target_compile_features(_native PRIVATE cxx_std_20)
target_include_directories(_native PRIVATE ${dynspan_SOURCE_DIR})
target_link_libraries(_native PRIVATE dynspan::engine dynspan::query)
