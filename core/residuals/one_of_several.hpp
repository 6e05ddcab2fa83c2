// A residual of one posture among several that are searched for together, and that lie one after the other in a state.
#pragma once

#include "core/residuals/one_sided.hpp"

namespace prioc {

class OneOfSeveral : public Residual {
 public:
  // Of posture number `index` among `count`, at rest and at this `time`.
  OneOfSeveral(SharedTree tree, SharedResidual inner, int index, int count, double time)
      : Residual(inner->size(), count * tree->size, shifted(inner->support, index * tree->size)),
        tree_(std::move(tree)),
        inner_(std::move(inner)),
        first_(index * tree_->size),
        pack_(tree_->size),
        own_(*tree_),
        hessian_(tree_->size, tree_->size) {
    is_sparse = inner_->is_sparse, elsewhere = inner_->elsewhere;
    pack_.time = time, own_.packs = {&pack_};
  }

  void evaluate(Batch& batch) override {
    std::copy_n(&batch.pack().state[first_], tree_->size, pack_.state.begin());
    pack_.live = batch.pack().live;
    own_.visit(batch.order, [&](int) { inner_->evaluate(own_); });
    own_.index = 0, rows = inner_->rows, value = inner_->value;
    if (batch.order == Order::value) return;
    jacobian.resize(size());
    for (int row = 0; row < size(); ++row)
      for (int joint : inner_->support) jacobian[row][first_ + joint] = inner_->jacobian[row][joint];
  }

  void add_curvature(Batch&, const Lanes* weights, LaneMatrix& hessian) override {
    hessian_.clear(), inner_->add_curvature(own_, weights, hessian_);
    for (auto i = inner_->support.begin(); i != inner_->support.end(); ++i)
      for (auto j = i; j != inner_->support.end(); ++j) hessian[first_ + *i][first_ + *j] += hessian_[*i][*j];
  }

 protected:
  const Residual& inner() const { return *inner_; }

 private:
  static Indices shifted(Indices indices, int by) {
    for (int& index : indices) index += by;
    return indices;
  }

  SharedTree tree_;
  SharedResidual inner_;
  int first_;
  Pack pack_;
  Batch own_;
  LaneMatrix hessian_;
};

class OneSidedOfSeveral final : public OneOfSeveral, public OneSided {
 public:
  using OneOfSeveral::OneOfSeveral;

  void evaluate(Batch& batch) override {
    OneOfSeveral::evaluate(batch);
    excess = dynamic_cast<const OneSided&>(inner()).excess;
  }
};

}  // namespace prioc
