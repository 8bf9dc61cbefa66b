#pragma once

#include <algorithm>
#include <array>
#include <cmath>
#include <cstdint>
#include <filesystem>
#include <optional>
#include <span>
#include <string>
#include <string_view>
#include <vector>

#include <waft/io/detail/cf_axes.hpp>
#include <waft/io/detail/netcdf_file.hpp>
#include <waft/io/flow_file_options.hpp>
#include <waft/turbulence/gridded_flow.hpp>

namespace waft::detail {

/// Finds a flow's variables in a file, and puts their cells in the order of a `CellGrid`.
class CfFlow {
 public:
  CfFlow(const std::filesystem::path& path, const FlowFileOptions& options)
      : file_(path), options_(options) {
    find_variables();
    find_axes();
  }

  [[nodiscard]] GriddedFlow flow() const {
    const CellGrid cells = cell_grid();
    const Index count = axes_.size() > CfAxis::time ? axes_[CfAxis::time].size() : 1;
    const auto all = static_cast<double>(count) * cells.size();
    if (constexpr double most = 2e8; all > most) {
      file_.refuse("has ", all, " cells over all its times; the most is ", most);
    }
    std::vector<std::array<Eigen::ArrayXd, solid>> arrays(count);
    std::vector<FlowFields<>> fields(count);
    std::vector<double> times(count);
    const std::vector<std::uint8_t> solids = solid_cells(cells);
    for (Index time = 0; time < count; ++time) {
      times[time] = count > 1 ? axes_.back().centres()[time] - axes_.back().centres()[0] : 0;
      for (int part = 0; part < solid; ++part) {
        const Eigen::ArrayXd& array = arrays[time][part] = read(part, time);
        check_present(array, part, time, cells, solids);
        fields[time].*parts[part].member = {array.data(), static_cast<std::size_t>(array.size())};
      }
    }
    const GriddedFlowOptions options{solids, options_.lid, options_.remove_divergence};
    try {
      return count > 1 ? GriddedFlow(cells, times, fields, options)
                       : GriddedFlow(cells, fields[0], options);
    } catch (const InvalidInput& error) {
      file_.refuse("is no flow: ", cause_of(error));
    }
  }

 private:
  using Fields = FlowFields<>;

  struct Part {
    std::string_view key;
    Fields::Array Fields::* member;
    Measure measure;
    std::string_view standard_names;
    std::string_view other_names;
  };

  enum Key : std::uint8_t { u, v, w, tke, dissipation, uu, vv, ww, uv, uw, vw, solid };

  static constexpr std::array<Part, solid + 1> parts{{
      {"u", &Fields::u, Measure::speed, "x_wind eastward_wind", "ua"},
      {"v", &Fields::v, Measure::speed, "y_wind northward_wind", "va"},
      {"w", &Fields::w, Measure::speed, "upward_air_velocity", "wa"},
      {"tke", &Fields::tke, Measure::variance, "specific_turbulent_kinetic_energy_of_air", "k"},
      {"dissipation", &Fields::dissipation, Measure::dissipation, "", "epsilon eps diss"},
      {"uu", &Fields::uu, Measure::variance, "", ""},
      {"vv", &Fields::vv, Measure::variance, "", ""},
      {"ww", &Fields::ww, Measure::variance, "", ""},
      {"uv", &Fields::uv, Measure::variance, "", ""},
      {"uw", &Fields::uw, Measure::variance, "", ""},
      {"vw", &Fields::vw, Measure::variance, "", ""},
      {"solid", nullptr, Measure::number, "", ""},
  }};

  /// By its standard name, or else its own. Empty if there is none.
  [[nodiscard]] std::string variable_for(const Part& part) const {
    std::vector<std::string> standard;
    std::vector<std::string> named;
    for (const std::string& name : file_.variables()) {
      if (file_.dimensions(name).size() < 3) {
        continue;
      }
      if (std::ranges::count(split(part.standard_names, ' '), file_.words(name, "standard_name")) >
          0) {
        standard.push_back(name);
      }
      if (const std::string lower = lower_case(name);
          lower == part.key || std::ranges::count(split(part.other_names, ' '), lower) > 0) {
        named.push_back(name);
      }
    }
    const std::vector<std::string>& found = standard.empty() ? named : standard;
    if (found.size() > 1) {
      file_.refuse("has ", joined(found, " and "), ", and either may be ", part.key,
                   "; say which among the variables");
    }
    return found.empty() ? "" : found[0];
  }

  void find_variables() {
    for (const auto& [key, name] : options_.variables) {
      if (std::ranges::count(parts, key, &Part::key) == 0) {
        fail("a flow has no part ", excerpt(key), "; the variables are u, v, w, tke, dissipation, ",
             "uu, vv, ww, uv, uw, vw and solid");
      }
    }
    for (int part = 0; part <= solid; ++part) {
      const auto given = options_.variables.find(std::string(parts[part].key));
      names_[part] = given == options_.variables.end() ? variable_for(parts[part]) : given->second;
    }
    // The variances say more than their sum.
    if (!names_[uu].empty() && !names_[vv].empty() && !names_[ww].empty() &&
        !options_.variables.contains("tke")) {
      names_[tke].clear();
    } else {
      std::fill(&names_[uu], &names_[solid], "");
    }
    for (const Key key : {u, dissipation, names_[uu].empty() ? tke : uu}) {
      if (names_[key].empty()) {
        file_.refuse("has no variable of three dimensions for ", parts[key].key, " among ",
                     joined(file_.variables()), "; name it among the variables");
      }
    }
  }

