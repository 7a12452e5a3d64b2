// The features of an action: the elements of its arguments, and then what the library computes from its atoms.
#ifndef LOWLEARNER_SHIM_INPUTS_H
#define LOWLEARNER_SHIM_INPUTS_H

#include "Library.h"
#include "Versions.h"
#include "core/ActionAtomistic.h"
#include "core/ActionWithArguments.h"

#include <algorithm>
#include <string>
#include <vector>

namespace PLMD::lowlearner {

class Inputs : public ActionWithArguments, public ActionAtomistic {
public:
  static void registerKeywords(Keywords& keys) {
    ActionWithArguments::registerKeywords(keys);
    ActionAtomistic::registerKeywords(keys);
    versions::registerArguments(keys);
    keys.add("atoms", "ATOMS", "all distances between these atoms are features");
    keys.add("atoms", "TORSIONS", "the torsion of each four of these atoms is a feature");
    keys.addFlag("NOPBC", false, "ignore periodic boundaries in ATOMS and TORSIONS");
  }

  explicit Inputs(const ActionOptions& options)
      : Action(options), ActionWithArguments(options), ActionAtomistic(options) {
    features_ = create<lowlearner_features_t>(*this, lowlearner_features_new);
    describeArguments();
    describeAtoms();
    if (values_.empty()) error("there are no features; name them in ARG, ATOMS or TORSIONS");
    forces_.resize(derivativeCount() - elements_);
  }

  void lockRequests() override {
    ActionWithArguments::lockRequests();
    ActionAtomistic::lockRequests();
  }
  void unlockRequests() override {
    ActionWithArguments::unlockRequests();
    ActionAtomistic::unlockRequests();
  }
  void calculateNumericalDerivatives(ActionWithValue*) override { error("there are no numerical derivatives"); }

protected:
  /// One per element of the arguments; with atoms, three for each and nine for the box follow.
  std::size_t derivativeCount() const { return elements_ + (geometry_ ? 3 * getNumberOfAtoms() + 9 : 0); }

  bool hasAtoms() const { return geometry_ != nullptr; }

  /// Whether PLUMED can carry gradients with respect to atoms through all the arguments.
  bool passesGradients() const { return passesGradients_; }

  void readValues() {
    std::size_t next = 0;
    for (const Value* argument : arguments_) {
      const std::size_t size = versions::size(*argument);
      if (next + size > elements_) error(argument->getName() + " has grown; give vectors of a fixed length");
      for (std::size_t index = 0; index < size; ++index) values_[next++] = versions::element(*argument, index);
    }
    if (next != elements_) error("an argument has shrunk; give vectors of a fixed length");
    if (!geometry_) return;
    static const Tensor none;
    check(*this, lowlearner_geometry_compute(geometry_.get(), &getPositions()[0][0],
                                             &(ignoresBox_ ? none : getBox())(0, 0), &values_[elements_]));
  }

  void pullBack(const double* byFeature, double* derivatives) const {
    std::copy_n(byFeature, elements_, derivatives);
    if (!geometry_) return;
    check(*this, lowlearner_geometry_pull_back(geometry_.get(), byFeature + elements_, derivatives + elements_));
  }

  /// Takes a force per derivative.
  void applyToInputs(const std::vector<double>& forces) {
    std::size_t next = 0;
    for (Value* argument : arguments_) {
      const std::size_t size = versions::size(*argument);
      for (std::size_t index = 0; index < size; ++index) versions::addForce(*argument, index, forces[next++]);
    }
    if (!geometry_) return;
    std::copy(forces.begin() + elements_, forces.end(), forces_.begin());
    unsigned start = 0;
    setForcesOnAtoms(forces_, start);
  }

  Owned<lowlearner_features_t> features_;
  std::vector<double> values_;
  /// How many features are elements of arguments.
  std::size_t elements_ = 0;
  bool ignoresBox_ = false;

private:
  void describeArguments() {
    arguments_ = getArguments();
    if (!arguments_.empty() && std::all_of(arguments_.begin(), arguments_.end(), versions::isConstant)) {
      error("every feature is constant in ARG; choose features that change");
    }
    for (Value* argument : arguments_) {
      const unsigned rank = versions::rank(*argument);
      if (rank > 1 || (rank == 1 && argument->hasDerivatives())) {
        error(argument->getName() + " is a matrix or a grid; give scalars or vectors");
      }
      passesGradients_ &= versions::passesGradients(*argument);
      versions::keepElements(*argument);
      double low = 0.0, high = 0.0;
      if (argument->isPeriodic()) argument->getDomain(low, high);
      const std::size_t size = versions::size(*argument);
      for (std::size_t index = 0; index < size; ++index) {
        // These are the names that PRINT gives, so a model from a COLVAR file fits.
        const std::string name = argument->getName() + (size > 1 ? "." + std::to_string(index + 1) : "");
        check(*this, lowlearner_features_add(features_.get(), name.c_str(), high - low));
      }
      elements_ += size;
    }
    values_.resize(elements_);
  }

  std::vector<std::size_t> parseSerials(const std::string& keyword) {
    std::vector<AtomNumber> atoms;
    parseAtomList(keyword, atoms);
    std::vector<std::size_t> serials;
    for (const AtomNumber atom : atoms) serials.push_back(atom.serial());
    return serials;
  }

  void describeAtoms() {
    const auto group = parseSerials("ATOMS"), torsions = parseSerials("TORSIONS");
    parseFlag("NOPBC", ignoresBox_);
    if (group.empty() && torsions.empty()) return;
    geometry_ = create<lowlearner_geometry_t>(*this, lowlearner_geometry_new, group.data(), group.size(),
                                              torsions.data(), torsions.size());
    const std::size_t* serials = nullptr;
    std::size_t featureCount = 0, atomCount = 0;
    check(*this, lowlearner_geometry_describe(geometry_.get(), features_.get(), &featureCount, &serials, &atomCount));
    std::vector<AtomNumber> atoms(atomCount);
    for (std::size_t index = 0; index < atomCount; ++index) atoms[index].setSerial(serials[index]);
    requestAtoms(atoms, /*clearDep=*/false);
    values_.resize(elements_ + featureCount);
    log.printf("  with %zu distances and torsions of %zu atoms\n", featureCount, atomCount);
  }

  std::vector<Value*> arguments_;
  bool passesGradients_ = true;
  Owned<lowlearner_geometry_t> geometry_;
  std::vector<double> forces_;
};

}  // namespace PLMD::lowlearner

#endif
