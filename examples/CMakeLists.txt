if(WAFT_BUNDLE)
  # The examples go with the tests.
  return()
endif()

waft_add_programs(examples *.cpp)
waft_add_programs(validations validation/*.cpp)
waft_add_runner(validate ${validations})

# Each example checks its own result.
foreach(example IN LISTS examples)
  waft_add_test(${example} ${example} ${input_of_${example}})
endforeach()
