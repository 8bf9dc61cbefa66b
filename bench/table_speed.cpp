// Reads tables of particles from files, against a stream's own extraction. Rates are in bytes.

#include <algorithm>
#include <array>
#include <charconv>
#include <filesystem>
#include <fstream>
#include <string>
#include <vector>

#include <waft/io/tables.hpp>

#include "../tests/support/scratch_folder.hpp"
#include "../tests/support/statistics.hpp"
#include "ratios.hpp"

namespace {

struct Form {
  std::string name;
  long rows;
  int digits = 17;
  char separator = ',';
  char mark = '.';
  char exponent = 0;  ///< if every number has one
};

std::filesystem::path write(const support::ScratchFolder& folder, const Form& form) {
  std::ofstream file(folder / form.name, std::ios::binary);
  file << waft::detail::joined(std::array{"x", "y", "z", "mass"}, {&form.separator, 1}) << '\n';
  support::Random random(1);
  const auto format =
      form.exponent == 0 ? std::chars_format::general : std::chars_format::scientific;
  std::array<char, 40> text{};
  for (long n = 0; n < 4 * form.rows; ++n) {
    const double value = n % 4 == 3 ? random.uniform(0, 1) : random.uniform(-500, 500);
    char* end = std::to_chars(text.begin(), text.end(), value, format, form.digits).ptr;
    std::replace(text.begin(), end, '.', form.mark);
    std::replace(text.begin(), end, 'e', form.exponent == 0 ? 'e' : form.exponent);
    *end++ = n % 4 == 3 ? '\n' : form.separator;
    file.write(text.data(), end - text.data());
  }
  return folder / form.name;
}

}  // namespace

int main(int argc, char** argv) {
  const support::ScratchFolder folder;
  for (const Form& form :
       {Form{"1e5_rows", 100'000}, Form{"1e6_rows", 1'000'000}, Form{"1e7_rows", 10'000'000},
        Form{"six_digits", 1'000'000, 6}, Form{"decimal_commas", 1'000'000, 17, ';', ','},
        Form{"fortran", 1'000'000, 15, ' ', '.', 'D'}}) {
    bench::add(form.name, [path = write(folder, form)] {
      benchmark::DoNotOptimize(waft::read_particles(path).masses.sum());
      return static_cast<double>(std::filesystem::file_size(path));
    });
  }
  bench::add("stream", [path = folder / "1e5_rows"] {
    std::ifstream file(path);
    std::vector<double> values;
    file.ignore(100, '\n');
    for (double value = 0; file >> value; file.ignore()) {
      values.push_back(value);
    }
    return static_cast<double>(std::filesystem::file_size(path));
  });
  return bench::run(argc, argv,
                    {{"read_particles over operator>>", "1e5_rows", "stream"},
                     {"the rate at 1e7 rows over that at 1e5", "1e7_rows", "1e5_rows"}});
}
