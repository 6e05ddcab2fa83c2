// A residual written in Python. It is called once a batch, and its answer is then handed out four states at a time.
#pragma once

#include "bindings/arrays.hpp"
#include "core/residuals/vectors.hpp"
#include "core/solver/settings.hpp"

namespace prioc {

class PythonResidual final : public Residual {
 public:
  // `expand(postures, times, order)` takes the bytes of their doubles, and gives the values and as many derivatives,
  // each with one state a row. The curvature of a point or a direction follows from its Jacobian, so Python is not
  // asked for that.
  PythonResidual(const Tree& tree, int row_count, py::function expand, bool is_vector)
      : Residual(row_count, tree.size, range(tree.size)), expand_(std::move(expand)), is_vector_(is_vector) {}

  // A solver that runs without the GIL may be its last owner.
  ~PythonResidual() override {
    const py::gil_scoped_acquire lock;
    expand_.release().dec_ref();
  }

  void evaluate(Batch& batch) override {
    if (batch.index == 0) fetch(batch);
    gather(batch, answers_[0], places_, value.data(), size());
    if (batch.order != Order::value) gather(batch, answers_[1], places_, jacobian[0], size() * joints);
  }

  void add_curvature(Batch& batch, const Lanes* weights, LaneMatrix& hessian) override {
    if (is_vector_) return add_vector_curvature(*this, batch, weights, hessian);
    if (batch.order != Order::curvature) return;
    second_.resize(size() * joints * joints);
    gather(batch, answers_[2], hessian_places_, second_.data(), second_.size());
    for (int row = 0; row < size(); ++row)
      for (int i = 0; i < joints; ++i)
        for (int j = i; j < joints; ++j) hessian[i][j] += weights[row] * second_[(row * joints + i) * joints + j];
  }

 private:
  // Unlike an array, they can be a cache's key.
  static py::bytes bytes_of(const Numbers& values) {
    return {reinterpret_cast<const char*>(values.data()), values.size() * sizeof(double)};
  }

  void fetch(const Batch& batch) {
    postures_.clear(), times_.clear(), places_.clear();
    for (const Pack* pack : batch.packs)
      for (int lane = 0; lane < Lanes::count; ++lane) {
        places_.push_back(pack->live[lane] ? static_cast<int>(times_.size()) : 0);
        if (!pack->live[lane]) continue;
        times_.push_back(pack->time.raw[lane]);
        for (int joint = 0; joint < joints; ++joint) postures_.push_back(pack->state[joint].raw[lane]);
      }
    const bool needs_hessians = batch.order == Order::curvature && !is_vector_ && !find_hessians_nearby();
    const int order = needs_hessians ? 2 : batch.order != Order::value, count = static_cast<int>(times_.size());
    const py::gil_scoped_acquire lock;
    const py::tuple answer = expand_(bytes_of(postures_), bytes_of(times_), order);
    for (py::ssize_t at = 0, entries = count * size(); at <= order; ++at, entries *= joints) {
      const Array part = answer[at].cast<Array>();
      answers_[at].assign(checked(part, entries), part.data() + entries);
    }
    if (needs_hessians) hessian_postures_ = postures_, hessian_places_ = places_;
  }

  // Whether each posture is near one whose Hessians are known.
  bool find_hessians_nearby() {
    const auto is_near = [](double one, double other) { return std::abs(one - other) < settings::hessian_reach; };
    const int known = static_cast<int>(hessian_postures_.size()) / joints;
    hessian_places_.clear();
    for (int place : places_) {
      const double* posture = &postures_[place * joints];
      int row = place, left = known;
      for (; left && !std::equal(posture, posture + joints, &hessian_postures_[row % known * joints], is_near); --left)
        ++row;
      if (!left) return false;
      hessian_places_.push_back(row % known);
    }
    return true;
  }

  static void gather(const Batch& batch, const Numbers& answer, const Indices& places, Lanes* to, size_t count) {
    const auto row = [&](int lane) { return &answer[places[batch.index * Lanes::count + lane] * count]; };
    const double *a = row(0), *b = row(1), *c = row(2), *d = row(3);
    for (size_t at = 0; at < count; ++at) to[at] = Lanes::Raw{a[at], b[at], c[at], d[at]};
  }

  py::function expand_;
  bool is_vector_;
  Numbers postures_, times_, hessian_postures_, answers_[3];
  Indices places_, hessian_places_;  // by pack and lane: its row in the answers
  LaneVector second_;
};

}  // namespace prioc
