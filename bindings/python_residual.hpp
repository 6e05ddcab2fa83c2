// A residual written in Python. It is called once a batch, and its answer is then handed out four states at a time.
#pragma once

#include "bindings/arrays.hpp"
#include "core/residuals/vectors.hpp"

namespace prioc {

class PythonResidual final : public Residual {
 public:
  // `expand(postures, times, order)` gives the values and as many derivatives, each with one state a row. The curvature
  // of a point or a direction follows from its Jacobian, so Python is not asked for that.
  PythonResidual(const Tree& tree, int row_count, py::function expand, bool is_vector)
      : Residual(row_count, tree.size, range(tree.size)), expand_(std::move(expand)), is_vector_(is_vector) {}

  void evaluate(Batch& batch) override {
    if (batch.index == 0) fetch(batch);
    gather(batch, answers_[0], value.data(), size());
    if (batch.order != Order::value) gather(batch, answers_[1], jacobian[0], size() * joints);
  }

  void add_curvature(Batch& batch, const Lanes* weights, LaneMatrix& hessian) override {
    if (is_vector_) return add_vector_curvature(*this, batch, weights, hessian);
    const int area = joints * joints;
    second_.resize(size() * area);
    gather(batch, answers_[2], second_.data(), size() * area);
    for (int at = 0; at < size() * area; ++at) hessian.entries[at % area] += weights[at / area] * second_[at];
  }

 private:
  void fetch(const Batch& batch) {
    Numbers postures, times;
    places_.clear();
    for (const Pack* pack : batch.packs)
      for (int lane = 0; lane < Lanes::count; ++lane) {
        places_.push_back(pack->live[lane] ? static_cast<int>(times.size()) : 0);
        if (!pack->live[lane]) continue;
        times.push_back(pack->time.raw[lane]);
        for (int joint = 0; joint < joints; ++joint) postures.push_back(pack->state[joint].raw[lane]);
      }
    const py::gil_scoped_acquire lock;
    const int order = std::min(static_cast<int>(batch.order), is_vector_ ? 1 : 2),
              count = static_cast<int>(times.size());
    const py::sequence answer = expand_(Array({count, joints}, postures.data()), copied(times), order);
    for (py::ssize_t at = 0, entries = count * size(); at <= order; ++at, entries *= joints)
      answers_[at] = numbers(answer[at].cast<Array>(), entries);
  }

  void gather(const Batch& batch, const Numbers& answer, Lanes* to, size_t count) const {
    const auto row = [&](int lane) { return &answer[places_[batch.index * Lanes::count + lane] * count]; };
    const double *a = row(0), *b = row(1), *c = row(2), *d = row(3);
    for (size_t at = 0; at < count; ++at) to[at] = Lanes::Raw{a[at], b[at], c[at], d[at]};
  }

  py::function expand_;
  bool is_vector_;
  Indices places_;
  Numbers answers_[3];
  LaneVector second_;
};

}  // namespace prioc
