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
    keys.add("atoms", "LIGAND", "the atoms of what binds to ATOMS, which they are not part of");
    keys.add("atoms", "SITE", "the atoms whose centre marks the site; by default, those of ATOMS around the ligand");
    keys.add("atoms", "SOLVENT", "one atom of each molecule of the solvent, which is counted near the other atoms");
    keys.add("atoms", "REACTIVE", "the atoms of ATOMS whose bonds may break and form");
    keys.addFlag("NOPBC", false, "ignore periodic boundaries in ATOMS and TORSIONS");
  }

  explicit Inputs(const ActionOptions& options)
      : Action(options), ActionWithArguments(options), ActionAtomistic(options) {
    features_ = create<lowlearner_features_t>(*this, lowlearner_features_new);
    describeArguments();
    describeAtoms();
    if (elements_ == 0 && !hasAtoms_) error("there are no features; name them in ARG, ATOMS or TORSIONS");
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
  /// The number of derivatives: one per element of the arguments, and with atoms, three for each and nine for the box.
  std::size_t derivativeCount() const { return elements_ + (hasAtoms_ ? 3 * getNumberOfAtoms() + 9 : 0); }

  bool hasAtoms() const { return hasAtoms_; }

  /// Whether PLUMED can carry gradients with respect to atoms through all the arguments.
  bool passesGradients() const { return passesGradients_; }

  /// The present configuration, which lasts until the next call. Masses serve only to choose the features.
  lowlearner_frame_t readFrame(bool withMasses) {
    readArguments();
    masses_.clear();
    for (unsigned index = 0; withMasses && LOWLEARNER_HAS_MASSES && index < getNumberOfAtoms(); ++index) {
      masses_.push_back(getMass(index) * versions::units(plumed).getMass());
    }
    lowlearner_frame_t frame{};
    frame.arguments = values_.data();
    frame.positions = hasAtoms_ ? &getPositions()[0][0] : nullptr;
    frame.masses = masses_.empty() ? nullptr : masses_.data();
    frame.cell = hasAtoms_ && !ignoresBox_ ? &getBox()(0, 0) : nullptr;
    frame.is_trial = getExchangeStep();
    return frame;
  }

  /// Gives the atoms whose positions a learner needs, and logs how many features it makes of them.
  std::vector<AtomNumber> atomsOf(const lowlearner_learner_t* learner) {
    const auto geometry = create<lowlearner_geometry_t>(*this, lowlearner_learner_geometry, learner);
    const auto unused = create<lowlearner_features_t>(*this, lowlearner_features_new);
    const std::size_t* serials = nullptr;
    std::size_t featureCount = 0, atomCount = 0;
    check(*this, lowlearner_geometry_describe(geometry.get(), unused.get(), &featureCount, &serials, &atomCount));
    if (featureCount > 0) log.printf("  with %zu features of %zu atoms\n", featureCount, atomCount);
    return numbersOf(serials, atomCount);
  }

  static std::vector<AtomNumber> numbersOf(const std::size_t* serials, std::size_t count) {
    std::vector<AtomNumber> atoms(count);
    for (std::size_t index = 0; index < count; ++index) atoms[index].setSerial(serials[index]);
    return atoms;
  }

  /// Adds forces to the arguments, the atoms and the box. They are in the order of derivativeCount().
  void applyToInputs(const std::vector<double>& forces) {
    std::size_t next = 0;
    for (Value* argument : arguments_) {
      const std::size_t size = versions::size(*argument);
      for (std::size_t index = 0; index < size; ++index) versions::addForce(*argument, index, forces[next++]);
    }
    if (!hasAtoms_) return;
    unsigned start = elements_;
    setForcesOnAtoms(forces, start);
  }

  Owned<lowlearner_features_t> features_;
  Owned<lowlearner_atoms_t> atomLists_;
  /// How many features are elements of arguments.
  std::size_t elements_ = 0;
  bool ignoresBox_ = false;

private:
  /// Copies the present value of each element of the arguments to values_.
  void readArguments() {
    std::size_t next = 0;
    for (const Value* argument : arguments_) {
      const std::size_t size = versions::size(*argument);
      if (next + size > elements_) error(argument->getName() + " has grown; give vectors of a fixed length");
      for (std::size_t index = 0; index < size; ++index) values_[next++] = versions::element(*argument, index);
    }
    if (next != elements_) error("an argument has shrunk; give vectors of a fixed length");
  }

  /// Checks the values in ARG, and adds a feature for each of their elements. A period of 0 means none.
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

  /// The numbers of the atoms that a keyword lists, counted from 1.
  std::vector<std::size_t> parseSerials(const std::string& keyword) {
    std::vector<AtomNumber> atoms;
    parseAtomList(keyword, atoms);
    std::vector<std::size_t> serials;
    for (const AtomNumber atom : atoms) serials.push_back(atom.serial());
    return serials;
  }

  /// Reads the lists of atoms and NOPBC, and passes on the names that MOLINFO has for those in ATOMS and LIGAND.
  void describeAtoms() {
    const auto group = parseSerials("ATOMS"), torsions = parseSerials("TORSIONS");
    const auto ligand = parseSerials("LIGAND"), site = parseSerials("SITE"), solvent = parseSerials("SOLVENT");
    const auto reactive = parseSerials("REACTIVE");
    parseFlag("NOPBC", ignoresBox_);
    hasAtoms_ = !group.empty() || !torsions.empty() || !ligand.empty() || !solvent.empty() || !reactive.empty();
    atomLists_ = create<lowlearner_atoms_t>(*this, lowlearner_atoms_new, group.data(), group.size(), torsions.data(),
                                            torsions.size());
    check(*this, lowlearner_atoms_set_partners(atomLists_.get(), ligand.data(), ligand.size(), site.data(), site.size(),
                                               solvent.data(), solvent.size(), reactive.data(), reactive.size()));
    passNames(group);
    passNames(ligand);
  }

  void passNames(const std::vector<std::size_t>& serials) {
    const auto* names = plumed.getActionSet().selectLatest<GenericMolInfo*>(this);
    for (const std::size_t serial : serials) {
      const AtomNumber atom = AtomNumber().setSerial(serial);
      if (!names || !names->checkForAtom(atom)) continue;
      check(*this, lowlearner_atoms_set_name(atomLists_.get(), serial, names->getAtomName(atom).c_str(),
                                             names->getResidueName(atom).c_str(), names->getResidueNumber(atom)));
    }
  }

  std::vector<Value*> arguments_;
  bool passesGradients_ = true;
  bool hasAtoms_ = false;
  /// The elements of the arguments, and the masses of the atoms.
  std::vector<double> values_;
  std::vector<double> masses_;
};

}  // namespace PLMD::lowlearner

#endif
