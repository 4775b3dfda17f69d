//! Locks that SQL has no command for.

use pgrx::pg_sys::{self, LockAcquireResult, Oid};

use super::spi::Connection;

const EXCLUSIVE: pg_sys::LOCKMODE = pg_sys::ExclusiveLock.cast_signed();

impl Connection {
    /// Keeps it from being altered until the transaction ends. `LOCK TABLE` would need a right on
    /// the whole table, and refuses a foreign one.
    pub fn lock_relation(&self, relation: Oid) {
        // SAFETY: any number can be locked.
        unsafe { pg_sys::LockRelationOid(relation, pg_sys::AccessShareLock.cast_signed()) };
    }
}

/// A lock of the session, so it lasts through commits. Unlike that of `pg_advisory_lock`, it has the
/// default lock method, whose locks PostgreSQL gives up at any error.
pub struct SessionLock(pg_sys::LOCKTAG);

impl SessionLock {
    /// Calls `before_waiting` if another session of this database holds `key`.
    pub fn acquire(key: u64, before_waiting: impl FnOnce(), _: &Connection) -> Self {
        // SAFETY: on the main thread, inside a transaction.
        unsafe {
            let tag = pg_sys::LOCKTAG {
                locktag_field1: pg_sys::MyDatabaseId.to_u32(),
                locktag_field2: (key >> 32) as u32,
                locktag_field3: key as u32,
                locktag_field4: 0,
                locktag_type: pg_sys::LockTagType::LOCKTAG_ADVISORY as u8,
                locktag_lockmethodid: pg_sys::DEFAULT_LOCKMETHOD as u8,
            };
            let at_once = pg_sys::LockAcquire(&tag, EXCLUSIVE, true, true);
            if at_once == LockAcquireResult::LOCKACQUIRE_NOT_AVAIL {
                before_waiting();
                pg_sys::LockAcquire(&tag, EXCLUSIVE, true, false);
            }
            Self(tag)
        }
    }

    pub fn release(self) {
        // SAFETY: this session holds the lock.
        unsafe { pg_sys::LockRelease(&self.0, EXCLUSIVE, true) };
    }
}
