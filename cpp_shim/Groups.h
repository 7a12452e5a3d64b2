// Lends PLUMED's communicators to the library.
#ifndef LOWLEARNER_SHIM_GROUPS_H
#define LOWLEARNER_SHIM_GROUPS_H

#include "Library.h"
#include "tools/Communicator.h"

namespace PLMD::lowlearner {

/// Gives all members the bytes of the first. `context` is their communicator. Returns whether it succeeded, since no
/// exception may cross into Rust.
inline bool broadcast(void* context, uint8_t* data, std::size_t size) noexcept {
  try {
    static_cast<Communicator*>(context)->Bcast(reinterpret_cast<char*>(data), static_cast<int>(size), 0);
    return true;
  } catch (...) {
    return false;
  }
}

/// Fills `all` with the `own` bytes of each member in turn. Returns whether it succeeded.
inline bool gather(void* context, const uint8_t* own, std::size_t size, uint8_t* all) noexcept {
  try {
    const int count = static_cast<int>(size);
    static_cast<Communicator*>(context)->Allgather(reinterpret_cast<const char*>(own), count,
                                                   reinterpret_cast<char*>(all), count);
    return true;
  } catch (...) {
    return false;
  }
}

/// Tells the library this process's place among the ranks of its replica, and that replica's place among all.
inline void describeGroups(Action& action, lowlearner_host_t* host) {
  if (!Communicator::plumedHasMPI() || !Communicator::initialized()) return;
  check(action, lowlearner_host_set_group(host, LOWLEARNER_GROUP_RANKS, action.comm.Get_rank(), action.comm.Get_size(),
                                          broadcast, gather, &action.comm));
  // The replica's index, and the number of replicas. The communicator between replicas is valid on the first rank only,
  // so that rank tells the others.
  int place[2] = {0, 1};
  if (action.comm.Get_rank() == 0) {
    place[0] = action.multi_sim_comm.Get_rank();
    place[1] = action.multi_sim_comm.Get_size();
  }
  action.comm.Bcast(place, 2, 0);
  check(action, lowlearner_host_set_group(host, LOWLEARNER_GROUP_REPLICAS, place[0], place[1], broadcast, gather,
                                          &action.multi_sim_comm));
}

}  // namespace PLMD::lowlearner

#endif
