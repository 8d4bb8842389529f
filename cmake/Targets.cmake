# Each folder is a target that links only what it may touch. .ci/includes.py checks the same.

function(dynspan_configure target)
  target_compile_features(${target} PUBLIC cxx_std_20)
  target_include_directories(${target} PRIVATE ${PROJECT_SOURCE_DIR})
  # Without fused multiply-adds, every processor rounds lengths alike, and so gives the same diffs.
  target_compile_options(${target} PRIVATE -Wall -Wextra -ffp-contract=off
                                           $<$<BOOL:${DYNSPAN_WERROR}>:-Werror>)
endfunction()

# dynspan_library(NAME SOURCES ... [PUBLIC ...] [PRIVATE ...]) makes dynspan::NAME.
function(dynspan_library name)
  cmake_parse_arguments(ARG "" "" "SOURCES;PUBLIC;PRIVATE" ${ARGN})
  add_library(dynspan_${name} STATIC ${ARG_SOURCES})
  add_library(dynspan::${name} ALIAS dynspan_${name})
  dynspan_configure(dynspan_${name})
  set_target_properties(dynspan_${name} PROPERTIES POSITION_INDEPENDENT_CODE ON EXPORT_NAME ${name})
  target_compile_options(dynspan_${name} PRIVATE -fno-semantic-interposition)
  target_link_libraries(dynspan_${name} PUBLIC ${ARG_PUBLIC} PRIVATE ${ARG_PRIVATE})
endfunction()

# dynspan_program(NAME SOURCES ... PRIVATE ...) makes bin/NAME.
function(dynspan_program name)
  cmake_parse_arguments(ARG "" "" "SOURCES;PRIVATE" ${ARGN})
  add_executable(${name} ${ARG_SOURCES})
  dynspan_configure(${name})
  set_target_properties(${name} PROPERTIES RUNTIME_OUTPUT_DIRECTORY ${PROJECT_BINARY_DIR}/bin)
  target_compile_definitions(${name} PRIVATE DYNSPAN_VERSION="${PROJECT_VERSION}")
  target_link_libraries(${name} PRIVATE ${ARG_PRIVATE})
endfunction()
