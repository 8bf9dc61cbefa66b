# How waft's own programs are built. None of it reaches a project that links to waft::waft.

set(WAFT_ARCH native CACHE STRING "-march for waft's own programs; empty for the compiler's default")
option(WAFT_WERROR "Treat warnings in waft's own programs as errors" OFF)
option(WAFT_BUNDLE "Compile many tests at once, and make no other programs" OFF)
set(WAFT_DATA ${PROJECT_SOURCE_DIR}/../shared/data CACHE PATH
    "Measurements and input files for the tests, which skip what is not there")

if(PROJECT_IS_TOP_LEVEL AND NOT CMAKE_BUILD_TYPE AND NOT CMAKE_CONFIGURATION_TYPES)
  set(CMAKE_BUILD_TYPE Release CACHE STRING "Build type" FORCE)
endif()
set(CMAKE_CXX_EXTENSIONS OFF)
set(CMAKE_CXX_SCAN_FOR_MODULES OFF)
set(CMAKE_RUNTIME_OUTPUT_DIRECTORY ${PROJECT_BINARY_DIR}/bin)

# Debian's Python packages belong to its own Python, which may not be first on PATH.
find_program(WAFT_PYTHON python3 HINTS /usr/bin)

add_library(waft_program INTERFACE)
target_link_libraries(waft_program INTERFACE waft::waft $<TARGET_NAME_IF_EXISTS:waft::netcdf>)
if(CMAKE_CXX_COMPILER_ID MATCHES "GNU|Clang")
  target_compile_options(waft_program INTERFACE
    -Wall -Wextra -Wpedantic -Wshadow
    $<$<BOOL:${WAFT_WERROR}>:-Werror>
    $<$<BOOL:${WAFT_ARCH}>:-march=${WAFT_ARCH}>)
endif()
# GCC 12 finds these faults in its own AVX-512 intrinsics wherever Eigen is included first,
# and in the vector loops that Eigen never enters for three numbers.
if(CMAKE_CXX_COMPILER_ID STREQUAL "GNU" AND CMAKE_CXX_COMPILER_VERSION MATCHES "^12[.]")
  target_compile_options(waft_program INTERFACE
    -Wno-uninitialized -Wno-maybe-uninitialized -Wno-array-bounds)
endif()

# A program whose tests are brief compiles a third sooner like this.
add_library(waft_briefly_run INTERFACE)
if(WAFT_BUNDLE AND CMAKE_CXX_COMPILER_ID MATCHES "GNU|Clang")
  target_compile_options(waft_briefly_run INTERFACE -O1)
endif()

# Sets `result` to the source files that match the patterns after it. Without netCDF-C, it leaves
# out those that need it.
function(waft_glob result)
  file(GLOB sources CONFIGURE_DEPENDS ${ARGN})
  foreach(source IN LISTS sources)
    file(STRINGS ${source} needs_netcdf REGEX "^#include <waft/io/(netcdf|wrf).hpp>")
    if(needs_netcdf AND NOT TARGET waft::netcdf)
      message(STATUS "waft: netCDF-C was not found, so ${source} is left out")
      list(REMOVE_ITEM sources ${source})
    endif()
  endforeach()
  set(${result} ${sources} PARENT_SCOPE)
endfunction()

# The file that an example is given, if it takes one.
set(input_of_08_wrf_to_plume ${WAFT_DATA}/met/wrfout_plateau.nc)

# Adds a test that runs the command after `name`. It is disabled if its input is not there.
function(waft_add_test name)
  add_test(NAME ${name} COMMAND ${ARGN})
  if(DEFINED input_of_${name} AND NOT EXISTS "${input_of_${name}}")
    set_tests_properties(${name} PROPERTIES DISABLED ON)
  endif()
endfunction()

# Sets `result` to the command that runs a target on so many ranks, on this machine alone. The
# settings let Open MPI run as root, on fewer cores than ranks, and through shared memory only.
function(waft_on_ranks result ranks target)
  set(${result} ${CMAKE_COMMAND} -E env OMPI_ALLOW_RUN_AS_ROOT=1 OMPI_ALLOW_RUN_AS_ROOT_CONFIRM=1
      OMPI_MCA_rmaps_base_oversubscribe=1 PRTE_MCA_rmaps_default_mapping_policy=:oversubscribe
      OMPI_MCA_pml=ob1 OMPI_MCA_btl=self,vader OMPI_MCA_btl_vader_single_copy_mechanism=none
      ${MPIEXEC_EXECUTABLE} ${MPIEXEC_NUMPROC_FLAG} ${ranks} $<TARGET_FILE:${target}> PARENT_SCOPE)
endfunction()

include(${CMAKE_CURRENT_LIST_DIR}/bundles.cmake)

# Makes a program of each source file that matches `pattern`, named after the file and linked to any
# further arguments. Sets `names` to their names.
function(waft_add_programs names pattern)
  waft_glob(sources ${pattern})
  set(programs)
  foreach(source IN LISTS sources)
    cmake_path(GET source STEM name)
    add_executable(${name} ${source})
    target_link_libraries(${name} PRIVATE waft_program ${ARGN})
    list(APPEND programs ${name})
  endforeach()
  set(${names} ${programs} PARENT_SCOPE)
endfunction()

# Adds `target`, which builds the named programs and then runs them one at a time.
function(waft_add_runner target)
  list(TRANSFORM ARGN PREPEND "COMMAND;" OUTPUT_VARIABLE commands)
  add_custom_target(${target} ${commands} WORKING_DIRECTORY ${PROJECT_BINARY_DIR} USES_TERMINAL)
endfunction()
