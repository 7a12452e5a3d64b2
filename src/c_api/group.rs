//! The host's communicators, as callbacks. The library itself never links MPI.
//!
//! The host is the program that runs the simulation. A replica is one copy of the simulated system, and its ranks are
//! the processes that share its work. `guard` turns an error or a panic into a status. `required` refuses NULL.

use super::guard::{guard, lowlearner_status_t};
use super::host::lowlearner_host_t;
use super::pointers::required;
use crate::simulation::{Communicator, Members};
use crate::support::error::{Result, fail};
use libc::c_void;
use std::sync::Arc;

/// The group of the ranks of one replica.
pub const LOWLEARNER_GROUP_RANKS: i32 = 0;
/// The group of the replicas. Its callbacks are called only on the first rank of each.
pub const LOWLEARNER_GROUP_REPLICAS: i32 = 1;

/// Gives all members the `size` bytes at `data` of the first. It returns whether it succeeded, and must not throw.
pub type lowlearner_broadcast_t =
    Option<unsafe extern "C" fn(context: *mut c_void, data: *mut u8, size: usize) -> bool>;
/// Fills `all` with the `size` bytes at `own` of each member in turn. It returns whether it succeeded, and must not
/// throw.
pub type lowlearner_gather_t =
    Option<unsafe extern "C" fn(context: *mut c_void, own: *const u8, size: usize, all: *mut u8) -> bool>;

/// A larger size is a mistake, and buffers are allocated by it.
const LARGEST_GROUP: usize = 1 << 24;

struct Callbacks {
    broadcast: unsafe extern "C" fn(*mut c_void, *mut u8, usize) -> bool,
    gather: unsafe extern "C" fn(*mut c_void, *const u8, usize, *mut u8) -> bool,
    /// An address, which only the callbacks follow.
    context: usize,
}

/// Turns the answer of a callback into an error if it has failed.
fn succeeded(success: bool) -> Result<()> {
    if !success {
        fail!(Io, "communication with the other processes failed; see their logs");
    }
    Ok(())
}

impl Communicator for Callbacks {
    fn broadcast(&self, bytes: &mut [u8]) -> Result<()> {
        // SAFETY: the host vouches for the callback and its context, and the buffer has the stated size.
        succeeded(unsafe { (self.broadcast)(self.context as *mut c_void, bytes.as_mut_ptr(), bytes.len()) })
    }

    fn gather(&self, own: &[u8], all: &mut [u8]) -> Result<()> {
        // SAFETY: as above; callers size `all` by the number of members that the host gave.
        succeeded(unsafe { (self.gather)(self.context as *mut c_void, own.as_ptr(), own.len(), all.as_mut_ptr()) })
    }
}

/// Makes this process member `rank` of `size` in one of the `LOWLEARNER_GROUP_` groups. Every rank gives its replica's
/// place in the group of replicas. All members must then make the same calls on their learners, from creation on.
///
/// # Safety
/// The callbacks and `context` stay valid as long as a learner made with this host. They are called only on the
/// thread that calls the learner.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn lowlearner_host_set_group(
    host: Option<&mut lowlearner_host_t>,
    group: i32,
    rank: usize,
    size: usize,
    broadcast: lowlearner_broadcast_t,
    gather: lowlearner_gather_t,
    context: *mut c_void,
) -> lowlearner_status_t {
    guard(|| {
        let groups = &mut required(host, "host")?.host.group;
        let callbacks = Callbacks {
            broadcast: required(broadcast, "broadcast")?,
            gather: required(gather, "gather")?,
            context: context as usize,
        };
        if rank >= size || size > LARGEST_GROUP {
            fail!(Usage, "there is no rank {rank} in a group of {size}");
        }
        let members = match group {
            LOWLEARNER_GROUP_RANKS => &mut groups.ranks,
            LOWLEARNER_GROUP_REPLICAS => &mut groups.replicas,
            _ => fail!(Usage, "there is no group {group}"),
        };
        // A process that is alone needs no communication.
        *members = if size > 1 { Some(Members { rank, size, communicator: Arc::new(callbacks) }) } else { None };
        Ok(())
    })
}
