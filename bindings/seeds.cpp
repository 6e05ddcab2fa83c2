// What a solve is set up with, as Python sees it: its seed and its samples.
#include "core/solver/seeds.hpp"

#include "bindings/arrays.hpp"
#include "core/constraints/clearance_samples.hpp"

namespace prioc {
namespace {

Points table_of(const Array& values, py::ssize_t rows) {
  if (!rows || values.ndim() != 2 || values.shape(0) != rows) throw py::value_error("a table has the wrong shape");
  return Points::Map(values.data(), rows, values.shape(1));
}

Points fixed_of(const Array& values, py::ssize_t joints) {
  return checked(values, Spline::fixed_points * joints), table_of(values, Spline::fixed_points);
}

Array array_of(const Points& table) { return Array({table.rows(), table.cols()}, table.data()); }
Array array_of(const Numbers& values) { return flat_array(values.size(), values.data()); }

Route route_of(const Array& times, const Array& postures) { return {numbers(times), table_of(postures, times.size())}; }

Array seed_along(const Array& times, const Array& postures, const Array& fixed, const Array& velocity,
                 const Array& top_speeds, double lag, const Array& elapsed, const Array& stretched) {
  const Route route = route_of(times, postures);
  const py::ssize_t joints = route.postures.cols();
  if (!elapsed.size()) throw py::value_error("a seed needs control points");
  const Departure departure{fixed_of(fixed, joints), numbers(velocity, joints), numbers(top_speeds, joints), lag};
  return array_of(along(route, departure, numbers(elapsed), numbers(stretched, elapsed.size())));
}

}  // namespace

void bind_seeds(py::module_& module) {
  module.def("route_at", [](const Array& times, const Array& postures, const Array& instants, bool is_smooth) {
    return array_of(route_of(times, postures).at(numbers(instants), is_smooth));
  });
  module.def("along", &seed_along);
  module.def("through", [](const Spline& spline, const Array& fixed, const Array& passed) {
    const Points postures = table_of(passed, spline.point_count - Spline::fixed_points);
    return array_of(through(spline, fixed_of(fixed, postures.cols()), postures));
  });
  module.def("sample_times", [](const Spline& spline, const Array& control, const Array& strides, const Numbers& needed,
                                int least, int most) {
    const Points points = table_of(control, spline.point_count);
    return array_of(sample_times(spline, points, numbers(strides, points.cols()), needed, {least, most}));
  });
  module.def("passing_shares",
             [](const Array& times, const std::vector<std::pair<double, double>>& windows, double fade) {
               if (!times.size()) throw py::value_error("there are no times");
               return array_of(passing_shares(numbers(times), windows, fade));
             });
  module.def("aim_shares", [](const Array& times, double duration, double fade) {
    return array_of(aim_shares(numbers(times), duration, fade));
  });
}

}  // namespace prioc
