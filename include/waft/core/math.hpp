#pragma once

#include <algorithm>
#include <cmath>
#include <concepts>
#include <type_traits>

#include <waft/core/detail/logarithm.hpp>
#include <waft/core/number.hpp>

/// Functions with one spelling for every `Number`. A second argument may be a plain constant.
namespace waft::math {

// Each unqualified call finds std's overload for a scalar, and xsimd's for a batch.
#define WAFT_UNARY_FUNCTION(name) \
  template <Number T>             \
  T name(const T& x) {            \
    using std::name;              \
    return name(x);               \
  }
WAFT_UNARY_FUNCTION(abs)
WAFT_UNARY_FUNCTION(atan)
WAFT_UNARY_FUNCTION(cbrt)
WAFT_UNARY_FUNCTION(cos)
WAFT_UNARY_FUNCTION(erfc)
WAFT_UNARY_FUNCTION(exp)
WAFT_UNARY_FUNCTION(expm1)
WAFT_UNARY_FUNCTION(floor)
WAFT_UNARY_FUNCTION(sin)
WAFT_UNARY_FUNCTION(sqrt)
WAFT_UNARY_FUNCTION(tanh)
#undef WAFT_UNARY_FUNCTION

#define WAFT_BINARY_FUNCTION(name)                       \
  template <Number T>                                    \
  T name(const T& x, const std::type_identity_t<T>& y) { \
    using std::name;                                     \
    return name(x, y);                                   \
  }
WAFT_BINARY_FUNCTION(max)
WAFT_BINARY_FUNCTION(min)
WAFT_BINARY_FUNCTION(pow)
#undef WAFT_BINARY_FUNCTION

template <Number T>
[[gnu::always_inline]] inline T log(const T& x) {
  if constexpr (std::floating_point<T>) {
    return std::log(x);
  } else {
    return detail::logarithm(x);
  }
}

template <Number T>
T clamp(const T& x, const std::type_identity_t<T>& low, const std::type_identity_t<T>& high) {
  return math::min(math::max(x, low), high);
}

/// `condition ? a : b`, lane by lane. Both are evaluated.
template <class Condition, Number T>
T select(const Condition& condition, const T& a, const std::type_identity_t<T>& b) {
  if constexpr (std::floating_point<T>) {
    return condition ? a : b;
  } else {
    return xsimd::select(condition, a, b);
  }
}

/// Whether a comparison holds in any lane.
template <class Condition>
bool any(const Condition& condition) {
  if constexpr (std::integral<Condition>) {
    return condition;
  } else {
    return xsimd::any(condition);
  }
}

}  // namespace waft::math
