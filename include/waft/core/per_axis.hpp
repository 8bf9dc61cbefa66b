#pragma once

#include <string_view>
#include <type_traits>

#include <Eigen/Core>

#include <waft/core/detail/check.hpp>

namespace waft {

class PerAxis;

namespace detail {
inline void require_lengths(std::string_view name, const PerAxis& lengths);
}  // namespace detail

/// A length in metres for each axis: one number for all, `{x, z}`, or `{x, y, z}`. Points in two
/// dimensions take x and z, and points in one take z.
class PerAxis {
 public:
  /// No lengths, which leaves the choice to the library.
  PerAxis() : given_(false) {}

  PerAxis(double all) : lengths_(all, all, all) {}

  template <class X, class Z>
    requires std::is_arithmetic_v<X> && std::is_arithmetic_v<Z>
  PerAxis(X x, Z z) : PerAxis(x, x, z) {
    has_y_ = false;
  }

  template <class X, class Y, class Z>
    requires std::is_arithmetic_v<X> && std::is_arithmetic_v<Y> && std::is_arithmetic_v<Z>
  PerAxis(X x, Y y, Z z)
      : lengths_(static_cast<double>(x), static_cast<double>(y), static_cast<double>(z)) {}

  template <class Derived, int D = Derived::SizeAtCompileTime>
    requires(1 <= D && D <= 3)
  PerAxis(const Eigen::DenseBase<Derived>& lengths)
      : PerAxis(lengths(0), lengths(D / 2), lengths(D - 1)) {
    has_y_ = D != 2;
  }

  [[nodiscard]] bool given() const { return given_; }

  /// The lengths for points in `D` dimensions.
  template <int D>
  [[nodiscard]] Eigen::Matrix<double, D, 1> in() const {
    if constexpr (D == 3) {
      if (!has_y_) {
        detail::fail("the lengths ", in<2>(), " are for x and z; points in 3-D need one for y too");
      }
      return lengths_;
    } else if constexpr (D == 2) {
      return {lengths_.x(), lengths_.z()};
    } else {
      return lengths_.tail<1>();
    }
  }

  [[nodiscard]] PerAxis times(double factor) const {
    PerAxis scaled = *this;
    scaled.lengths_ *= factor;
    return scaled;
  }

 private:
  friend void detail::require_lengths(std::string_view name, const PerAxis& lengths);

  Eigen::Vector3d lengths_ = Eigen::Vector3d::Ones();
  bool given_ = true;
  bool has_y_ = true;
};

/// Throws, calling the lengths `name`, unless all are positive and finite.
inline void detail::require_lengths(std::string_view name, const PerAxis& lengths) {
  for (const double length : lengths.lengths_) {
    require_positive(name, length);
  }
}

}  // namespace waft
