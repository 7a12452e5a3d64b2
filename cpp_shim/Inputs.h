// The features of an action: the elements of its arguments, and then what the library computes from its atoms.
#ifndef LOWLEARNER_SHIM_INPUTS_H
#define LOWLEARNER_SHIM_INPUTS_H

#include "Library.h"
#include "Versions.h"
#include "core/ActionAtomistic.h"
#include "core/ActionSet.h"
#include "core/ActionWithArguments.h"
#include "core/GenericMolInfo.h"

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
    keys.add("atoms", "ATOMS", "the atoms that FEATURES are made from");
    keys.add("atoms", "TORSIONS", "the torsion of each four of these atoms is a feature");
    keys.addFlag("NOPBC", false, "ignore periodic boundaries in ATOMS and TORSIONS");
  }

  explicit Inputs(const ActionOptions& options)
      : Action(options), ActionWithArguments(options), ActionAtomistic(options) {
    features_ = create<lowlearner_features_t>(*this, lowlearner_features_new);
    describeArguments();
    describeAtoms();
    if (values_.empty() && !hasAtoms_) error("there are no features; name them in ARG, ATOMS or TORSIONS");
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

  bool hasAtoms() const { return hasAtoms_; }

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
    check(*this, lowlearner_geometry_compute(geometry_.get(), &getPositions()[0][0], cell(), values_.data() + elements_));
  }

  /// Takes over the features that a learner makes from atoms, and gives the atoms that they need.
  std::vector<AtomNumber> takeGeometry(const lowlearner_learner_t* learner) {
    geometry_ = create<lowlearner_geometry_t>(*this, lowlearner_learner_geometry, learner);
    const auto unused = create<lowlearner_features_t>(*this, lowlearner_features_new);
    const std::size_t* serials = nullptr;
    std::size_t featureCount = 0, atomCount = 0;
    check(*this, lowlearner_geometry_describe(geometry_.get(), unused.get(), &featureCount, &serials, &atomCount));
    values_.resize(elements_ + featureCount);
    forces_.resize(3 * atomCount + 9);
    if (featureCount > 0) log.printf("  with %zu features of %zu atoms\n", featureCount, atomCount);
    std::vector<AtomNumber> atoms(atomCount);
    for (std::size_t index = 0; index < atomCount; ++index) atoms[index].setSerial(serials[index]);
    return atoms;
  }

  void chooseFeatures(lowlearner_learner_t* learner) {
    std::vector<double> masses;
    for (unsigned index = 0; LOWLEARNER_HAS_MASSES && index < getNumberOfAtoms(); ++index) {
      masses.push_back(getMass(index) * versions::units(plumed).getMass());
    }
    check(*this, lowlearner_learner_choose_features(learner, &getPositions()[0][0],
                                                    masses.empty() ? nullptr : masses.data(), cell()));
    takeGeometry(learner);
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
  Owned<lowlearner_atoms_t> atomLists_;
  std::vector<double> values_;
  /// How many features are elements of arguments.
  std::size_t elements_ = 0;
  bool ignoresBox_ = false;

private:
  const double* cell() const {
    static const Tensor none;
    return &(ignoresBox_ ? none : getBox())(0, 0);
  }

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
    hasAtoms_ = !group.empty() || !torsions.empty();
    atomLists_ = create<lowlearner_atoms_t>(*this, lowlearner_atoms_new, group.data(), group.size(), torsions.data(),
                                            torsions.size());
    const auto* names = plumed.getActionSet().selectLatest<GenericMolInfo*>(this);
    for (const std::size_t serial : group) {
      const AtomNumber atom = AtomNumber().setSerial(serial);
      if (!names || !names->checkForAtom(atom)) continue;
      check(*this, lowlearner_atoms_set_name(atomLists_.get(), serial, names->getAtomName(atom).c_str(),
                                             names->getResidueName(atom).c_str(), names->getResidueNumber(atom)));
    }
  }

  std::vector<Value*> arguments_;
  bool passesGradients_ = true;
  bool hasAtoms_ = false;
  Owned<lowlearner_geometry_t> geometry_;
  std::vector<double> forces_;
};

}  // namespace PLMD::lowlearner

#endif
