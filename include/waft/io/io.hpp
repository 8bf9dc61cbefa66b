// Files in and out. It needs no more libraries than the rest. NetCDF does, and is in
// <waft/io/netcdf.hpp> and <waft/io/wrf.hpp>.
#pragma once

// This comes before Eigen, so that it can quieten GCC 12's intrinsics for both.
#include <waft/core/detail/xsimd.hpp>
// The rest is in alphabetical order.
#include <waft/io/checkpoint.hpp>
#include <waft/io/csv.hpp>
#include <waft/io/tables.hpp>
#include <waft/io/vtk.hpp>
#include <waft/io/weather_files.hpp>
