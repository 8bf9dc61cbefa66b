cmake_minimum_required(VERSION 3.21)
file(STRINGS include/waft/version.hpp waft_version REGEX "^#define WAFT_VERSION_")
list(TRANSFORM waft_version REPLACE "[^0-9]" "")
list(JOIN waft_version . waft_version)
project(waft VERSION ${waft_version} DESCRIPTION "Lagrangian particle dispersion" LANGUAGES CXX)

option(WAFT_OPENMP "Use threads if the compiler has OpenMP" ON)
option(WAFT_MPI "Define waft::mpi if MPI is installed" ON)
option(WAFT_INSTALL "Install the headers and the CMake package" ${PROJECT_IS_TOP_LEVEL})
option(WAFT_EXAMPLES "Build the examples and validation programs" ${PROJECT_IS_TOP_LEVEL})
option(WAFT_TESTS "Build the tests" ${PROJECT_IS_TOP_LEVEL})
option(WAFT_BENCHMARKS "Build the benchmarks" ${PROJECT_IS_TOP_LEVEL})

include(GNUInstallDirs)
include(cmake/waft-dependencies.cmake)

add_library(waft INTERFACE)
add_library(waft::waft ALIAS waft)
target_compile_features(waft INTERFACE cxx_std_20)
target_include_directories(waft INTERFACE
  $<BUILD_INTERFACE:${PROJECT_SOURCE_DIR}/include>
  $<INSTALL_INTERFACE:${CMAKE_INSTALL_INCLUDEDIR}>)

# An installed package looks for these again, on the machine that uses it.
waft_find_dependencies(dependencies)
target_link_libraries(waft INTERFACE "$<BUILD_INTERFACE:${dependencies}>")
include(cmake/waft-netcdf.cmake)
if(WAFT_MPI)
  include(cmake/waft-mpi.cmake)
endif()

if(WAFT_INSTALL)
  include(cmake/install.cmake)
endif()

if(WAFT_EXAMPLES OR WAFT_TESTS OR WAFT_BENCHMARKS)
  include(cmake/programs.cmake)
  enable_testing()
endif()
if(WAFT_EXAMPLES)
  add_subdirectory(examples)
endif()
if(WAFT_TESTS)
  add_subdirectory(tests)
endif()
if(WAFT_BENCHMARKS)
  add_subdirectory(bench)
endif()
