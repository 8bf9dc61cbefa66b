#pragma once

// The air over flat, uniform ground, from a few measurements at the surface.

#include <waft/turbulence/air_column.hpp>
#include <waft/turbulence/detail/similarity_profile.hpp>
#include <waft/turbulence/weather.hpp>

namespace waft {

/// Monin-Obukhov similarity at every height. It holds in about the lowest tenth of the boundary
/// layer, well above the roughness length, for z/L from about -2 to 1. The mixing height only sets
/// the horizontal gusts of convection.
class SurfaceLayer : public AirColumn {
 public:
  explicit SurfaceLayer(const Weather& weather)
      : AirColumn(detail::SimilarityProfile(weather, false), weather.lid) {}
};

/// The whole boundary layer and the quiet air above it, continuous from stable through neutral to
/// convective. Near the ground it is the `SurfaceLayer`, with large eddies that make a plume
/// meander. The wind does not turn with height.
class BoundaryLayer : public AirColumn {
 public:
  explicit BoundaryLayer(const Weather& weather)
      : AirColumn(detail::SimilarityProfile(weather, true), weather.lid) {}
};

}  // namespace waft
