// Explains why the action stays unknown if the plugin has registered with another PLUMED than the one that loads it.
#ifndef LOWLEARNER_SHIM_LOADING_H
#define LOWLEARNER_SHIM_LOADING_H

#include "core/ActionRegister.h"

#include <cstdio>
#include <dlfcn.h>
#include <unwind.h>

namespace PLMD::lowlearner {

/// The address at which the program or library that holds some code is loaded.
inline void* libraryOf(void* code) {
  Dl_info library;
  return dladdr(code, &library) ? library.dli_fbase : nullptr;
}

/// Prints a warning, and returns true, if the PLUMED that the plugin is linked to is not among the callers on the
/// stack. Call it while the plugin is being loaded, when the PLUMED that loads it is one of them.
inline bool warnOfSecondPlumed() {
  Dl_info linked;
  if (!dladdr(reinterpret_cast<void*>(&actionRegister), &linked)) return false;
  // This visits each caller, and clears `missing` on finding one in that library. backtrace() would open a library of
  // its own, which memory checkers then report.
  const auto visit = [](_Unwind_Context* frame, void* sought) {
    void*& library = *static_cast<void**>(sought);
    if (libraryOf(reinterpret_cast<void*>(_Unwind_GetIP(frame))) == library) library = nullptr;
    return library ? _URC_NO_REASON : _URC_NORMAL_STOP;
  };
  void* missing = linked.dli_fbase;
  _Unwind_Backtrace(visit, &missing);
  if (!missing) return false;
  std::fprintf(stderr,
               "LowLearner: this program runs another PLUMED than %s, so it will not know the action LOWLEARNER. If it "
               "links PLUMED statically, link it again with -rdynamic, or with PLUMED_MODE=runtime for LAMMPS. Compile "
               "the plugin for that very PLUMED.\n",
               linked.dli_fname);
  return true;
}

}  // namespace PLMD::lowlearner

#endif
