// How a differential drive returns to its reference. The first three joints are the base's x, y and yaw.
#pragma once

#include <cmath>

namespace prioc::control {

constexpr int wheeled_size = 3;

// Takes the part to the side out of a vector in the world's x and y, and returns it.
template <class T>
T remove_side(double yaw, T* vector) {
  const double cosine = std::cos(yaw), sine = std::sin(yaw);
  const T side = cosine * vector[1] - sine * vector[0];
  vector[0] = vector[0] + sine * side, vector[1] = vector[1] - cosine * side;
  return side;
}

// The wheels cannot make up an error to the side. So it becomes one of the heading, toward a point on the reference's
// way, for as long as the reference drives. `error` is the reference less the pose.
inline void steer(double yaw, const double* reference_velocity, double* error) {
  constexpr double look_ahead = 0.6;  // m: over this way the error falls by e
  constexpr double crawl = 0.1;       // m/s: at less, the turn fades
  const double speed = std::cos(yaw) * reference_velocity[0] + std::sin(yaw) * reference_velocity[1];
  error[2] += std::atan(remove_side(yaw, error) / look_ahead) * std::tanh(speed / crawl);
}

}  // namespace prioc::control
