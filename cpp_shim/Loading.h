// Explains why the action stays unknown if the plugin has registered with another PLUMED than the one that loads it.
#ifndef LOWLEARNER_SHIM_LOADING_H
#define LOWLEARNER_SHIM_LOADING_H

#include "core/ActionRegister.h"

#include <cstdio>
#include <dlfcn.h>
#include <execinfo.h>

namespace PLMD::lowlearner {

/// Call it while the plugin is being loaded. The PLUMED that loads it is then among the callers.
inline bool warnOfSecondPlumed() {
  Dl_info linked, caller;
  if (!dladdr(reinterpret_cast<void*>(&actionRegister), &linked)) return false;
  void* frames[64];
  const int count = backtrace(frames, 64);
  for (int frame = 0; frame < count; ++frame) {
    if (dladdr(frames[frame], &caller) && caller.dli_fbase == linked.dli_fbase) return false;
  }
  std::fprintf(stderr,
               "LowLearner: this program runs another PLUMED than %s, so it will not know the action LOWLEARNER. If it "
               "links PLUMED statically, link it again with -rdynamic, or with PLUMED_MODE=runtime for LAMMPS. Compile "
               "the plugin for that very PLUMED.\n",
               linked.dli_fname);
  return true;
}

}  // namespace PLMD::lowlearner

#endif
