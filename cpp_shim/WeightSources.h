// The values that BIAS or LOGWEIGHTS name. They may belong to actions that are defined later and that depend on
// ours, so they cannot be arguments: PLUMED would not find them, or would recurse for ever.
//
// Below, the `user` is the LOWLEARNER action that reweights with a value, and the `owner` is the action that calculates
// it.
#ifndef LOWLEARNER_SHIM_WEIGHT_SOURCES_H
#define LOWLEARNER_SHIM_WEIGHT_SOURCES_H

#include "Versions.h"
#include "core/ActionPilot.h"
#include "core/ActionSet.h"
#include "core/ActionWithValue.h"

#include <algorithm>
#include <cmath>
#include <set>
#include <string>
#include <vector>

namespace PLMD::lowlearner {

class WeightSources {
public:
  std::vector<std::string> names;

  /// Keeps the user's own bias from counting twice. Each REWEIGHT_BIAS that sums it is taken off `names`, and the other
  /// terms of that sum are added to `energies`.
  void leaveOut(const Value& ownBias, Action& user, WeightSources& energies) {
    const auto replace = [&](const std::string& name) {
      auto* sum = user.plumed.getActionSet().selectWithLabel<ActionWithArguments*>(name);
      if (!sum || sum->getName() != "REWEIGHT_BIAS") return false;
      const std::vector<Value*> terms = sum->getArguments();
      if (!std::count(terms.begin(), terms.end(), &ownBias)) return false;
      for (const Value* term : terms) {
        if (term != &ownBias) energies.names.push_back(term->getName());
      }
      return true;
    };
    names.erase(std::remove_if(names.begin(), names.end(), replace), names.end());
  }

  /// Looks the names up, once the whole input has been read, and refuses values that cannot serve as weights.
  void resolve(Action& user) {
    const ActionSet& actions = user.plumed.getActionSet();
    for (std::string name : names) {
      // A shortcut, such as a wall on a vector, calls its component w.bias by the label w_bias.
      std::string joined = name;
      std::replace(joined.begin(), joined.end(), '.', '_');
      std::string label = name.substr(0, name.find('.'));
      auto* owner = actions.selectWithLabel<ActionWithValue*>(label);
      if (auto* part = actions.selectWithLabel<ActionWithValue*>(joined); part && !(owner && owner->exists(name))) {
        owner = part;
        name = label = joined;
      }
      if (!owner) user.error("cannot reweight with " + name + ": no action with a value has the label " + label);
      if (owner == dynamic_cast<ActionWithValue*>(&user)) {
        user.error("cannot reweight with " + name + ", which is this action's own; leave it out");
      }
      if (std::set<const Action*> seen; includesBiasOf(user, *owner, seen)) {
        user.error("cannot reweight with " + name + ", which is computed from the bias of " + user.getLabel() +
                   ": that would count twice; name only the other biases, in BIAS");
      }
      if (!owner->exists(name)) {
        user.error("cannot reweight with " + name + ": " + label + " has only " + owner->getComponentsList() +
                   (owner->getName() == "METAD" ? "(rbias needs CALC_RCT and a grid)" : ""));
      }
      if (versions::rank(*owner->copyOutput(name)) > 0) user.error(name + " is not a scalar; give its sum");
      if (owner->getName() == "METAD" && name == label + ".bias") {
        user.warning(name + " grows with time, which gives late samples nearly all the weight; use " + label +
                     ".rbias, with CALC_RCT");
      }
      sources_.push_back({owner, owner->copyOutput(name)});
      // Actions run in the order of the input, so the owner comes later if the user is met first.
      for (const auto& action : actions) {
        if (action.get() == owner) break;
        comeLater_ |= action.get() == &user;
      }
    }
  }

  /// Has the owners run on this step. An action with a stride of its own is left alone: it may count its calls.
  void activate() {
    for (const Source& source : sources_) {
      if (!dynamic_cast<ActionPilot*>(source.owner)) source.owner->activate();
    }
  }

  /// Whether some are calculated after the action that uses them, and so are known only in update().
  bool comeLater() const { return comeLater_; }

  /// Fails unless every value was calculated on this step.
  void requireFresh(const Action& user) const {
    for (const Source& source : sources_) {
      if (!source.owner->isActive()) {
        user.error(source.value->getName() + " is stale: it was not calculated on step " +
                   std::to_string(user.getStep()) + "; make STRIDE a multiple of the STRIDE of " +
                   source.owner->getLabel());
      }
    }
  }

  /// The sum of the values, or NaN if one was not calculated on this step.
  double sum() const {
    double total = 0.0;
    for (const Source& source : sources_) total += source.owner->isActive() ? source.value->get() : NAN;
    return total;
  }

private:
  /// Whether the user's bias or log-weight enters a value other than as the argument of a further bias.
  static bool includesBiasOf(const Action& user, ActionWithValue& owner, std::set<const Action*>& seen) {
    const auto* function = dynamic_cast<ActionWithArguments*>(&owner);
    if (!function || owner.exists(owner.getLabel() + ".bias") || !seen.insert(&owner).second) return false;
    const std::vector<Value*> arguments = function->getArguments();
    return std::any_of(arguments.begin(), arguments.end(), [&](Value* argument) {
      const std::string& name = argument->getName();
      return name == user.getLabel() + ".bias" || name == user.getLabel() + ".logweight" ||
             includesBiasOf(user, *argument->getPntrToAction(), seen);
    });
  }

  struct Source {
    ActionWithValue* owner;
    const Value* value;
  };
  std::vector<Source> sources_;
  bool comeLater_ = false;
};

}  // namespace PLMD::lowlearner

#endif
