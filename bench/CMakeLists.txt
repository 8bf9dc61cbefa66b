find_package(benchmark QUIET CONFIG)
if(NOT benchmark_FOUND)
  include(FetchContent)
  set(BENCHMARK_ENABLE_TESTING OFF CACHE BOOL "")
  set(BENCHMARK_ENABLE_INSTALL OFF CACHE BOOL "")
  set(BENCHMARK_ENABLE_WERROR OFF CACHE BOOL "")
  FetchContent_Declare(benchmark GIT_REPOSITORY https://github.com/google/benchmark.git
                       GIT_TAG v1.7.1 GIT_SHALLOW ON)
  FetchContent_MakeAvailable(benchmark)
endif()

find_package(nanoflann QUIET CONFIG)
if(NOT nanoflann_FOUND)
  waft_fetch_headers(nanoflann::nanoflann https://github.com/jlblancoc/nanoflann.git v1.4.3 include)
endif()

add_library(waft_bench INTERFACE)
target_link_libraries(waft_bench INTERFACE benchmark::benchmark nanoflann::nanoflann)

if(NOT WAFT_BUNDLE)
  waft_add_programs(benchmarks *.cpp waft_bench)
  waft_add_runner(bench ${benchmarks})
endif()
