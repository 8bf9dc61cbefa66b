# A user's project, built against an installed waft.
cmake_minimum_required(VERSION 3.21)
project(user LANGUAGES CXX)

find_package(waft 0.1 REQUIRED)
add_executable(user user.cpp)
target_link_libraries(user PRIVATE waft::waft)

if(WITH_NETCDF)
  find_package(waft 0.1 REQUIRED COMPONENTS netcdf)
  add_executable(wrf_user wrf_user.cpp)
  target_link_libraries(wrf_user PRIVATE waft::netcdf)
  add_custom_command(TARGET wrf_user POST_BUILD COMMAND wrf_user)
endif()

get_target_property(forced waft::waft INTERFACE_COMPILE_OPTIONS)
if(forced)
  message(FATAL_ERROR "waft::waft forces compiler options on its users: ${forced}")
endif()
