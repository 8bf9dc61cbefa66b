#pragma once

#include <algorithm>
#include <array>
#include <string_view>

#include <waft/turbulence/schmidt_closures.hpp>

#include "flags.hpp"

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

/// That of `--closure`.
inline NamedClosure closure_in(const Flags& flags, const char* otherwise) {
  const auto* found = std::ranges::find(closure_names, flags.text("--closure", otherwise));
  if (found == closure_names.end()) {
    flags.refuse("--closure", "constant, tls, sthit or tgs");
  }
  return {*found};
}

}  // namespace validation
