#pragma once

#include <array>
#include <string_view>

#include <waft/turbulence/schmidt_closures.hpp>

namespace validation {

inline constexpr std::array closure_names{"constant", "tls", "sthit", "tgs"};

/// Any of the four closures, chosen by name.
struct NamedClosure {
  std::string_view name;

  template <waft::Number T>
  T operator()(const waft::ClosureInput<T>& flow) const {
    if (name == "constant") {
      return waft::constant_schmidt_diffusivity(flow);
    }
    if (name == "sthit") {
      return waft::sthit_diffusivity(flow);
    }
    return name == "tls" ? waft::tls_diffusivity(flow) : waft::tgs_diffusivity(flow);
  }
};

}  // namespace validation
