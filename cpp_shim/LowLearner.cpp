// The LOWLEARNER action. It parses, passes numbers and applies forces; the library decides everything else.
//
// On each step PLUMED asks onStep() whether the action must run. If it does, PLUMED calls prepare(), calculate(),
// apply() and update(), in that order. check() turns a failure of the library into an error of PLUMED, and while a
// LogScope lives, the library's messages go to PLUMED's log.
#include "Checkpoints.h"
#include "Groups.h"
#include "Inputs.h"
#include "Library.h"
#include "Loading.h"
#include "Options.h"
#include "Stopper.h"
#include "Versions.h"
#include "WeightSources.h"
#include "core/ActionPilot.h"
#include "core/ActionRegister.h"
#include "core/ActionWithValue.h"
#include "tools/OpenMP.h"

#include <algorithm>
#include <cmath>
#include <limits>
#include <set>
#include <string>
#include <vector>

namespace PLMD::lowlearner {

/// Takes STRIDE before ActionPilot can, which would not tell whether it was given. Its default depends on the atoms.
class GivenStride : public virtual Action {
protected:
  explicit GivenStride(const ActionOptions& options) : Action(options) { parse("STRIDE", stride_); }
  /// It is empty if there is none.
  std::string strideAsText() const { return stride_ == none ? "" : std::to_string(stride_); }

private:
  static constexpr int none = std::numeric_limits<int>::min();
  int stride_ = none;
};

class LowLearner : public GivenStride, public ActionPilot, public ActionWithValue, public Inputs {
public:
  static void registerKeywords(Keywords& keys);
  explicit LowLearner(const ActionOptions& options);
  ~LowLearner() override;

  unsigned getNumberOfDerivatives() override { return derivativeCount(); }
  void turnOnDerivatives() override;
  /// calculate() overwrites them all if they are used, and PLUMED's version opens a parallel region on every step.
  void clearDerivatives(LOWLEARNER_CLEAR_PARAMETERS) override {}
  bool onStep() const override;
  void activate() override;
  void prepare() override;
  void calculate() override;
  void setGradientsIfNeeded() LOWLEARNER_OVERRIDES_GRADIENTS;
  void apply() override;
  void update() override;
  void runFinalJobs() override;

private:
  Owned<lowlearner_options_t> parseOptions();
  Owned<lowlearner_host_t> describeHost();
  void addComponents();
  void requestNeededAtoms();
  void calculateDerivatives();
  void setDerivatives(std::size_t first);
  void sumDerivatives();
  uint32_t plan(long long step) const;
  double externalLogWeight() const;
  void warnOfAdaptiveBiases();

