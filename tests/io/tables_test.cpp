#include <array>
#include <cmath>
#include <locale>
#include <sstream>
#include <string>
#include <vector>

#include <doctest/doctest.h>

#include <waft/io/io.hpp>

#include "support/errors.hpp"
#include "support/scratch_folder.hpp"
#include "support/statistics.hpp"

using namespace waft;

namespace {

ParticleTable particles_in(const std::string& text, const TableOptions& options = {}) {
  std::istringstream input(text);
  return detail::read_particles(input, "p.csv", options);
}

ReceptorTable receptors_in(const std::string& text) {
  std::istringstream input(text);
  return detail::read_receptors(input, "r.csv", {});
}

std::string as_utf16(std::u16string_view text, bool big_endian) {
  std::string bytes;
  for (const char16_t unit : text) {
    const std::string pair{static_cast<char>(unit % 256), static_cast<char>(unit / 256)};
    bytes += {pair[big_endian ? 1 : 0], pair[big_endian ? 0 : 1]};
  }
  return bytes;
}

/// More rows than the reader looks ahead at.
std::string many(const std::string& row) {
  std::string text;
  for (int n = 0; n < 600; ++n) {
    text += row;
  }
  return text;
}

}  // namespace

TEST_CASE("a table reads the same however it was saved") {
  const std::vector<std::string> forms{
      "x,y,z,mass\n1.5,-2,1000,0.25\n4,5.125,6,2\n",
      "\xEF\xBB\xBFx,y,z,mass\r\n1.5,-2,1000,0.25\r\n4,5.125,6,2",
      "x,y,z,mass\r1.5,-2,1000,0.25\r4,5.125,6,2\r\x1A",
      "X;Y;Z;Mass\n1,5;-2;1000;0,25\n4;5,125;6;2\n",
      "sep=;\nx;y;z;mass\n1,5;-2;1.000,0;0,25\n4;5,125;6;2\n;;;\n",
      "x;y;z;mass\n1.5;-2;1000;.25\n4.;5.125;+6;2\n",
      "x\ty\tz\tmass\n1,5\t-2\t1\240000\t0,25\n4\t5,125\t6\t2\n",
      "x\t\ty\tz\tmass\n1.5\t-2\t\t1000\t0.25\n4\t\t\t5.125\t6\t2\n",
      "  x   y  z  mass\n 1.5 -2 1000 0.25 # first\n\n4 5.125 6 2  \n",
      "x | y | z | mass\n--|---|---|---\n1.5 | -2 | 1000 | 0.25\n4 | 5.125 | 6 | 2\n",
      "\"x\",\"y\",\"z\",\"mass\"\n\"1,5\",\"-2\",\"1000\",\"0,25\"\n\"4\",\"5,125\",\"6\",\"2\"\n",
      "x,y,z,mass\n1.5,\u22122,\"1,000.0\",0.25\n4,5.125,6,2,,\n",
      "note,MASS,z,id,x,y\n\"a, \"\"b\"\"\nc\",0.25,1000,7,1.5,-2\n\xB5,2,6,8,4,5.125\n",
      "x,y,z,mass,remark\n1.5,-2,1000,0.25\n4,5.125,6,2,5\" pipe\n",
      "x (m),y [m],z_m,Mass/kg\n1.5,-2,1000,0.25\n4,5.125,6,2\n",
      "x (cm)  y (m)  z (km)  mass (g)\n150 -2 1 250\n400 5.125 0.006 2000\n",
      "\"x\n(m)\",y in m,\"z, m\",mass\n1.5,-2,1000,0.25\n4,5.125,6,2\n",
      "x,y,z,mass\n[m],[m],[km],[g]\n1.5,-2,1,250\n4,5.125,0.006,2000\n",
      "Run 5: x y z of particles\nSite,north\n\nx,y,z,mass\n1.5,-2,1000,0.25\n# a\n4,5.125,6,2\n",
      "x,y,z,mass\n1.5,-2,1000,0.25\nx,y,z,mass\n4,5.125,6,2\n\"# the end, at last\",,,\n",
      "# columns: mass x y z\n0.25 1.5 -2 1000\n2 4 5.125 6\n",
      "#,x,y,z,mass\n1,1.5,-2,1000,0.25\n2,4,5.125,6,2\n",
      ",x,y,z,mass,x_velocity\n0,1.5,-2,1000,0.25,9\n1,4,5.125,6,2,9\n",
      "1.5D+00 -2.0d0 1.0D+03 0.25E0\n0.4+001 5125.-003 6 2\n",
      "Particles at noon\n2\n1.5,-2,1000,0.25\n4,5.125,6,2\n",
      "1,5 -2 1000 0,25\n4 5,125 6 2\n",
      "1,5;-2;1000;0,25;\n4;5,125;6;2;\n",
      as_utf16(u"\uFEFFx\ty\tz\tmass\t\U0001F30D\r\n1.5\t-2\t1000\t0.25\r\n4\t5.125\t6\t2\r\n",
               false),
      as_utf16(u"\uFEFFx,y,z,mass\n1.5,-2,1000,0.25\n4,5.125,6,2\n", true),
      as_utf16(u"x,y,z,mass\n1.5,-2,1000,0.25\n4,5.125,6,2\n", false),
  };
  Eigen::Matrix3Xd positions(3, 2);
  positions << 1.5, 4, -2, 5.125, 1000, 6;
  for (const std::string& form : forms) {
    CAPTURE(form);
    const ParticleTable table = particles_in(form);
    REQUIRE(table.masses.size() == 2);
    CHECK(table.positions == positions);
    CHECK(table.masses == Eigen::Vector2d(0.25, 2));
  }
}

