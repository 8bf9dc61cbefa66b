#pragma once

#include <algorithm>
#include <concepts>
#include <optional>
#include <string>
#include <string_view>
#include <utility>
#include <variant>
#include <vector>

#include <Eigen/Core>

#include <waft/core/detail/check.hpp>
#include <waft/core/field.hpp>
#include <waft/core/grid.hpp>
#include <waft/core/particles.hpp>
#include <waft/io/detail/text.hpp>

namespace waft {

/// What a file is to hold: places, quantities at them, and the settings of the run. Every writer
/// takes one.
class Results {
 public:
  struct Quantity {
    std::string name;
    std::string units;  ///< as UDUNITS spells them, such as "kg m-3"
    Eigen::ArrayXd values;
    Eigen::ArrayXd standard_errors;  ///< empty if there are none
  };

  struct Setting {
    std::string name;
    std::variant<double, std::string> value;
  };

  /// The nodes of a grid. `axes` has a letter for each of its axes: "xyz", "xy" for a map, "xz" for
  /// a crosswind integral, and so on.
  template <int D>
  Results(const Grid<D>& grid, std::string_view axes) : axes_(checked_axes(axes, D)) {
    Grid<3>::Parameters full{.spacing = {1, 1, 1}, .shape = {1, 1, 1}};
    for (int axis = 0; axis < D; ++axis) {
      const int place = axes_[axis] - 'x';
      full.origin[place] = grid.origin()[axis];
      full.spacing[place] = grid.spacing()[axis];
      full.shape[place] = grid.shape()[axis];
    }
    grid_.emplace(full);
  }

  /// Points, one to a column, with a name for each or for none.
  template <class Derived>
  Results(const Eigen::MatrixBase<Derived>& points, std::string_view axes,
          std::vector<std::string> names = {})
      : axes_(checked_axes(axes, points.rows())),
        points_(Eigen::Matrix3Xd::Zero(3, points.cols())),
        names_(std::move(names)) {
    for (Eigen::Index axis = 0; axis < points.rows(); ++axis) {
      points_.row(axes_[axis] - 'x') = points.row(axis).template cast<double>();
    }
    if (!names_.empty() && std::ssize(names_) != size()) {
      detail::fail("there are ", size(), " points and ", names_.size(), " names; each needs one");
    }
    std::ranges::transform(names_, names_.begin(), detail::as_utf8);
  }

  /// A concentration.
  template <class Real>
  Results(const GridField<3, Real>& field) : Results(field.grid(), "xyz") {
    add("concentration", "kg m-3", field);
  }

  /// Particles, with their mass, release time and identity.
  template <class Real>
  Results(const Particles<Real>& particles) : Results(particles.positions(), "xyz") {
    const auto view = [](auto span) {
      using Array = Eigen::Array<typename decltype(span)::value_type, Eigen::Dynamic, 1>;
      return Eigen::Map<const Array>(span.data(), std::ssize(span));
    };
    add("mass", "kg", particles.masses());
    add("release_time", "s", view(particles.release_times()));
    add("id", "1", view(particles.ids()));
  }

  /// A name is a letter, and then letters, digits and underscores.
  template <class Real>
  Results& add(std::string_view name, std::string_view units, const Field<Real>& field) {
    return add_quantity({std::string(name), detail::as_utf8(units),
                         field.values().template cast<double>(),
                         field.has_standard_errors()
                             ? Eigen::ArrayXd(field.standard_errors().template cast<double>())
                             : Eigen::ArrayXd()});
  }

  template <class Derived>
  Results& add(std::string_view name, std::string_view units,
               const Eigen::DenseBase<Derived>& values) {
    return add_quantity({std::string(name),
                         detail::as_utf8(units),
                         values.derived().template cast<double>().reshaped(),
                         {}});
  }

  /// NetCDF and VTK keep the settings. CSV has no place for them.
  Results& set(std::string_view name, double value) {
    return add_setting({std::string(name), value});
  }

  Results& set(std::string_view name, std::string_view value) {
    return add_setting({std::string(name), detail::as_utf8(value)});
  }

  [[nodiscard]] const std::string& axes() const { return axes_; }

  /// In three dimensions, with one node at 0 along an axis that is not named. Nothing for points.
  [[nodiscard]] const std::optional<Grid<3>>& grid() const { return grid_; }

  [[nodiscard]] Eigen::Index size() const { return grid_ ? grid_->size() : points_.cols(); }

  [[nodiscard]] Eigen::Vector3d position(Eigen::Index place) const {
    if (place < 0 || place >= size()) {
      detail::fail("there is no place ", place, " among ", size());
    }
    return grid_ ? grid_->node(place) : points_.col(place);
  }

  [[nodiscard]] const std::vector<std::string>& names() const { return names_; }
  [[nodiscard]] const std::vector<Quantity>& quantities() const { return quantities_; }
  [[nodiscard]] const std::vector<Setting>& settings() const { return settings_; }

 private:
  static std::string checked_axes(std::string_view axes, Eigen::Index count) {
    const bool ordered = axes == "xz" || std::string_view("xyz").find(axes) != axes.npos;
    if (!ordered || axes.empty() || std::ssize(axes) != count) {
      detail::fail("the axes are ", detail::excerpt(axes), "; they must be ", count,
                   " of x, y and z, in that order");
    }
    return std::string(axes);
  }

  static void check_name(std::string_view name) {
    const auto letter = [](char c) { return ('a' <= c && c <= 'z') || ('A' <= c && c <= 'Z'); };
    const auto allowed = [&](char c) { return letter(c) || detail::is_digit(c) || c == '_'; };
    if (name.empty() || name.size() > 200 || !letter(name[0]) ||
        !std::ranges::all_of(name, allowed)) {
      detail::fail(detail::excerpt(name), " cannot be a name; begin with a letter, and go on with ",
                   "up to 199 letters, digits and underscores");
    }
  }

  Results& add_quantity(Quantity quantity) {
    const std::string& name = quantity.name;
    check_name(name);
    const bool kept = (name.size() == 1 && detail::is_one_of(name[0], "xyz")) || name == "time" ||
                      name == "name" || name == "point" || name.ends_with("_standard_error");
    if (kept || std::ranges::count(quantities_, name, &Quantity::name) > 0) {
      detail::fail("the name ", name, " is taken; give this quantity another");
    }
    if (quantity.values.size() != size()) {
      detail::fail("there are ", size(), " places and ", quantity.values.size(), " values of ",
                   name, "; each place needs one");
    }
    quantities_.push_back(std::move(quantity));
    return *this;
  }

  Results& add_setting(Setting setting) {
    check_name(setting.name);
    const auto old = std::ranges::find(settings_, setting.name, &Setting::name);
    (old == settings_.end() ? settings_.emplace_back() : *old) = std::move(setting);
    return *this;
  }

  std::string axes_;
  std::optional<Grid<3>> grid_;
  Eigen::Matrix3Xd points_;
  std::vector<std::string> names_;
  std::vector<Quantity> quantities_;
  std::vector<Setting> settings_;
};

}  // namespace waft
