# A user's project, built against an installed waft.
cmake_minimum_required(VERSION 3.21)
project(user LANGUAGES CXX)

find_package(waft 0.1 REQUIRED)
add_executable(user user.cpp)
target_link_libraries(user PRIVATE waft::waft)

get_target_property(forced waft::waft INTERFACE_COMPILE_OPTIONS)
if(forced)
  message(FATAL_ERROR "waft::waft forces compiler options on its users: ${forced}")
endif()