  Owned<lowlearner_learner_t> learner_;
  /// The values of other actions that BIAS and LOGWEIGHTS name.
  WeightSources biases_;
  WeightSources logWeights_;
  std::vector<Value*> components_;
  /// The components of these names. They exist only with the built-in bias or a wall.
  Value* bias_ = nullptr;
  Value* logWeight_ = nullptr;
  /// The log-weight that undoes the built-in bias alone.
  double ownLogWeight_ = 0.0;
  /// The step of the last calculation. Hosts such as i-PI have advanced PLUMED's counter before update() is called.
  long long step_ = 0;
  mutable Checkpoints checkpoints_;
  Stopper stopper_;
  bool started_ = false;
  bool hasCalculated_ = false;
  bool finished_ = false;
  /// Whether another action has asked for the components' derivatives. The built-in bias needs only their sum.
  bool givesDerivatives_ = false;
  /// The value of each component, and the force on it.
  std::vector<double> outputs_;
  std::vector<double> onOutputs_;
  /// A row for each component, if they are given.
  std::vector<std::vector<double>> derivatives_;
  /// One force for each derivative.
  std::vector<double> forces_;
};

PLUMED_REGISTER_ACTION(LowLearner, "LOWLEARNER")

[[maybe_unused]] static const bool hasSecondPlumed = warnOfSecondPlumed();

void LowLearner::registerKeywords(Keywords& keys) {
  Action::registerKeywords(keys);
  ActionPilot::registerKeywords(keys);
  ActionWithValue::registerKeywords(keys);
  Inputs::registerKeywords(keys);
  // PLUMED's version moves only the first element of a vector.
  keys.remove("NUMERICAL_DERIVATIVES");
  keys.use("RESTART");
  keys.use("UPDATE_FROM");
  keys.use("UPDATE_UNTIL");
  for (const auto& option : declaredOptions()) {
    if (option.is_switch) {
      keys.addFlag(option.keyword, false, option.help);
    } else if (option.keyword == std::string("STRIDE")) {
      // ActionPilot would log a stride of its own otherwise.
      keys.add("hidden", option.keyword, option.help);
    } else {
      keys.add("optional", option.keyword, std::string(option.help) + " The default is " + option.default_value + ".");
    }
  }
  versions::registerComponent(keys, "cv", "default", "the learned CVs, as cv-0, cv-1 and so on");
  versions::registerComponent(keys, "epoch", "default", "the number of fits so far");
  versions::registerComponent(keys, "bias", "BARRIER", "the built-in bias, with any wall");
  versions::registerComponent(keys, "logweight", "BARRIER", "the log-weight that undoes it, and BIAS and LOGWEIGHTS");
  versions::registerComponent(keys, "wall", "LIGAND", "the energy of the wall, which logweight does not undo");
  versions::registerComponent(keys, "separation", "LIGAND", "the distance from the site, or the gap between reactants");
}

LowLearner::LowLearner(const ActionOptions& options)
    : Action(options), GivenStride(options), ActionPilot(options), ActionWithValue(options), Inputs(options) {
  const LogScope scope(*this);
  const auto settings = parseOptions();
  // This comes early, or a misspelt keyword would be reported as whatever its absence causes.
  checkKeywords(*this, settings.get());
  learner_ = create<lowlearner_learner_t>(*this, lowlearner_learner_new_with_atoms, settings.get(), features_.get(),
                                          atomLists_.get(), describeHost().get());
  if (hasAtoms()) requestAtoms(atomsOf(learner_.get()), /*clearDep=*/false);
  addComponents();
  log << "  Bibliography " << plumed.cite("Rydzewski, Chen, Ghosh, and Valsson, J. Chem. Theory Comput. (2022)");
  if (bias_) log << plumed.cite("Invernizzi and Parrinello, J. Phys. Chem. Lett. 11, 2731 (2020)");
  log << "\n";
}

LowLearner::~LowLearner() {
  // Engines never call runFinalJobs(), so their runs end here.
  const LogScope scope(*this);
  if (started_ && !finished_) lowlearner_learner_finish(learner_.get(), getStep());
}

/// Hands each keyword that is given to the library, and notes the names in BIAS and LOGWEIGHTS.
Owned<lowlearner_options_t> LowLearner::parseOptions() {
  auto options = create<lowlearner_options_t>(*this, lowlearner_options_new);
  for (const auto& option : declaredOptions()) {
    const std::string keyword = option.keyword;
    std::string text;
    if (option.is_switch) {
      bool given = false;
      parseFlag(keyword, given);
      if (given) text = "on";
    } else if (keyword == "STRIDE") {
      text = strideAsText();
    } else {
      parse(keyword, text);
    }
    if (text.empty()) continue;
    lowlearner::setOption(*this, options.get(), option.keyword, text);
    if (keyword == "BIAS" && text != "none") biases_.names = Tools::getWords(text, " ,");
    if (keyword == "LOGWEIGHTS" && text != "none") logWeights_.names = Tools::getWords(text, " ,");
  }
  return options;
}

/// Tells the library of the simulation: its units, temperature, time step, threads, restart and processes.
Owned<lowlearner_host_t> LowLearner::describeHost() {
  auto host = create<lowlearner_host_t>(*this, lowlearner_host_new, getLabel().c_str(), plumed.getSuffix().c_str());
  const Units& units = versions::units(plumed);
  const double boltzmann = versions::hasNaturalUnits(plumed) ? 1.0 : kBoltzmann / units.getEnergy();
  check(*this, lowlearner_host_set_units(host.get(), units.getEnergy(), units.getLength(), units.getTime(), boltzmann));
  check(*this, lowlearner_host_set_thermal_energy(host.get(), versions::thermalEnergy(plumed)));
  check(*this, lowlearner_host_set_time_step(host.get(), getTimeStep()));
  check(*this, lowlearner_host_set_threads(host.get(), OpenMP::getNumThreads()));
  check(*this, lowlearner_host_set_restart(host.get(), getRestart()));
  if (hasAtoms()) check(*this, lowlearner_host_set_ignores_box(host.get(), ignoresBox_));
  describeGroups(*this, host.get());
  return host;
}

/// Makes a component for each of the learner's outputs.
void LowLearner::addComponents() {
  std::size_t count = 0;
  check(*this, lowlearner_learner_component_count(learner_.get(), &count));
  std::vector<std::string> names;
  for (std::size_t index = 0; index < count; ++index) {
    const char* name = nullptr;
    check(*this, lowlearner_learner_component_name(learner_.get(), index, &name));
    names.push_back(name);
  }
  // PLUMED accepts a component called bias only as the first.
  if (std::count(names.begin(), names.end(), "bias")) addComponentWithDerivatives("bias");
  for (const std::string& name : names) {
    if (name != "bias") addComponentWithDerivatives(name);
    components_.push_back(getPntrToComponent(name));
    components_.back()->setNotPeriodic();
    components_.back()->resizeDerivatives(derivativeCount());
    if (name == "bias") bias_ = components_.back();
    if (name == "logweight") logWeight_ = components_.back();
  }
  // The arguments need their derivatives to pass the force of the bias on.
  if (bias_) ActionWithValue::turnOnDerivatives();
  outputs_.resize(count);
  onOutputs_.resize(count);
  forces_.resize(derivativeCount());
}

void LowLearner::turnOnDerivatives() {
  ActionWithValue::turnOnDerivatives();
  givesDerivatives_ = true;
}

/// What the learner needs on a step, as a sum of LOWLEARNER_PLAN_ flags.
uint32_t LowLearner::plan(long long step) const {
  uint32_t needs = 0;
  check(*this, lowlearner_learner_plan(learner_.get(), step, &needs));
  return needs;
}

/// The log-weight that undoes the other biases: the sum of BIAS over kT, plus the sum of LOGWEIGHTS.
double LowLearner::externalLogWeight() const {
  double logWeight = 0.0;
  check(*this, lowlearner_learner_weigh(learner_.get(), biases_.sum(), logWeights_.sum(), &logWeight));
  return logWeight;
}

/// Warns of each bias that builds up over time and depends on this action, directly or through others.
void LowLearner::warnOfAdaptiveBiases() {
  std::set<const Action*> dependents{this};
  for (const auto& action : plumed.getActionSet()) {
    const auto& needs = action->getDependencies();
    if (std::none_of(needs.begin(), needs.end(), [&](const Action* need) { return dependents.count(need); })) continue;
    dependents.insert(action.get());
    const std::string& name = action->getName();
    if (name == "METAD" || name == "PBMETAD" || name.rfind("OPES_", 0) == 0 || name.rfind("VES_", 0) == 0) {
      warning(name + " " + action->getLabel() + " acts on CVs that are still being refitted, and what it deposits " +
              "loses its meaning at each fit; use BARRIER, a fixed MODEL, or start it only after FREEZE");
    }
  }
}

bool LowLearner::onStep() const {
  const uint32_t needs = plan(getStep());
  if (getExchangeStep()) return bias_ || (needs & (LOWLEARNER_PLAN_RUN | LOWLEARNER_PLAN_CHANGING));
  if (checkpoints_.isNewAtStart(plumed)) check(*this, lowlearner_learner_checkpoint(learner_.get()));
  return needs & LOWLEARNER_PLAN_RUN;
}

/// Also activates the sources of the weights, on steps that need their values.
void LowLearner::activate() {
  if (isActive()) return;
  Action::activate();
  // Now that this action is marked active, sources that depend on it cannot recurse.
  if (logWeight_ || (plan(getStep()) & LOWLEARNER_PLAN_SAMPLE)) {
    biases_.activate();
    logWeights_.activate();
  }
}

void LowLearner::prepare() {
  if (!started_) {
    if (bias_) logWeights_.leaveOut(*bias_, *this, biases_);
    biases_.resolve(*this);
    logWeights_.resolve(*this);
  }
  step_ = getStep();
  started_ = true;
  // Derivatives have fixed places, and asking for other atoms would drop what the arguments depend on.
  if (elements_ == 0 && !givesDerivatives_) requestNeededAtoms();
}

/// PLUMED spends time on every atom that is asked for, and most of a large solvent is far from the counts.
void LowLearner::requestNeededAtoms() {
  const std::size_t* serials = nullptr;
  std::size_t count = 0;
  check(*this, lowlearner_learner_ask_for_atoms(learner_.get(), step_, &serials, &count));
  // All atoms are asked for between one list and the next, so a change always shows in the count.
  if (count == getNumberOfAtoms()) return;
  requestAtoms(numbersOf(serials, count));
  forces_.resize(derivativeCount());
}

void LowLearner::calculate() {
  const LogScope scope(*this);
  const bool choosesFeatures = !hasCalculated_ && (plan(step_) & LOWLEARNER_PLAN_CHOOSE);
  const lowlearner_frame_t frame = readFrame(/*withMasses=*/choosesFeatures);
  check(*this, lowlearner_learner_calculate(learner_.get(), step_, &frame, outputs_.data()));
  if (choosesFeatures) atomsOf(learner_.get());
  // Only now has a restart been read, which tells whether the CVs are frozen.
  if (!hasCalculated_ && (plan(step_) & LOWLEARNER_PLAN_CHANGING)) warnOfAdaptiveBiases();
  hasCalculated_ = true;

  for (std::size_t row = 0; row < outputs_.size(); ++row) components_[row]->set(outputs_[row]);
  if (givesDerivatives_) calculateDerivatives();
  if (!passesGradients() && isOptionOn("GRADIENTS")) {
    error("ADAPTIVE=GEOM cannot reach the atoms through ARG here; use ATOMS or TORSIONS, or ADAPTIVE=DIFF");
  }
  if (logWeight_) {
    ownLogWeight_ = logWeight_->get();
    // If some sources are calculated after this action, the sum is not known until apply().
    logWeight_->set(biases_.comeLater() || logWeights_.comeLater() ? NAN : ownLogWeight_ + externalLogWeight());
  }
}

/// The derivatives of a component are the forces that a force of 1 on it would give.
void LowLearner::calculateDerivatives() {
  derivatives_.resize(components_.size());
  for (std::size_t row = 0; row < components_.size(); ++row) {
    std::fill(onOutputs_.begin(), onOutputs_.end(), 0.0);
    onOutputs_[row] = 1.0;
    derivatives_[row].resize(forces_.size());
    check(*this, lowlearner_learner_pull_back(learner_.get(), onOutputs_.data(), derivatives_[row].data()));
  }
  setDerivatives(0);
}

/// Gives each component its derivatives from the one at `first` on.
void LowLearner::setDerivatives(std::size_t first) {
  for (std::size_t row = 0; row < components_.size(); ++row) {
    for (std::size_t column = first; column < forces_.size(); ++column) {
      components_[row]->setDerivative(column - first, derivatives_[row][column]);
    }
  }
}

/// PLUMED's version knows of atoms or of arguments, but not of both, and takes the first derivatives for the atoms'.
void LowLearner::setGradientsIfNeeded() {
  if (!isOptionOn("GRADIENTS")) return;
  if (!givesDerivatives_) calculateDerivatives();
  setDerivatives(elements_);
  ActionWithValue::setGradientsIfNeeded();
  setDerivatives(0);
  for (Value* component : components_) versions::addGradientsOfArguments(*this, *component);
}

void LowLearner::apply() {
  // All other biases are known by now. update() would be too late, since UPDATE_UNTIL and UPDATE_IF skip it.
  if (logWeight_) logWeight_->set(ownLogWeight_ + externalLogWeight());
  double factorOfBias = 0.0;
  check(*this, lowlearner_learner_force_factor(learner_.get(), step_, &factorOfBias));
  bool isPushed = false;
  for (std::size_t row = 0; row < components_.size(); ++row) {
    const Value* component = components_[row];
    // The built-in bias is an energy, so the force on it is negative.
    const double force = component->getForce() - (component == bias_ ? factorOfBias : 0.0);
    if (!std::isfinite(force)) error("the force on " + component->getName() + " is not finite; check what biases it");
    onOutputs_[row] = force;
    isPushed |= force != 0.0;
  }
  if (!isPushed) return;
  if (givesDerivatives_) {
    sumDerivatives();
  } else {
    check(*this, lowlearner_learner_pull_back(learner_.get(), onOutputs_.data(), forces_.data()));
  }
  applyToInputs(forces_);
}

/// With the derivatives at hand, the forces need no further pass over the features.
void LowLearner::sumDerivatives() {
  std::fill(forces_.begin(), forces_.end(), 0.0);
  for (std::size_t row = 0; row < components_.size(); ++row) {
    const double force = onOutputs_[row];
    if (force == 0.0) continue;
    for (std::size_t column = 0; column < forces_.size(); ++column) forces_[column] += force * derivatives_[row][column];
  }
}

void LowLearner::update() {
  if (plan(step_) & LOWLEARNER_PLAN_SAMPLE) {
    biases_.requireFresh(*this);
    logWeights_.requireFresh(*this);
  }
  const LogScope scope(*this);
  check(*this, lowlearner_learner_conclude(learner_.get(), externalLogWeight()));
  if (checkpoints_.isNewAtUpdate(plumed)) check(*this, lowlearner_learner_checkpoint(learner_.get()));
  if (plan(step_) & LOWLEARNER_PLAN_STOP) stopper_.stop(plumed, step_);
}

void LowLearner::runFinalJobs() {
  const LogScope scope(*this);
  finished_ = true;
  check(*this, lowlearner_learner_finish(learner_.get(), getStep()));
}

}  // namespace PLMD::lowlearner
