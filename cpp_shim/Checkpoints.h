// Turns PLUMED's checkpoint flag into one notice for each checkpoint of the engine.
//
// GROMACS raises the flag on its first rank only, so nothing that ranks do together may depend on it. PLUMED before
// 2.9.5 and 2.10.1 never lowers it, and would hide every checkpoint after the first.
#ifndef LOWLEARNER_SHIM_CHECKPOINTS_H
#define LOWLEARNER_SHIM_CHECKPOINTS_H

#include "core/PlumedMain.h"

namespace PLMD::lowlearner {

class Checkpoints {
public:
  /// Call it at the start of every step, also of those that the action sits out.
  bool isNewAtStart(PlumedMain& plumed) {
    if (isSpent_) {
      const int off = 0;
      if (plumed.getCPT()) plumed.cmd("doCheckPoint", &off);
      isKnown_ = isSpent_ = false;
    }
    return isNew(plumed);
  }

  /// Patched engines raise the flag in the middle of a step.
  bool isNewAtUpdate(PlumedMain& plumed) {
    isSpent_ = plumed.getCPT();
    return isNew(plumed);
  }

private:
  bool isNew(PlumedMain& plumed) {
    const bool wasKnown = isKnown_;
    isKnown_ = plumed.getCPT();
    return isKnown_ && !wasKnown;
  }

  bool isKnown_ = false;
  /// All actions have had an update under the flag, after which later versions of PLUMED lower it themselves.
  bool isSpent_ = false;
};

}  // namespace PLMD::lowlearner

#endif
