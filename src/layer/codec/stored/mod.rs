//! The form in which PostGIS stores a geometry, which spares a round trip through EWKB.
//!
//! After the length that every PostgreSQL value starts with come three bytes of SRID, one of flags, the box
//! if there is one, and the members, parents first. Each has its type and its count, a polygon then the length
//! of each ring, padded to eight bytes, and then its vertices. Numbers are in the machine's byte order.
//!
//! PostGIS does not promise this form. So only plain geometries take this way, and all else is left to EWKB:
//! curves, anything empty, coordinates that are not finite, and flags that are not known here.

mod read;
mod write;

const HAS_Z: u8 = 0x01;
const HAS_M: u8 = 0x02;
const HAS_BOX: u8 = 0x04;
const VERSION_2: u8 = 0x40;

const SRIDS: std::ops::Range<i32> = 0..1_000_000;
