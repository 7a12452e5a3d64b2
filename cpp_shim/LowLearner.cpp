// The LOWLEARNER action. It parses, passes numbers and applies forces; the library decides everything else.
#include "Groups.h"
#include "Inputs.h"
#include "Library.h"
#include "Versions.h"
#include "WeightSources.h"
#include "core/ActionPilot.h"
#include "core/ActionRegister.h"
#include "core/ActionWithValue.h"
#include "tools/OpenMP.h"

#include <algorithm>
#include <cmath>
#include <cstring>
#include <set>
#include <string>
#include <vector>

namespace PLMD::lowlearner {

class LowLearner : public ActionPilot, public ActionWithValue, public Inputs {
public:
  static void registerKeywords(Keywords& keys);
  explicit LowLearner(const ActionOptions& options);
  ~LowLearner() override;

  unsigned getNumberOfDerivatives() override { return derivativeCount(); }
  /// calculate() overwrites them all, and PLUMED's version opens a parallel region on every step.
  void clearDerivatives(LOWLEARNER_CLEAR_PARAMETERS) override {}
  bool onStep() const override { return (plan() & LOWLEARNER_PLAN_RUN) || (started_ && getCPT()); }
  void activate() override;
  void prepare() override;
  void calculate() override;
  void apply() override;
  void update() override;
  void runFinalJobs() override;

private:
  Owned<lowlearner_options_t> parseOptions();
  Owned<lowlearner_host_t> describeHost();
  void checkKeywords(lowlearner_options_t* options);
  void addComponents();
  uint32_t plan() const;
  double externalLogWeight() const;
  void warnOfAdaptiveBiases();

  Owned<lowlearner_learner_t> learner_;
  WeightSources biases_;
  WeightSources logWeights_;
  std::vector<Value*> components_;
  Value* bias_ = nullptr;
  Value* logWeight_ = nullptr;
  double ownLogWeight_ = 0.0;
  bool started_ = false;
  bool finished_ = false;
  std::vector<double> outputs_;
  std::vector<double> jacobian_;
  std::vector<double> derivatives_;
  std::vector<double> totals_;
};

PLUMED_REGISTER_ACTION(LowLearner, "LOWLEARNER")

static std::vector<lowlearner_option_info_t> declaredOptions() {
  std::vector<lowlearner_option_info_t> options;
  lowlearner_option_info_t option;
  while (lowlearner_option_describe(options.size(), &option) == LOWLEARNER_SUCCESS) options.push_back(option);
  return options;
}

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
      keys.add("compulsory", option.keyword, option.default_value, option.help);
    } else {
      keys.add("optional", option.keyword, std::string(option.help) + " The default is " + option.default_value + ".");
    }
  }
  versions::registerComponent(keys, "cv", "default", "the learned CVs, as cv-0, cv-1 and so on");
  versions::registerComponent(keys, "epoch", "default", "the number of fits so far");
  versions::registerComponent(keys, "bias", "BARRIER", "the built-in bias");
  versions::registerComponent(keys, "logweight", "BARRIER", "the log-weight that undoes it, and BIAS and LOGWEIGHTS");
}

LowLearner::LowLearner(const ActionOptions& options)
    : Action(options), ActionPilot(options), ActionWithValue(options), Inputs(options) {
  const LogScope scope(*this);
  const auto settings = parseOptions();
  // This comes early, or a misspelt keyword would be reported as whatever its absence causes.
  checkKeywords(settings.get());
  learner_ = create<lowlearner_learner_t>(*this, lowlearner_learner_new, settings.get(), features_.get(),
                                          describeHost().get());
  addComponents();
  log << "  Bibliography " << plumed.cite("Rydzewski, Chen, Ghosh, and Valsson, J. Chem. Theory Comput. (2022)");
  if (bias_) log << plumed.cite("Invernizzi and Parrinello, J. Phys. Chem. Lett. 11, 2731 (2020)");
  log << "\n";
}

LowLearner::~LowLearner() {
  // No engine asks for the final jobs.
  const LogScope scope(*this);
  if (started_ && !finished_) lowlearner_learner_finish(learner_.get(), getStep());
}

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
      // ActionPilot has read it.
      text = std::to_string(static_cast<int>(getStride()));
    } else {
      parse(keyword, text);
    }
    if (text.empty()) continue;
    check(*this, lowlearner_options_set(options.get(), option.keyword, text.c_str()));
    if (keyword == "BIAS" && text != "none") biases_.names = Tools::getWords(text, " ,");
    if (keyword == "LOGWEIGHTS" && text != "none") logWeights_.names = Tools::getWords(text, " ,");
  }
  return options;
}

