#pragma once

#include <waft/core/layer.hpp>
#include <waft/sources/concepts.hpp>

namespace support {

/// One kilogram, spread evenly through the depth of a layer.
struct Column {
  waft::Layer layer;
  Eigen::Index particles;

  [[nodiscard]] waft::Emission emit(Eigen::Index /*index*/, const Eigen::Vector3d& uniforms) const {
    return {.position = {0, 0, layer.ground + (layer.lid - layer.ground) * uniforms.z()},
            .mass = 1 / static_cast<double>(particles)};
  }
};

}  // namespace support