TEST_CASE("what is ambiguous, missing or damaged is refused, with its place") {
  const std::vector<std::array<std::string, 2>> cases{
      {"x,y,z\n1,2,3\n4,,6\n", "p.csv, line 3, column 2: y is missing"},
      {"x,y,z\r\n\r\n1,2,NaN\r\n", "line 3, column 3: z is missing"},
      {"x,y,z\n1,2,3\n#N/A,2,3\n", "line 3, column 1: x is missing"},
      {"x,y,z\n1,2,3\n#####,2,3\n", "too wide for its field"},
      {"x y z\n1 ***** 3\n", "line 2, column 2: y is \"*****\"; the number was too wide"},
      {"x,y,z\n1,2,3m\n", "z is \"3m\", which is not a number"},
      {"x,y,z\n1,2,0x10\n", "not a number"},
      {"x,y,z\n1,2,3-4\n", "not a number"},
      {"x,y,z\n1,2,1e999\n", "it must be finite"},
      {"x,y,z,mass\n1,2,3,-1\n", "column 4: mass is -1"},
      {"x,y,z,mass\n1,2,3,1\n1,2,3\n", "line 3, column 4: \"mass\" is missing"},
      {"x,y,z,id\n1,2,3,1\n1,3,2\n", "line 3, column 4: \"id\" is missing"},
      {"x,y,z\n1,5,2,5,3,5\n", "line 2, column 4: \"5\" is beyond the last column"},
      {"x\ty\tz\n1,234\t2\t3\n", "may mark decimals or thousands"},
      {"x;y;z\n1,5;2;3\n1.5;2;3\n",
       "line 3, column 1: x is \"1.5\", but the decimal mark is a comma on line 2"},
      {"x;y;z\n1,5;2;3\n1.500;2;3\n", "if this sets thousands apart"},
      {"x;y;z\n" + many("1.500;2;3\n") + "1,5;2;3\n", "line 602, column 1"},
      {"x,y,height_agl_feet\n1,2,3\n", "line 1: there is no column z"},
      {"lon,lat,alt\n1,2,3\n", "does not name the columns x, y, z"},
      {"x,y,z,X\n1,2,3,4\n", "columns 1 and 4 are both named x"},
      {"x (furlong),y,z\n1,2,3\n", "line 1, column 1: \"furlong\" is not a known unit"},
      {"x,y,z,mass_Bq\n1,2,3,4\n", "\"Bq\" is not a known unit for mass"},
      {"x,y,z\nm,m,deg\n1,2,3\n", "line 2, column 3: \"deg\" is not a known unit"},
      {"x (m),y,z\nkm,m,m\n1,2,3\n", "is in \"km\" here and in \"m\" in the header"},
      {"1,2,abc\n4,5,6\n", "line 1, column 3"},
      {"1,2\n4,5,6\n", "line 1: there are 2 cells and no header"},
      {"1 2 3 4 5\n", "there are 5 cells and no header"},
      {"1,2,3\nx,y,z\n4,5,6\n", "line 1: these numbers come before the header"},
      {"# the order is z y x\n1 2 3\n", "this comment names the columns"},
      {"x,y,z\n1,2,3\nz,y,x\n3,2,1\n", "line 3, column 1"},
      {"x,y,z,note\n1,2,3,\"open\n4,5,6,a\n", "line 2: a quotation mark is never closed"},
      {"x,y,z\n", "has no rows of data"},
      {"\n\n", "p.csv is empty"},
      {std::string("x,y,z\n1,2,3\n1,2,3\0\0", 19), "line 3: there is a zero byte"},
      {"PK\3\4....", "save the table as CSV"},
      {"x,y,z\n" + std::string(1'100'000, '1'), "line 2: the line has more than 1048576 bytes"},
  };
  for (const auto& refusal : cases) {
    CHECK_REFUSED(refusal[1].c_str(), particles_in(refusal[0]));
  }
  CHECK_REFUSED("line 4: there are more than 2 rows",
                particles_in("x,y,z\n" + many("1,2,3\n"), {.max_rows = 2}));
  CHECK_REFUSED("none.csv cannot be read: No such file", read_particles("none.csv"));
  CHECK_REFUSED("it is a folder", read_receptors("."));
}

