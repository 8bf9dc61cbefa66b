#pragma once

#include <waft/core/number.hpp>

namespace waft::detail {

/// An optional operation that lacks its `const` would not be detected, and the physics would change
/// with no word said.
template <class Part>
constexpr void require_const_members() {
#define WAFT_REQUIRE_CONST(name, ...)                           \
  static_assert(                                                \
      requires(const Part& part) { part.name(__VA_ARGS__); } || \
          !requires(Part& part) { part.name(__VA_ARGS__); },    \
      "`" #name "` must be a const member function")
  WAFT_REQUIRE_CONST(layer, );
  WAFT_REQUIRE_CONST(domain, );
  WAFT_REQUIRE_CONST(kolmogorov_constant, );
  WAFT_REQUIRE_CONST(covariance, Vec3<double>(), 0.0);
  WAFT_REQUIRE_CONST(sigma_variation, Vec3<double>(), 0.0);
  WAFT_REQUIRE_CONST(variation, 0.0, 0.0);
  WAFT_REQUIRE_CONST(support, );
  WAFT_REQUIRE_CONST(normalisation, 1);
  WAFT_REQUIRE_CONST(validate, );
#undef WAFT_REQUIRE_CONST
}

}  // namespace waft::detail
