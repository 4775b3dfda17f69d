//! A file for each family of SQL functions.

mod centerline;
mod clean;
mod deviation;
mod generalize;
mod overlap;
mod quadtree;
mod repair;
pub mod simplify;
mod topology;