TEST_CASE("the caller can settle the decimal mark, and hears what was assumed") {
  const std::string text = "1,234\t2\t3\n";
  CHECK(particles_in(text, {.decimal = DecimalMark::comma}).positions(0) == 1.234);
  std::string heard;
  const ParticleTable table = particles_in(
      text, {.decimal = DecimalMark::point, .note = [&](std::string_view note) { heard += note; }});
  CHECK(table.positions(0) == 1234);
  CHECK(table.masses[0] == 1);
  CHECK(heard.find("p.csv has no header") != std::string::npos);
  CHECK(heard.find("each particle has 1 kg") != std::string::npos);
  CHECK(
      particles_in("x y z\n1e-400 -1D-999 0." + std::string(400, '0') + "1\n").positions.isZero(0));
}

TEST_CASE("receptors keep their names, in any encoding") {
  const std::vector<std::string> names{"Zürich €", "#2", "007"};
  CHECK(receptors_in("Name;x;y;z\nZ\xFCrich \x80;1;2;3\n\"#2\";1;2;3\n# R3;1;2;3\n007;1;2;3\n")
            .names == names);
  CHECK(receptors_in(as_utf16(u"\uFEFFx,y,z,id\n1,2,3,\U0001F30D\n", true)).names[0] ==
        "\U0001F30D");
  CHECK(receptors_in("1 2 3\n").names.empty());
  CHECK_REFUSED("may be a name or begin a comment",
                receptors_in("name,x,y,z\nA,1,2,3\n#2,1,2,3\n"));
  CHECK_REFUSED("a row of sums", receptors_in("name,x,y,z\nA,1,2,3\nTotal,1,2,3\n"));
  CHECK(receptors_in("name,x,y,z\n-,-,-,-\n\"Total\",1,2,3\n").names[0] == "Total");
  CHECK_REFUSED("there are 4 cells and no header", receptors_in("1 2 3 4\n"));
}

TEST_CASE("any columns can be read, with gaps") {
  const support::ScratchFolder folder;
  const NumberTable table = read_columns(
      folder.file("runs.csv", "run;L (m);c_mean\n1;inf;NA\n\n2;-28,5;0,5\n"), {"c_mean", "L"});
  CHECK(std::isnan(table.values(0, 0)));
  CHECK(std::isinf(table.values(0, 1)));
  CHECK(table.values.row(1).matrix() == Eigen::RowVector2d(0.5, -28.5));
  CHECK(table.lines == std::vector<std::int64_t>{2, 4});
}

TEST_CASE("the quick way to read a number agrees with the slow one") {
  support::Random random(2);
  int taken = 0;
  for (int trial = 0; trial < 200'000; ++trial) {
    constexpr std::string_view letters = "01234567890123456789012345678901234567890000..,,-+eED ";
    std::string text(random.integer(1, 24), ' ');
    for (char& letter : text) {
      letter = letters[random.integer(0, letters.size() - 1)];
    }
    const char mark = ".,"[trial % 2];
    if (double value = 0; detail::read_plain_number(text, mark, value)) {
      ++taken;
      if (detail::NumberScanner::read(detail::trimmed(text), mark) != value) {
        FAIL(text);
      }
    }
  }
  CHECK(taken > 20'000);
}

TEST_CASE("random tables in random dialects read back exactly, across the reader's blocks") {
  struct Commas : std::numpunct<char> {
    [[nodiscard]] char do_decimal_point() const override { return ','; }
  };
  const std::locale before = std::locale::global(std::locale(std::locale::classic(), new Commas));
  support::Random random(5);
  for (int trial = 0; trial < 40; ++trial) {
    const char separator = ",;\t |"[trial % 5];
    const bool commas = separator != ',' && random.integer(0, 1) == 1;
    const std::string end = std::array{"\n", "\r\n", "\r"}[trial % 3];
    Eigen::Matrix3Xd points = random.normal_points<3>(random.integer(1, 2500));
    std::string text = trial % 2 == 0 ? std::string{'x', separator, 'y', separator, 'z'} + end : "";
    for (auto point : points.colwise()) {
      point *= random.log_uniform(1e-200, 1e200);
      for (int axis = 0; axis < 3; ++axis) {
        std::string number;
        detail::append(number, point[axis]);
        number = detail::replaced(number, "e", trial % 4 == 0 ? "D" : "e");
        text += detail::replaced(number, ".", commas ? "," : ".");
        text += axis < 2 ? std::string{separator} : end;
      }
    }
    const ParticleTable table = particles_in(text);
    REQUIRE(table.positions.cols() == points.cols());
    CHECK(table.positions == points);
  }
  std::locale::global(before);
}
