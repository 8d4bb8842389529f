# What `cmake --install` and CPack lay out: the components "programs" and "development".
include(CMakePackageConfigHelpers)
include(GNUInstallDirs)

set(config_folder ${CMAKE_INSTALL_LIBDIR}/cmake/dynspan)

function(dynspan_install_libraries export)
  list(TRANSFORM ARGN PREPEND dynspan_ OUTPUT_VARIABLE targets)
  install(TARGETS ${targets} EXPORT ${export} COMPONENT development
          INCLUDES DESTINATION ${CMAKE_INSTALL_INCLUDEDIR})
  install(EXPORT ${export} NAMESPACE dynspan:: DESTINATION ${config_folder} COMPONENT development)
endfunction()

dynspan_install_libraries(dynspanEngine update engine)
install(DIRECTORY core/include/ TYPE INCLUDE COMPONENT development)
configure_file(cmake/dynspanConfig.cmake.in dynspanConfig.cmake @ONLY)
write_basic_package_version_file(dynspanConfigVersion.cmake COMPATIBILITY AnyNewerVersion)
install(FILES ${PROJECT_BINARY_DIR}/dynspanConfig.cmake
              ${PROJECT_BINARY_DIR}/dynspanConfigVersion.cmake
        DESTINATION ${config_folder} COMPONENT development)

if(DYNSPAN_BUILD_SERVICE)
  dynspan_install_libraries(dynspanClient messages stubs client)
  install(DIRECTORY client/include/ proto/include/ TYPE INCLUDE COMPONENT development)
  install(FILES proto/dynspan/v1/dynspan.proto
                ${PROJECT_BINARY_DIR}/proto/generated/dynspan/v1/dynspan.pb.h
          DESTINATION ${CMAKE_INSTALL_INCLUDEDIR}/dynspan/v1 COMPONENT development)
endif()

if(NOT DYNSPAN_BUILD_PROGRAMS)
  return()
endif()

install(TARGETS dynspan dynspan-server COMPONENT programs)
# Each asks the program, so it never goes stale.
set(shells ${PROJECT_BINARY_DIR}/completion)
file(WRITE ${shells}/dynspan "source <(dynspan completion bash)\n")
file(WRITE ${shells}/dynspan.fish "dynspan completion fish | source\n")
file(WRITE ${shells}/_dynspan "#compdef dynspan\nsource <(dynspan completion zsh)\n_dynspan\n")
install(FILES ${shells}/dynspan
        DESTINATION ${CMAKE_INSTALL_DATADIR}/bash-completion/completions COMPONENT programs)
install(FILES ${shells}/dynspan.fish
        DESTINATION ${CMAKE_INSTALL_DATADIR}/fish/vendor_completions.d COMPONENT programs)
install(FILES ${shells}/_dynspan
        DESTINATION ${CMAKE_INSTALL_DATADIR}/zsh/vendor-completions COMPONENT programs)
install(FILES README.md TYPE DOC COMPONENT programs)
install(DIRECTORY docs TYPE DOC COMPONENT programs)
install(DIRECTORY deploy/grafana deploy/prometheus
        DESTINATION ${CMAKE_INSTALL_DATADIR}/dynspan COMPONENT programs)
# These name paths under /usr and /etc, so only the package has them.
install(FILES deploy/systemd/dynspan.service
        DESTINATION /lib/systemd/system COMPONENT service EXCLUDE_FROM_ALL)
install(FILES deploy/systemd/default RENAME dynspan
        DESTINATION /etc/default COMPONENT service EXCLUDE_FROM_ALL)

set(CPACK_GENERATOR DEB)
set(CPACK_PACKAGE_CONTACT "The dynspan project")
set(CPACK_PACKAGE_DESCRIPTION_SUMMARY "Keeps a sparse spanner of a changing graph")
set(CPACK_STRIP_FILES ON)
set(CPACK_DEB_COMPONENT_INSTALL ON)
set(CPACK_DEBIAN_FILE_NAME DEB-DEFAULT)
set(CPACK_DEBIAN_PACKAGE_CONTROL_STRICT_PERMISSION ON)
set(CPACK_COMPONENT_PROGRAMS_GROUP main)
set(CPACK_COMPONENT_SERVICE_GROUP main)
set(CPACK_DEBIAN_MAIN_PACKAGE_NAME dynspan)
set(CPACK_DEBIAN_MAIN_DESCRIPTION "The server, its systemd unit, and the command line.")
set(CPACK_DEBIAN_MAIN_PACKAGE_SECTION net)
set(CPACK_DEBIAN_MAIN_PACKAGE_DEPENDS adduser)
set(CPACK_DEBIAN_MAIN_PACKAGE_SHLIBDEPS ON)
set(CPACK_DEBIAN_MAIN_PACKAGE_CONTROL_EXTRA conffiles postinst prerm)
list(TRANSFORM CPACK_DEBIAN_MAIN_PACKAGE_CONTROL_EXTRA PREPEND ${PROJECT_SOURCE_DIR}/deploy/debian/)
set(CPACK_DEBIAN_DEVELOPMENT_PACKAGE_NAME libdynspan-dev)
set(CPACK_DEBIAN_DEVELOPMENT_DESCRIPTION "The engine and the client, as C++20 libraries.")
set(CPACK_DEBIAN_DEVELOPMENT_PACKAGE_SECTION libdevel)
set(CPACK_DEBIAN_DEVELOPMENT_PACKAGE_DEPENDS
    "libabsl-dev, libgrpc++-dev, libprotobuf-dev, libssl-dev, pkg-config, zlib1g-dev")
include(CPack)
