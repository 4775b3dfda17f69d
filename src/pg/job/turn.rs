//! Makes the calls for one target take turns.

use pgrx::pg_sys;

use super::fingerprint::hash_name;
use super::target::Target;
use crate::pg::boundary::report;

const MODE: pg_sys::LOCKMODE = pg_sys::ExclusiveLock as pg_sys::LOCKMODE;

/// A lock of the session, so it lasts through commits. Unlike that of `pg_advisory_lock`, it has the
/// default lock method, whose locks PostgreSQL gives up at any error.
pub struct Turn(pg_sys::LOCKTAG);

impl Turn {
    pub fn wait_for(target: &Target) -> Self {
        let hash = hash_name(&target.name);
        // SAFETY: on the main thread, inside a transaction.
        unsafe {
            // Each session has its own pg_temp.
            let session = if target.schema == "pg_temp" { pg_sys::MyProcPid as u32 } else { 0 };
            let tag = pg_sys::LOCKTAG {
                locktag_field1: pg_sys::MyDatabaseId.to_u32(),
                locktag_field2: (hash >> 32) as u32,
                locktag_field3: hash as u32 ^ session,
                locktag_field4: 0,
                locktag_type: pg_sys::LockTagType::LOCKTAG_ADVISORY as u8,
                locktag_lockmethodid: pg_sys::DEFAULT_LOCKMETHOD as u8,
            };
            let at_once = pg_sys::LockAcquire(&tag, MODE, true, true);
            if at_once == pg_sys::LockAcquireResult::LOCKACQUIRE_NOT_AVAIL {
                report::notice(
                    format!("waiting for another call that makes {}", target.name),
                    None,
                );
                pg_sys::LockAcquire(&tag, MODE, true, false);
            }
            Self(tag)
        }
    }

    pub fn end(self) {
        // SAFETY: this session holds the lock.
        unsafe { pg_sys::LockRelease(&self.0, MODE, true) };
    }
}
