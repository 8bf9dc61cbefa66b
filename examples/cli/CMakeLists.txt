find_package(CLI11 2 QUIET CONFIG)
if(NOT CLI11_FOUND)
  waft_fetch_headers(CLI11::CLI11 https://github.com/CLIUtils/CLI11.git v2.1.2 include)
endif()
find_package(tomlplusplus 3 QUIET CONFIG)
if(NOT tomlplusplus_FOUND)
  waft_fetch_headers(tomlplusplus::tomlplusplus https://github.com/marzer/tomlplusplus.git v3.3.0
                     include)
endif()

# The slowest to compile comes first.
add_executable(waft_cli simulate.cpp any_estimator.cpp main.cpp)
set_target_properties(waft_cli PROPERTIES OUTPUT_NAME waft)
target_link_libraries(waft_cli PRIVATE
  waft_program waft_briefly_run CLI11::CLI11 tomlplusplus::tomlplusplus)
target_compile_definitions(waft_cli PRIVATE
  WAFT_VERSION="${PROJECT_VERSION}" $<$<TARGET_EXISTS:waft::netcdf>:WAFT_HAS_NETCDF>)

if(WAFT_INSTALL)
  # The headers can be installed before anything is built.
  install(TARGETS waft_cli OPTIONAL)
  install(DIRECTORY scenarios DESTINATION ${CMAKE_INSTALL_DATADIR}/waft)
  install(PROGRAMS plot_results.py TYPE BIN RENAME waft-plot)
endif()
