# Most of a program's compile time goes to templates that other programs use too. A bundle is one
# source file that includes several programs, each in a namespace of its own, so that the compiler
# and the linter meet each template once.

# Writes the bundle `name`.cpp of the source files that follow. With doctest, a `main` becomes a test
# case.
function(waft_write_bundle name)
  set(headers "#include <waft/waft.hpp>")
  set(body)
  foreach(source IN LISTS ARGN)
    cmake_path(GET source STEM stem)
    cmake_path(GET source PARENT_PATH folder)
    file(STRINGS ${source} includes REGEX "^#include")
    foreach(line IN LISTS includes)
      if(line MATCHES "\"(.+)\"")
        if(EXISTS ${folder}/${CMAKE_MATCH_1})
          file(REAL_PATH ${folder}/${CMAKE_MATCH_1} header)
          set(line "#include \"${header}\"")
        endif()
      endif()
      list(APPEND headers ${line})
    endforeach()

    string(APPEND body "namespace of_${stem} {\n"
      "#include \"${source}\"  // NOLINT(bugprone-suspicious-include)\n}\n")
    file(STRINGS ${source} has_main REGEX "^int main\\(")
    if(has_main)
      set(arguments)
      if(DEFINED input_of_${stem})
        set(arguments "2, std::array{std::string().data(), "
          "std::string(\"${input_of_${stem}}\").data()}.data()")
      endif()
      string(APPEND body "#ifdef TEST_CASE\n#line 1 \"${source}\"\n"
        "TEST_CASE(\"${stem}\") { CHECK(of_${stem}::main(" ${arguments} ") == 0); }\n#endif\n")
    endif()
  endforeach()
  list(REMOVE_DUPLICATES headers)
  list(JOIN headers "\n" headers)
  file(CONFIGURE OUTPUT ${name}.cpp CONTENT "${headers}\n${body}" @ONLY)
  set_property(DIRECTORY APPEND PROPERTY CMAKE_CONFIGURE_DEPENDS ${ARGN})
endfunction()

# Bundles the programs that match `pattern` for the linter. Further arguments are libraries.
function(waft_add_bundle name pattern)
  waft_glob(sources ${pattern})
  waft_write_bundle(${name} ${sources})
  add_library(${name} OBJECT EXCLUDE_FROM_ALL ${CMAKE_CURRENT_BINARY_DIR}/${name}.cpp)
  target_link_libraries(${name} PRIVATE waft_program ${ARGN})
endfunction()

# Bundles the tests and examples that follow into one program, which ctest runs once for each.
function(waft_add_test_bundle name)
  waft_write_bundle(${name} ${ARGN})
  add_executable(${name} ${CMAKE_CURRENT_BINARY_DIR}/${name}.cpp)
  target_link_libraries(${name} PRIVATE waft_test_main)
  foreach(source IN LISTS ARGN)
    cmake_path(GET source STEM test)
    waft_add_test(${test} ${name} --source-file=*/${test}.cpp)
    set_tests_properties(${test} PROPERTIES FAIL_REGULAR_EXPRESSION "test cases: +0 ")
  endforeach()
endfunction()
