find_package(doctest QUIET CONFIG)
if(NOT doctest_FOUND)
  waft_fetch_headers(doctest::doctest https://github.com/doctest/doctest.git v2.4.9 .)
endif()

find_path(RANDOM123_INCLUDE_DIR Random123/threefry.h)
if(RANDOM123_INCLUDE_DIR)
  add_library(Random123::Random123 INTERFACE IMPORTED)
  target_include_directories(Random123::Random123 INTERFACE ${RANDOM123_INCLUDE_DIR})
else()
  waft_fetch_headers(Random123::Random123 https://github.com/DEShawResearch/random123.git v1.14.0
                     include)
endif()

add_library(waft_test_main STATIC support/main.cpp)
target_include_directories(waft_test_main PUBLIC .)
target_link_libraries(waft_test_main PUBLIC waft_program doctest::doctest Random123::Random123)
target_compile_definitions(waft_test_main PUBLIC WAFT_DATA="${WAFT_DATA}")

if(WAFT_BUNDLE)
  waft_glob(tested ${PROJECT_SOURCE_DIR}/examples/*.cpp *_test.cpp */*_test.cpp)
  if(WAFT_BENCHMARKS)
    # Every other program comes along, for the linter.
    waft_glob(linted ${PROJECT_SOURCE_DIR}/bench/*.cpp
      ${PROJECT_SOURCE_DIR}/examples/validation/*.cpp package/*.cpp fuzz/fuzz_*.cpp)
  endif()
  waft_add_bundles(${tested} ${linted})
  foreach(source IN LISTS tested)
    cmake_path(GET source STEM test)
    waft_add_test(${test} ${bundle_of_${test}} --source-file=*/${test}.cpp)
    set_tests_properties(${test} PROPERTIES FAIL_REGULAR_EXPRESSION "test cases: +0 ")
  endforeach()
else()
  waft_add_programs(whole_library *_test.cpp waft_test_main)
  waft_add_programs(parts */*_test.cpp waft_test_main)
  foreach(test IN LISTS parts whole_library)
    add_test(NAME ${test} COMMAND ${test})
  endforeach()
endif()

if(TARGET waft_cli)
  add_subdirectory(cli)
endif()
if(TARGET waft::mpi)
  add_subdirectory(mpi)
endif()

if(CMAKE_CXX_COMPILER_ID STREQUAL "Clang" AND NOT WAFT_BUNDLE)
  set(sanitizers -g -fsanitize=fuzzer,address,undefined,float-cast-overflow -fno-sanitize-recover=all)
  add_executable(fuzz_parsers EXCLUDE_FROM_ALL fuzz/fuzz_parsers.cpp)
  target_include_directories(fuzz_parsers PRIVATE .)
  target_compile_options(fuzz_parsers PRIVATE ${sanitizers} -O1 -UNDEBUG -D_GLIBCXX_ASSERTIONS)
  target_link_libraries(fuzz_parsers PRIVATE waft_program ${sanitizers})
endif()

if(WAFT_INSTALL)
  set(prefix ${CMAKE_CURRENT_BINARY_DIR}/prefix)
  add_test(NAME install COMMAND ${CMAKE_COMMAND} --install ${PROJECT_BINARY_DIR} --prefix ${prefix})
  add_test(NAME installed_package COMMAND ${CMAKE_CTEST_COMMAND}
    --build-and-test ${CMAKE_CURRENT_SOURCE_DIR}/package ${CMAKE_CURRENT_BINARY_DIR}/package
    --build-generator ${CMAKE_GENERATOR}
    --build-options -DCMAKE_PREFIX_PATH=${prefix} -DCMAKE_CXX_COMPILER=${CMAKE_CXX_COMPILER}
      -DWITH_NETCDF=$<TARGET_EXISTS:waft::netcdf>
    --test-command user)
  set_tests_properties(install PROPERTIES FIXTURES_SETUP installed)
  set_tests_properties(installed_package PROPERTIES FIXTURES_REQUIRED installed)
endif()
