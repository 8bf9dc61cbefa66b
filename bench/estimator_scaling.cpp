// How every estimator's time and memory grow, with N particles and N receptors in a unit cube.

#include <waft/waft.hpp>

#include "scaling.hpp"

int main(int argc, char** argv) {
  using namespace waft;
  using scaling::on_grid;
  using scaling::scattered;

  // To add a variant, add a line. Each makes an estimator from a bandwidth.
  const std::vector<scaling::Variant> variants{
      scattered("direct", [](double h) { return DirectKDE<Quadweight>({h}); }),
      scattered("linked cells", [](double h) { return CellListKDE<Quadweight, LinkedCells>({h}); }),
      scattered("sorted cells", [](double h) { return CellListKDE<Quadweight, SortedCells>({h}); }),
      scattered("spatial hash", [](double h) { return CellListKDE<Quadweight, SpatialHash>({h}); }),
      scattered("k-d tree", [](double h) { return CellListKDE<Quadweight, KdTree>({h}); }),
      scattered("look-up table", [](double h) { return CellListKDE<Tabulated<Quadweight>>({h}); }),
      scattered("binned", [](double h) { return BinnedKDE<Quadweight>({h}); }),
      scattered("adaptive", [](double) { return AdaptiveKDE<Quadweight>({scaling::neighbours}); }),
      on_grid("exact on a grid", [](double h) { return CellListKDE<Quadweight>({h}); }),
      on_grid("binned on a grid", [](double h) { return BinnedKDE<Quadweight>({h}); }),
      on_grid("boxes on a grid", [](double) { return BoxCounter(); }),
  };
  return scaling::run(argc, argv, variants);
}
