#pragma once

// The particle-in-cell solver, and the parts that it composes.

// This comes before Eigen, so that it can quieten GCC 12's intrinsics for both.
#include <waft/core/detail/xsimd.hpp>
// The rest is in alphabetical order.
#include <waft/pic/particle_in_cell.hpp>
#include <waft/sources/continuous_source.hpp>
#include <waft/sources/puff.hpp>
#include <waft/turbulence/diffusivities.hpp>
#include <waft/turbulence/neutral_sl.hpp>
#include <waft/turbulence/pasquill_diffusivity.hpp>
#include <waft/turbulence/profile_diffusivity.hpp>
#include <waft/turbulence/tabulated_diffusivity.hpp>
#include <waft/turbulence/uniform_wind.hpp>
