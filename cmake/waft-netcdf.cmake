# Defines waft::netcdf, for the headers that read and write NetCDF, if netCDF-C is installed.
# Its own CMake package is missing from some systems, so this looks for the files.
if(NOT TARGET waft::netcdf)
  find_path(WAFT_NETCDF_INCLUDE_DIR netcdf.h)
  find_library(WAFT_NETCDF_LIBRARY netcdf)
  if(WAFT_NETCDF_INCLUDE_DIR AND WAFT_NETCDF_LIBRARY)
    add_library(waft::netcdf INTERFACE IMPORTED GLOBAL)
    target_include_directories(waft::netcdf INTERFACE ${WAFT_NETCDF_INCLUDE_DIR})
    target_link_libraries(waft::netcdf INTERFACE waft::waft ${WAFT_NETCDF_LIBRARY})
  endif()
endif()
