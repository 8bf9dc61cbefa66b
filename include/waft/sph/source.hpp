#pragma once

#include <cstddef>

#include <waft/core/detail/check.hpp>
#include <waft/core/grid.hpp>
#include <waft/sph/detail/filled_box.hpp>

namespace waft {

/// A steady source for `SphTransport` or `SphFlow`. In two dimensions, points are (x, z) and rates
/// are for each metre of y.
template <int D>
struct SphSource {
  detail::Braced<double, D> position = {};  ///< its centre, m
  double rate = 1;                          ///< kg/s
  detail::Braced<double, D> size = {};      ///< along each axis, m: a point, line, area or box
  double flight_time = 0;                   ///< the age of the pollutant that leaves it, s
};

namespace detail {

template <int D>
void check_source(const SphSource<D>& source, std::size_t number, const FilledBox<D>& box) {
  require_non_negative("a source's rate", source.rate);
  require_non_negative("a source's flight_time", source.flight_time);
  for (const double side : source.size) {
    require_non_negative("a source's size", side);
  }
  box.check_inside(source.position, "source ", number);
  for (const double half : {-0.5, 0.5}) {
    box.check_inside(source.position + half * source.size, "an edge of source ", number);
  }
}

/// A jet's radius, which is 2σ, grows by this share of the distance that it goes (Amicarelli 2025,
/// eq. 6.1).
inline constexpr double jet_spread = 0.2;

}  // namespace detail
}  // namespace waft
