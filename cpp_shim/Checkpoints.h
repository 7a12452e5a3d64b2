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
  /// Whether a checkpoint has been announced since the last look. It first lowers a flag that is left from an earlier
  /// step. Call it at the start of every step, also of those that the action sits out.
  bool isNewAtStart(PlumedMain& plumed) {
    if (isSpent_) {
      const int off = 0;
      if (plumed.getCPT()) plumed.cmd("doCheckPoint", &off);
      isKnown_ = isSpent_ = false;
    }
    return isNew(plumed);
  }

  /// The same for the action's update(), since patched engines raise the flag in the middle of a step.
  bool isNewAtUpdate(PlumedMain& plumed) {
    isSpent_ = plumed.getCPT();
    return isNew(plumed);
  }

private:
  /// Whether the flag is up now, and was down at the last look.
  bool isNew(PlumedMain& plumed) {
    const bool wasKnown = isKnown_;
    isKnown_ = plumed.getCPT();
    return isKnown_ && !wasKnown;
  }

  /// Whether the flag was up at the last look.
  bool isKnown_ = false;
  /// Whether the flag was up during the last update. All actions have then seen it, and it may be lowered, as later
  /// versions of PLUMED do themselves.
  bool isSpent_ = false;
};

}  // namespace PLMD::lowlearner

#endif
