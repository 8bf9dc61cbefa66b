#pragma once

namespace waft {

/// Where the mass that has been released so far is now, in kilograms.
struct MassBudget {
  double released = 0;
  double airborne = 0;
  double decayed = 0;
  double washed_out = 0;
  double deposited = 0;  ///< dry
  double escaped = 0;    ///< through an open boundary

  /// What is not accounted for, which is rounding.
  [[nodiscard]] double imbalance() const {
    return released - (airborne + decayed + washed_out + deposited + escaped);
  }
};

}  // namespace waft
