//! The numbers of the geometry types, which well-known binary and PostGIS's stored form have in common.

pub const POINT: u32 = 1;
pub const LINE: u32 = 2;
pub const POLYGON: u32 = 3;
pub const MULTI_POINT: u32 = 4;
pub const MULTI_LINE: u32 = 5;
pub const MULTI_POLYGON: u32 = 6;
pub const COLLECTION: u32 = 7;
pub const CIRCULAR_STRING: u32 = 8;
pub const COMPOUND_CURVE: u32 = 9;
pub const CURVE_POLYGON: u32 = 10;
pub const MULTI_CURVE: u32 = 11;
pub const MULTI_SURFACE: u32 = 12;
