#pragma once

#include <array>
#include <istream>
#include <map>
#include <string>
#include <vector>

#include <waft/io/detail/table_reader.hpp>
#include <waft/turbulence/measured_profile.hpp>

namespace waft::detail {

inline MeasuredProfile::Parameters read_profile(std::istream& input, const std::string& name,
                                                const TableOptions& options) {
  using Parameters = MeasuredProfile::Parameters;
  struct Part {
    WantedColumn column;
    std::vector<double> Parameters::* values;
    double least;
    double most;
    std::string_view range;
  };
  constexpr double tiny = 1e-300;
  const std::array<Part, 9> parts{{
      {{{"height", "heights", "z"}, Measure::length}, &Parameters::heights, tiny, 1e6, "positive"},
      {{{"speed", "wind_speed", "u"}, Measure::speed}, &Parameters::speed, 0, 200, "from 0 to 200"},
      {{{"sigma_u", "u_rms"}, Measure::speed}, &Parameters::sigma_u, tiny, 50, "above 0, up to 50"},
      {{{"sigma_v", "v_rms"}, Measure::speed}, &Parameters::sigma_v, tiny, 50, "above 0, up to 50"},
      {{{"sigma_w", "w_rms"}, Measure::speed}, &Parameters::sigma_w, tiny, 50, "above 0, up to 50"},
      {{{"dissipation", "epsilon"}, Measure::dissipation},
       &Parameters::dissipation,
       tiny,
       1e9,
       "positive"},
      {{{"wind_from", "wind_direction", "wind_dir", "direction"}, Measure::angle, false},
       &Parameters::wind_from,
       -360,
       720,
       "from -360 to 720"},
      {{{"covariance", "uw"}, Measure::variance, false},
       &Parameters::covariance,
       -90,
       90,
       "from -90 to 90"},
      {{{"skewness"}, Measure::number, false}, &Parameters::skewness, 0, 1, "from 0 to 1"},
  }};
  TableForm form;
  for (const Part& part : parts) {
    form.columns.push_back(part.column);
  }

  TableReader table(input, name, form, options);
  std::map<double, std::array<double, parts.size()>> rows;
  while (table.next()) {
    std::array<double, parts.size()> row{};
    for (int n = 0; n < std::ssize(parts); ++n) {
      row[n] = table.has(n) ? table.number(n) : 0;
      // The ranges also catch the codes, such as -999, that stand for missing values.
      if (table.has(n) && !(parts[n].least <= row[n] && row[n] <= parts[n].most)) {
        table.refuse(n, "is ", row[n], "; it must be ", parts[n].range);
      }
    }
    if (!rows.emplace(row[0], row).second) {
      table.refuse(0, "is ", row[0], " m, as in an earlier row");
    }
  }
  if (rows.size() < 2) {
    table.refuse_row("there is one height; a profile needs at least two");
  }

  Parameters profile;
  for (const auto& [height, row] : rows) {
    for (int n = 0; n < std::ssize(parts); ++n) {
      if (table.has(n)) {
        (profile.*parts[n].values).push_back(row[n]);
      }
    }
  }
  return profile;
}

}  // namespace waft::detail
