// The C interface in C++ terms: owned handles, exceptions and PLUMED's log.
#ifndef LOWLEARNER_SHIM_LIBRARY_H
#define LOWLEARNER_SHIM_LIBRARY_H

#include "core/Action.h"
#include "lowlearner.h"

#include <memory>

namespace PLMD::lowlearner {

struct Free {
  void operator()(lowlearner_options_t* handle) const { lowlearner_options_free(handle); }
  void operator()(lowlearner_features_t* handle) const { lowlearner_features_free(handle); }
  void operator()(lowlearner_atoms_t* handle) const { lowlearner_atoms_free(handle); }
  void operator()(lowlearner_geometry_t* handle) const { lowlearner_geometry_free(handle); }
  void operator()(lowlearner_host_t* handle) const { lowlearner_host_free(handle); }
  void operator()(lowlearner_learner_t* handle) const { lowlearner_learner_free(handle); }
};

template <class T>
using Owned = std::unique_ptr<T, Free>;

/// The one place where a status becomes an exception.
inline void check(const Action& action, lowlearner_status_t status) {
  if (status != LOWLEARNER_SUCCESS) action.error(lowlearner_last_error());
}

/// Calls a constructor of the library, whose last argument receives the handle.
template <class T, class Constructor, class... Arguments>
Owned<T> create(const Action& action, Constructor constructor, Arguments... arguments) {
  T* handle = nullptr;
  check(action, constructor(arguments..., &handle));
  return Owned<T>(handle);
}

/// While it lives, the library's messages go to the log of this action.
class LogScope {
public:
  explicit LogScope(Action& action) { lowlearner_log_set_callback(forward, &action); }
  ~LogScope() { lowlearner_log_set_callback(nullptr, nullptr); }
  LogScope(const LogScope&) = delete;
  LogScope& operator=(const LogScope&) = delete;

private:
  static void forward(void* context, int32_t level, const char* message) noexcept {
    Action& action = *static_cast<Action*>(context);
    try {
      if (level == LOWLEARNER_LOG_WARNING) {
        action.warning(message);
      } else {
        action.log.printf("  %s: %s\n", action.getLabel().c_str(), message);
      }
      // A killed run, or a host that exits as i-PI does, would lose what is still in the buffer.
      action.log.flush();
    } catch (...) {
      // An exception must not cross into Rust, and a log that fails has nowhere to say so.
    }
  }
};

}  // namespace PLMD::lowlearner

#endif
