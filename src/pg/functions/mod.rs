//! A file for each family of SQL functions. `boundary::sql_function!` says how one is written.

mod arguments;
mod centerline;
mod clean;
mod clean_table;
mod deviation;
mod dissolve;
mod generalize;
mod overlap;
mod overlay;
mod pyramid;
mod quadtree;
mod repair;
mod simplify;
mod simplify_table;
mod smooth;
mod topology;
