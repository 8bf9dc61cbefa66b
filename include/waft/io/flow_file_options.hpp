#pragma once

#include <map>
#include <string>

namespace waft {

struct FlowFileOptions {
  /// The file's own names, where they are not the usual ones, as in `{{"tke", "QKE_HALF"}}`. The
  /// keys are the members of `FlowFields`, and `solid`.
  std::map<std::string, std::string> variables = {};
  bool lid = false;  ///< as in `GriddedFlowOptions`
  bool remove_divergence = true;
};

}  // namespace waft
