# Most of a program's compile time goes to templates that other programs use too. A bundle is one
# source file that includes several programs, each in a namespace of its own, so that the compiler
# and the linter meet each template once.

# Writes the bundle `name`.cpp of the source files that follow. A `main` becomes a test case, if it
# takes no arguments or its input is known.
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
    file(STRINGS ${source} has_main REGEX "^int main\\(\\)")
    set(arguments)
    if(DEFINED input_of_${stem})
      string(CONCAT arguments "2, std::array{std::string().data(), "
        "std::string(\"${input_of_${stem}}\").data()}.data()")
    endif()
    if(has_main OR arguments)
      string(APPEND body "#line 1 \"${source}\"\n"
        "TEST_CASE(\"${stem}\") { CHECK(of_${stem}::main(${arguments}) == 0); }\n")
    endif()
  endforeach()
  list(REMOVE_DUPLICATES headers)
  list(JOIN headers "\n" headers)
  file(CONFIGURE OUTPUT ${name}.cpp CONTENT "${headers}\n${body}" @ONLY)
  set_property(DIRECTORY APPEND PROPERTY CMAKE_CONFIGURE_DEPENDS ${ARGN})
endfunction()

# Compiles the source files that follow into two programs, which keep two cores busy. The three
# solvers share few templates with the rest, so whatever includes one goes into a bundle apart.
# Sets `bundle_of_<file's stem>` for each.
function(waft_add_bundles)
  foreach(source IN LISTS ARGN)
    file(STRINGS ${source} solvers REGEX "^#include <waft/(pic|sph|downscaling|io)/")
    set(bundle dispersion_tests)
    if(solvers)
      set(bundle solver_tests)
    endif()
    list(APPEND sources_of_${bundle} ${source})
    cmake_path(GET source STEM stem)
    set(bundle_of_${stem} ${bundle} PARENT_SCOPE)
  endforeach()
  foreach(bundle dispersion_tests solver_tests)
    waft_write_bundle(${bundle} ${sources_of_${bundle}})
    add_executable(${bundle} ${CMAKE_CURRENT_BINARY_DIR}/${bundle}.cpp)
    target_link_libraries(${bundle} PRIVATE waft_test_main $<TARGET_NAME_IF_EXISTS:waft_bench>)
  endforeach()
endfunction()
