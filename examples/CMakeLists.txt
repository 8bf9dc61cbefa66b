if(WAFT_COMMAND)
  add_subdirectory(cli)
endif()

if(WAFT_BUNDLE)
  # The examples go with the tests.
  return()
endif()

waft_add_programs(examples *.cpp)
waft_add_programs(validations validation/*.cpp)
add_custom_target(validate USES_TERMINAL DEPENDS ${validations} $<TARGET_NAME_IF_EXISTS:waft_cli>
  COMMAND ${WAFT_PYTHON} -B ${CMAKE_CURRENT_SOURCE_DIR}/validation/validate.py
          ${CMAKE_RUNTIME_OUTPUT_DIRECTORY})

# Each example checks its own result.
foreach(example IN LISTS examples)
  waft_add_test(${example} ${example} ${input_of_${example}})
endforeach()
