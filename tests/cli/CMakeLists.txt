set(modules_of_estimate_test numpy)
set(modules_of_run_test numpy,xarray,netCDF4)
set(modules_of_other_readers_test matplotlib,xarray,netCDF4,vtkmodules)
foreach(test estimate_test run_test other_readers_test)
  execute_process(COMMAND ${WAFT_PYTHON} -c
    "import importlib.util as u; assert all(map(u.find_spec, '${modules_of_${test}}'.split(',')))"
    RESULT_VARIABLE lacking OUTPUT_QUIET ERROR_QUIET)
  add_test(NAME command_${test} COMMAND ${WAFT_PYTHON} -B -m unittest ${test}
           WORKING_DIRECTORY ${CMAKE_CURRENT_SOURCE_DIR})
  set_property(TEST command_${test} PROPERTY ENVIRONMENT
    WAFT=$<TARGET_FILE:waft_cli> WAFT_DATA=${WAFT_DATA} WAFT_NETCDF=$<TARGET_EXISTS:waft::netcdf>)
  if(lacking)
    message(STATUS "waft: ${test} is disabled, because it needs Python with ${modules_of_${test}}")
    set_tests_properties(command_${test} PROPERTIES DISABLED ON)
  endif()
endforeach()
