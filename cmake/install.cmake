include(CMakePackageConfigHelpers)

set(package_directory ${CMAKE_INSTALL_DATADIR}/cmake/waft)
write_basic_package_version_file(waft-config-version.cmake
  COMPATIBILITY AnyNewerVersion ARCH_INDEPENDENT)

install(DIRECTORY include/waft TYPE INCLUDE)
install(FILES LICENSE TYPE DOC)
install(TARGETS waft EXPORT waft-targets)
install(EXPORT waft-targets NAMESPACE waft:: DESTINATION ${package_directory})
install(FILES cmake/waft-config.cmake cmake/waft-dependencies.cmake cmake/waft-netcdf.cmake
              cmake/waft-mpi.cmake
              ${PROJECT_BINARY_DIR}/waft-config-version.cmake
        DESTINATION ${package_directory})

if(PROJECT_IS_TOP_LEVEL)
  set(CPACK_GENERATOR TGZ)
  set(CPACK_PACKAGE_FILE_NAME waft-${PROJECT_VERSION})
  set(CPACK_SOURCE_IGNORE_FILES /build/ /[.]git/)
  include(CPack)
endif()
