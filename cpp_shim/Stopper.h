// Asks the engine to end the run.
//
// GROMACS 2025 and 2026 take PLUMED's stop flag and never read it. They do end in good order on SIGTERM, as they would
// at the end of a job's time.
#ifndef LOWLEARNER_SHIM_STOPPER_H
#define LOWLEARNER_SHIM_STOPPER_H

#include "core/PlumedMain.h"

#include <csignal>
#include <dlfcn.h>

namespace PLMD::lowlearner {

class Stopper {
public:
  /// Call it on every step from the first on which the run should end.
  void stop(PlumedMain& plumed, long long step) {
    if (firstStep_ < 0) firstStep_ = step;
    plumed.stop();
    if (step - firstStep_ < patience) return;
    ++callsInVain_;
    if (callsInVain_ == 1) signal();
    if (callsInVain_ == callsToNotice) forgetSignal();
  }

private:
  static void signal() {
    // Without a handler, the signal would kill the engine before it has closed its files.
    struct sigaction present {};
    sigaction(SIGTERM, nullptr, &present);
    if (present.sa_handler != SIG_DFL) std::raise(SIGTERM);
  }

  /// Once GROMACS has resolved to stop, the signal serves only to make its exit status that of a failure.
  static void forgetSignal() {
    void* reset = dlsym(RTLD_DEFAULT, "_Z24gmx_reset_stop_conditionv");
    if (reset) reinterpret_cast<void (*)()>(reset)();
  }

  /// An engine that reads the flag may go on for this many steps, until its next neighbour search.
  static constexpr long long patience = 400;
  /// GROMACS looks for signals on every step.
  static constexpr long long callsToNotice = 2;
  long long firstStep_ = -1;
  long long callsInVain_ = 0;
};

}  // namespace PLMD::lowlearner

#endif
