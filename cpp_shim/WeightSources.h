// The values that BIAS or LOGWEIGHTS name. They may belong to actions that are defined later and that depend on
// ours, so they cannot be arguments: PLUMED would not find them, or would recurse for ever.
#ifndef LOWLEARNER_SHIM_WEIGHT_SOURCES_H
#define LOWLEARNER_SHIM_WEIGHT_SOURCES_H

#include "Versions.h"
#include "core/ActionPilot.h"
#include "core/ActionSet.h"
#include "core/ActionWithValue.h"

#include <cmath>
#include <string>
#include <vector>

namespace PLMD::lowlearner {

class WeightSources {
public:
  std::vector<std::string> names;

  /// Looks the names up, once the whole input has been read.
  void resolve(Action& user) {
    for (const std::string& name : names) {
      const std::string label = name.substr(0, name.find('.'));
      auto* owner = user.plumed.getActionSet().selectWithLabel<ActionWithValue*>(label);
      if (!owner) user.error("cannot reweight with " + name + ": no action with a value has the label " + label);
      if (owner == dynamic_cast<ActionWithValue*>(&user)) {
        user.error("cannot reweight with " + name + ", which is this action's own; leave it out");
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
      for (const auto& action : user.plumed.getActionSet()) {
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
  struct Source {
    ActionWithValue* owner;
    const Value* value;
  };
  std::vector<Source> sources_;
  bool comeLater_ = false;
};

}  // namespace PLMD::lowlearner

#endif
