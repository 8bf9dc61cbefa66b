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

waft_add_programs(whole_library *_test.cpp waft_test_main)
waft_add_programs(parts */*_test.cpp waft_test_main)
foreach(test IN LISTS parts whole_library)
  add_test(NAME ${test} COMMAND ${test})
endforeach()
