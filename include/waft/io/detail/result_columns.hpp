// What the writers share.
#pragma once

#include <optional>
#include <string>
#include <vector>

#include <waft/core/detail/check.hpp>
#include <waft/io/results.hpp>

namespace waft::detail {

/// A quantity's values, or its errors. It borrows them.
struct ResultColumn {
  std::string name;
  const Results::Quantity* quantity;
  const Eigen::ArrayXd* values;

  [[nodiscard]] bool is_error() const { return values != &quantity->values; }
};

inline std::vector<ResultColumn> columns_of(const Results& results) {
  std::vector<ResultColumn> columns;
  for (const Results::Quantity& quantity : results.quantities()) {
    columns.push_back({quantity.name, &quantity, &quantity.values});
    if (quantity.standard_errors.size() > 0) {
      columns.push_back({quantity.name + "_standard_error", &quantity, &quantity.standard_errors});
    }
  }
  return columns;
}

/// Holds every period of a series to the places and quantities of the first, and to a later time.
class SeriesCheck {
 public:
  /// Returns whether this is the first period.
  bool admit(double time, const Results& results) {
    if (constexpr double year_9999 = 2.5e11; !(-6.2e10 < time && time < year_9999)) {
      fail("the period's time is ", time, " s from 1970; it must be in the years 6 to 9891");
    }
    if (first_ && time <= time_) {
      fail("the period's time is ", time, " s; it must be after the last, ", time_, " s");
    }
    if (first_ && !alike(*first_, results)) {
      fail("each period of a series needs the places and quantities of the first");
    }
    time_ = time;
    const bool first = !first_;
    if (first) {
      first_ = results;
    }
    return first;
  }

  void require_some() const {
    if (!first_) {
      fail("the series has no periods; it needs at least one");
    }
  }

 private:
  static bool alike(const Results& a, const Results& b) {
    const auto same = [](const ResultColumn& x, const ResultColumn& y) {
      return x.name == y.name && x.quantity->units == y.quantity->units;
    };
    bool equal = a.axes() == b.axes() && a.size() == b.size() && a.names() == b.names() &&
                 std::ranges::equal(columns_of(a), columns_of(b), same);
    const std::optional<Grid<3>>& one = a.grid();
    const std::optional<Grid<3>>& other = b.grid();
    if (one || other) {
      return equal && one && other && one->origin() == other->origin() &&
             one->spacing() == other->spacing() && one->shape() == other->shape();
    }
    for (Eigen::Index place = 0; equal && place < a.size(); ++place) {
      equal = a.position(place) == b.position(place);
    }
    return equal;
  }

  std::optional<Results> first_;
  double time_ = 0;
};

}  // namespace waft::detail
