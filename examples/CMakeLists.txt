add_subdirectory(cli)

if(WAFT_BUNDLE)
  # The examples go with the tests.
  return()
endif()

waft_add_programs(examples *.cpp)
waft_add_programs(validations validation/*.cpp)
waft_add_runner(validate ${validations})
add_custom_command(TARGET validate POST_BUILD COMMAND
  ${WAFT_PYTHON} ${CMAKE_CURRENT_SOURCE_DIR}/validation/year_of_weather.py $<TARGET_FILE:waft_cli>)

# Each example checks its own result.
foreach(example IN LISTS examples)
  waft_add_test(${example} ${example} ${input_of_${example}})
endforeach()