  void find_axes() {
    const std::vector<NetcdfFile::Dimension> dimensions = file_.dimensions(names_[u]);
    for (int role = 0; role <= CfAxis::time; ++role) {
      const auto found = std::ranges::find_if(dimensions, [&](const auto& dimension) {
        return CfAxis::role_of(file_, dimension.name) == role;
      });
      if (found != dimensions.end() && (role < CfAxis::time || found->size != 1)) {
        axes_.emplace_back(file_, *found, role);
      } else if (role < CfAxis::time) {
        file_.refuse("does not say which dimension of ", names_[u], " is ",
                     std::string_view("xyz").substr(role, 1),
                     "; give its coordinate an attribute axis");
      }
    }
  }

  [[nodiscard]] CellGrid cell_grid() const {
    return {Grid<2>({.origin = {axes_[0].centres()[0], axes_[1].centres()[0]},
                     .spacing = {axes_[0].even_spacing(), axes_[1].even_spacing()},
                     .shape = {axes_[0].size(), axes_[1].size()}}),
            axes_[2].faces()};
  }

  /// In SI units, with x fastest and every axis rising. A variable with no time serves for all.
  [[nodiscard]] Eigen::ArrayXd read(int part, Index time) const {
    const std::string& name = names_[part];
    if (name.empty()) {
      return {};
    }
    const std::vector<NetcdfFile::Dimension> dimensions = file_.dimensions(name);
    std::vector<std::size_t> start(dimensions.size(), 0);
    std::vector<std::size_t> count(dimensions.size(), 1);
    std::array<Index, 3> strides{};
    Index stride = 1;
    for (std::size_t n = dimensions.size(); n-- > 0;) {
      const auto role = std::ranges::find(axes_, dimensions[n].name, &CfAxis::name) - axes_.begin();
      if (role < CfAxis::time && strides[role] == 0) {
        count[n] = dimensions[n].size;
        strides[role] = std::exchange(stride, stride * axes_[role].size());
      } else if (role == CfAxis::time && role < std::ssize(axes_)) {
        start[n] = axes_[role].stored(time);
      } else if (dimensions[n].size != 1) {
        refuse_dimensions(name);
      }
    }
    if (std::ranges::count(strides, 0) > 0) {
      refuse_dimensions(name);
    }

    const std::string unit = file_.words(name, "units");
    const std::optional<Conversion> conversion = conversion_of(unit, parts[part].measure);
    if (!conversion) {
      file_.refuse("gives ", name, " in ", excerpt(unit), "; use a unit such as ",
                   usual_units(parts[part].measure));
    }
    const Eigen::ArrayXd stored = file_.numbers(name, start, count);
    Eigen::ArrayXd values(stored.size());
    for (Index n = 0; n < values.size(); ++n) {
      Index place = 0;
      for (Index axis = 0, rest = n; axis < 3; rest /= axes_[axis++].size()) {
        place += strides[axis] * axes_[axis].stored(rest % axes_[axis].size());
      }
      values[n] = (*conversion)(stored[place]);
    }
    return values;
  }

  [[noreturn]] void refuse_dimensions(const std::string& name) const {
    file_.refuse("has ", name, " on other dimensions than ", axes_[0].name(), ", ", axes_[1].name(),
                 ", ", axes_[2].name(), " and time; put every variable at the cells' centres");
  }

  /// Without a variable to say so, cells with no wind are solid if they stand on the ground.
  [[nodiscard]] std::vector<std::uint8_t> solid_cells(const CellGrid& cells) const {
    const bool given = !names_[solid].empty();
    const Eigen::ArrayXd values = read(given ? solid : u, 0);
    const int level = cells.shape().head<2>().prod();
    std::vector<std::uint8_t> flags(cells.size());
    for (int n = 0; n < cells.size(); ++n) {
      const bool standing = !is_finite(values[n]) && (n < level || flags[n - level] != 0);
      flags[n] = (given ? values[n] != 0 : standing) ? 1 : 0;
    }
    return flags;
  }

  void check_present(const Eigen::ArrayXd& values, int part, Index time, const CellGrid& cells,
                     std::span<const std::uint8_t> solids) const {
    for (int n = 0; n < values.size(); ++n) {
      if (!is_finite(values[n]) && solids[n] == 0) {
        file_.refuse("has no value of ", names_[part], " at ", cells.centre(n), " m, time number ",
                     time + 1, "; only a solid that stands on the ground, or that a variable ",
                     "solid marks, may have none");
      }
    }
  }

  NetcdfFile file_;
  const FlowFileOptions& options_;
  std::array<std::string, solid + 1> names_;
  std::vector<CfAxis> axes_;  ///< x, y, z, and time if there are several
};

}  // namespace waft::detail
