foreach(test includes_test manual_test)
  add_test(NAME ${test} COMMAND ${WAFT_PYTHON} -B ${CMAKE_CURRENT_SOURCE_DIR}/${test}.py)
endforeach()

# The manual's code is checked by the compiler's front end, which is most of its cost anyway.
if(TARGET waft::netcdf AND TARGET waft::mpi AND NOT CMAKE_EXPORT_COMPILE_COMMANDS)
  file(GLOB pages CONFIGURE_DEPENDS ${PROJECT_SOURCE_DIR}/README.md ${PROJECT_SOURCE_DIR}/docs/*.md)
  add_custom_command(OUTPUT snippets.cpp DEPENDS snippets.py ${pages}
    COMMAND ${WAFT_PYTHON} ${CMAKE_CURRENT_SOURCE_DIR}/snippets.py snippets.cpp)
  add_library(snippets OBJECT EXCLUDE_FROM_ALL snippets.cpp)
  target_link_libraries(snippets PRIVATE waft::netcdf waft::mpi)
  target_include_directories(snippets PRIVATE ..)
  target_compile_options(snippets PRIVATE -fsyntax-only)
  add_test(NAME manual_code COMMAND ${CMAKE_COMMAND} --build ${PROJECT_BINARY_DIR} --target snippets)
endif()
