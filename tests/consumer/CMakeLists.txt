# A project that uses dynspan: installed, or with -DDYNSPAN_GIT=URL, fetched.
cmake_minimum_required(VERSION 3.25)
project(consumer CXX)

if(DYNSPAN_GIT)
  include(FetchContent)
  FetchContent_Declare(dynspan GIT_REPOSITORY ${DYNSPAN_GIT} GIT_TAG main)
  FetchContent_MakeAvailable(dynspan)
else()
  find_package(dynspan 0.1 REQUIRED)
endif()

add_executable(consumer main.cc)
target_link_libraries(consumer PRIVATE dynspan::client dynspan::engine)