void LowLearner::checkKeywords(lowlearner_options_t* options) {
  try {
    checkRead();
  } catch (const Exception& exception) {
    // PLUMED tells which words are left over only in its message. The library may know what was meant.
    const std::string message = exception.what(), marker = "input line : ";
    const std::size_t start = message.find(marker);
    if (start == std::string::npos) throw;
    const std::string words = message.substr(start + marker.size());
    const std::string word = words.substr(0, words.find_first_of("=, \n"));
    if (lowlearner_options_set(options, word.c_str(), "") != LOWLEARNER_SUCCESS &&
        std::strstr(lowlearner_last_error(), "did you mean")) {
      error(lowlearner_last_error());
    }
    throw;
  }
}

Owned<lowlearner_host_t> LowLearner::describeHost() {
  auto host = create<lowlearner_host_t>(*this, lowlearner_host_new, getLabel().c_str(), plumed.getSuffix().c_str());
  const Units& units = versions::units(plumed);
  const double boltzmann = versions::hasNaturalUnits(plumed) ? 1.0 : kBoltzmann / units.getEnergy();
  check(*this, lowlearner_host_set_units(host.get(), units.getEnergy(), units.getLength(), units.getTime(), boltzmann));
  check(*this, lowlearner_host_set_thermal_energy(host.get(), versions::thermalEnergy(plumed)));
  check(*this, lowlearner_host_set_threads(host.get(), OpenMP::getNumThreads()));
  check(*this, lowlearner_host_set_restart(host.get(), getRestart()));
  describeGroups(*this, host.get());
  return host;
}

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
  if (bias_) turnOnDerivatives();
  outputs_.resize(count);
  jacobian_.resize(count * values_.size());
  derivatives_.resize(count * derivativeCount());
  totals_.resize(derivativeCount());
}

uint32_t LowLearner::plan() const {
  uint32_t needs = 0;
  check(*this, lowlearner_learner_plan(learner_.get(), getStep(), &needs));
  return needs;
}

double LowLearner::externalLogWeight() const {
  double logWeight = 0.0;
  check(*this, lowlearner_learner_weigh(learner_.get(), biases_.sum(), logWeights_.sum(), &logWeight));
  return logWeight;
}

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

void LowLearner::activate() {
  if (isActive()) return;
  Action::activate();
  // Now that this action is marked active, sources that depend on it cannot recurse.
  if (logWeight_ || (plan() & LOWLEARNER_PLAN_SAMPLE)) {
    biases_.activate();
    logWeights_.activate();
  }
}

void LowLearner::prepare() {
  const LogScope scope(*this);
  if (!started_) {
    biases_.resolve(*this);
    logWeights_.resolve(*this);
  }
  check(*this, lowlearner_learner_prepare(learner_.get(), getStep()));
  if (!started_ && (plan() & LOWLEARNER_PLAN_CHANGING)) warnOfAdaptiveBiases();
  started_ = true;
}

void LowLearner::calculate() {
  readValues();
  check(*this, lowlearner_learner_evaluate(learner_.get(), values_.data(), outputs_.data(), jacobian_.data()));
  for (std::size_t row = 0; row < outputs_.size(); ++row) {
    double* derivatives = &derivatives_[row * totals_.size()];
    pullBack(&jacobian_[row * values_.size()], derivatives);
    components_[row]->set(outputs_[row]);
    for (std::size_t column = 0; column < totals_.size(); ++column) {
      components_[row]->setDerivative(column, derivatives[column]);
    }
  }
  if (logWeight_) {
    ownLogWeight_ = logWeight_->get();
    logWeight_->set(biases_.comeLater() || logWeights_.comeLater() ? NAN : ownLogWeight_ + externalLogWeight());
  }
}

void LowLearner::apply() {
  std::fill(totals_.begin(), totals_.end(), 0.0);
  bool pushed = false;
  for (std::size_t row = 0; row < outputs_.size(); ++row) {
    const Value* component = components_[row];
    const double force = component->getForce() - (component == bias_ ? 1.0 : 0.0);
    if (!std::isfinite(force)) error("the force on " + component->getName() + " is not finite; check what biases it");
    if (force == 0.0) continue;
    pushed = true;
    const double* derivatives = &derivatives_[row * totals_.size()];
    for (std::size_t column = 0; column < totals_.size(); ++column) totals_[column] += force * derivatives[column];
  }
  if (pushed) applyToInputs(totals_);
}

void LowLearner::update() {
  if (plan() & LOWLEARNER_PLAN_SAMPLE) {
    biases_.requireFresh(*this);
    logWeights_.requireFresh(*this);
  }
  const double logWeight = externalLogWeight();
  if (logWeight_) logWeight_->set(ownLogWeight_ + logWeight);
  const LogScope scope(*this);
  check(*this, lowlearner_learner_update(learner_.get(), getStep(), values_.data(), logWeight));
  if (getCPT()) check(*this, lowlearner_learner_checkpoint(learner_.get()));
}

void LowLearner::runFinalJobs() {
  const LogScope scope(*this);
  finished_ = true;
  check(*this, lowlearner_learner_finish(learner_.get(), getStep()));
}

}  // namespace PLMD::lowlearner
