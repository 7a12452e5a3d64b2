//! Work in step with other processes: the *ranks* that run one replica together, and with `WALKERS_MPI` the other
//! replicas.
//!
//! All ranks keep the same samples and bias. One of them fits, so that all get the same model to the last bit.
//! All ranks must also log the same messages, because writing to the log of PLUMED is a collective operation.
//!
//! The *leader* is the first rank of the first replica. It makes the fits for all processes that share a model.

use crate::support::error::{Result, fail};
use crate::support::storage::{decode, encode};
use serde::Serialize;
use serde::de::DeserializeOwned;
use std::sync::Arc;

/// Collective operations, which all members call in the same order.
pub trait Communicator: Send + Sync {
    /// Overwrites `bytes` on every member with those of member 0, as `MPI_Bcast` does.
    fn broadcast(&self, bytes: &mut [u8]) -> Result<()>;
    /// Fills `all` on every member with the `own` bytes of member 0, then those of member 1, and so on, as
    /// `MPI_Allgather` does. It returns only once all members have called it.
    fn gather(&self, own: &[u8], all: &mut [u8]) -> Result<()>;
}

/// Two or more processes that talk to each other.
#[derive(Clone)]
pub struct Members {
    /// The number of this process among the members, from 0.
    pub rank: usize,
    /// How many members there are.
    pub size: usize,
    pub communicator: Arc<dyn Communicator>,
}

/// Whom this process works with. By default it is alone, and every operation just gives back what it was given.
#[derive(Clone, Default)]
pub struct Group {
    /// The ranks of this replica. It is `None` if the replica has only one.
    pub ranks: Option<Members>,
    /// The replicas that share a model, or `None` if this one shares with no other. Otherwise it is `Some` on every
    /// rank, with the number of that rank's replica, but only the first rank of each replica may use the communicator.
    pub replicas: Option<Members>,
}

impl Group {
    /// Whether this process is the first rank of its replica, which writes the replica's files.
    pub fn writes(&self) -> bool {
        self.ranks.as_ref().is_none_or(|ranks| ranks.rank == 0)
    }

    /// Whether this process is the leader: the first rank of the first replica.
    pub fn leads(&self) -> bool {
        self.writes() && self.replicas.as_ref().is_none_or(|replicas| replicas.rank == 0)
    }

    /// Waits for the other ranks of this replica.
    pub fn wait_for_ranks(&self) -> Result<()> {
        let Some(ranks) = &self.ranks else { return Ok(()) };
        // This serves as a barrier: no rank gets past it until all have given a byte, whose value does not matter.
        ranks.communicator.gather(&[0], &mut vec![0; ranks.size])
    }

    /// Gives every process the leader's value. What the others pass is dropped.
    ///
    /// The value goes to the first rank of each replica, and from there to that replica's other ranks.
    pub fn share<T: Serialize + DeserializeOwned>(&self, mut value: T) -> Result<T> {
        if self.writes()
            && let Some(replicas) = &self.replicas
        {
            value = replicas.broadcast(value)?;
        }
        self.share_with_ranks(value)
    }

    /// Gives every rank the value that the first rank of its replica has passed.
    pub fn share_with_ranks<T: Serialize + DeserializeOwned>(&self, value: T) -> Result<T> {
        match &self.ranks {
            Some(ranks) => ranks.broadcast(value),
            None => Ok(value),
        }
    }

    /// Gives every process the numbers of replica 0, then those of replica 1, and so on. Each must give equally many.
    ///
    /// The first ranks gather the numbers among themselves, and each passes them on to the other ranks of its replica.
    pub fn gather(&self, own: Vec<f64>) -> Result<Vec<f64>> {
        let Some(replicas) = &self.replicas else { return Ok(own) };
        let mut own_bytes = Vec::new();
        for value in own {
            own_bytes.extend(value.to_ne_bytes());
        }
        let mut all_bytes = vec![0; own_bytes.len() * replicas.size];
        if self.writes() {
            replicas.communicator.gather(&own_bytes, &mut all_bytes)?;
        }
        if let Some(ranks) = &self.ranks {
            ranks.communicator.broadcast(&mut all_bytes)?;
        }
        let (numbers, _) = all_bytes.as_chunks();
        Ok(numbers.iter().map(|&bytes| f64::from_ne_bytes(bytes)).collect())
    }

    /// Fails on all replicas unless they describe themselves alike. If they differed, they would wait for ever.
    ///
    /// `what` ends the message, and says what the description is of.
    pub fn check_agreement(&self, description: &str, what: &str) -> Result<()> {
        let own_checksum = crc32fast::hash(description.as_bytes());
        let checksums = self.gather(vec![own_checksum.into()])?;
        if let Some(replica) = checksums.iter().position(|&checksum| checksum != checksums[0]) {
            fail!(Data, "with `WALKERS_MPI`, replica {replica} differs from replica 0 in {what}");
        }
        Ok(())
    }
}

impl Members {
    /// Gives all members the value of the first.
    fn broadcast<T: Serialize + DeserializeOwned>(&self, value: T) -> Result<T> {
        if self.rank == 0 {
            self.broadcast_bytes(encode(&value)?)?;
            Ok(value)
        } else {
            decode(&self.broadcast_bytes(Vec::new())?)
        }
    }

    /// Gives all members the bytes of the first. Their length is sent ahead, so that the others can make room.
    fn broadcast_bytes(&self, mut bytes: Vec<u8>) -> Result<Vec<u8>> {
        let mut length = bytes.len().to_ne_bytes();
        self.communicator.broadcast(&mut length)?;
        bytes.resize(usize::from_ne_bytes(length), 0);
        self.communicator.broadcast(&mut bytes)?;
        Ok(bytes)
    }
}
