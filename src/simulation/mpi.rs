//! Work in step with other processes: the ranks of one replica, and with `WALKERS_MPI` the other replicas.
//!
//! All ranks keep the same samples and bias. One of them fits, so that all get the same model to the last bit.
//! All ranks must also log the same messages, because writing to the log of PLUMED is a collective operation.

use crate::support::error::{Error, Result, fail};
use serde::Serialize;
use serde::de::DeserializeOwned;
use std::sync::Arc;

/// Collective operations, which all members call in the same order.
pub trait Communicator: Send + Sync {
    /// Gives all members the bytes of the first.
    fn broadcast(&self, bytes: &mut [u8]) -> Result<()>;
    /// Fills `all` with the bytes of each member in turn.
    fn gather(&self, own: &[u8], all: &mut [u8]) -> Result<()>;
}

#[derive(Clone)]
pub struct Members {
    pub rank: usize,
    pub size: usize,
    pub communicator: Arc<dyn Communicator>,
}

/// A group of one has no members.
#[derive(Clone, Default)]
pub struct Group {
    pub ranks: Option<Members>,
    /// Only the first rank of each replica can reach the other replicas.
    pub replicas: Option<Members>,
}

impl Group {
    /// Whether this process writes its replica's files.
    pub fn writes(&self) -> bool {
        self.ranks.as_ref().is_none_or(|ranks| ranks.rank == 0)
    }

    /// Whether this process makes the fits.
    pub fn leads(&self) -> bool {
        self.writes() && self.replicas.as_ref().is_none_or(|replicas| replicas.rank == 0)
    }

    /// Waits for the other ranks of this replica.
    pub fn wait_for_ranks(&self) -> Result<()> {
        self.ranks.iter().try_for_each(|ranks| ranks.communicator.gather(&[0], &mut vec![0; ranks.size]))
    }

    /// Gives every process the leader's value.
    pub fn share<T: Serialize + DeserializeOwned>(&self, value: T) -> Result<T> {
        let value = broadcast(self.replicas.as_ref().filter(|_| self.writes()), value)?;
        self.share_with_ranks(value)
    }

    /// Gives every rank the value of its replica's first.
    pub fn share_with_ranks<T: Serialize + DeserializeOwned>(&self, value: T) -> Result<T> {
        broadcast(self.ranks.as_ref(), value)
    }

    /// The numbers of every replica in turn.
    pub fn gather(&self, own: Vec<f64>) -> Result<Vec<f64>> {
        let Some(replicas) = &self.replicas else { return Ok(own) };
        let own: Vec<_> = own.iter().flat_map(|value| value.to_ne_bytes()).collect();
        let mut all = vec![0; own.len() * replicas.size];
        if self.writes() {
            replicas.communicator.gather(&own, &mut all)?;
        }
        self.ranks.iter().try_for_each(|ranks| ranks.communicator.broadcast(&mut all))?;
        Ok(all.as_chunks().0.iter().map(|&bytes| f64::from_ne_bytes(bytes)).collect())
    }

    /// Fails on all replicas unless they describe themselves alike. If they differed, they would wait for ever.
    pub fn check_agreement(&self, description: &str, what: &str) -> Result<()> {
        let checksums = self.gather(vec![crc32fast::hash(description.as_bytes()).into()])?;
        if let Some(replica) = checksums.iter().position(|&checksum| checksum != checksums[0]) {
            fail!(Data, "with `WALKERS_MPI`, replica {replica} differs from replica 0 in {what}");
        }
        Ok(())
    }
}

fn broadcast<T: Serialize + DeserializeOwned>(members: Option<&Members>, value: T) -> Result<T> {
    let Some(Members { rank, communicator, .. }) = members else { return Ok(value) };
    let mut bytes = Vec::new();
    if *rank == 0 {
        ciborium::into_writer(&value, &mut bytes).map_err(|cause| Error::Io(format!("cannot send: {cause}")))?;
    }
    let mut length = bytes.len().to_ne_bytes();
    communicator.broadcast(&mut length)?;
    bytes.resize(usize::from_ne_bytes(length), 0);
    communicator.broadcast(&mut bytes)?;
    match rank {
        0 => Ok(value),
        _ => ciborium::from_reader(bytes.as_slice()).map_err(|cause| Error::Io(format!("cannot receive: {cause}"))),
    }
}
