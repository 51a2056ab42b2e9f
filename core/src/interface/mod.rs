//! A WIT world, and all that is the same for every language in implementing one.
//!
//! ```text
//! host <- canonical ABI -> bridge <- tape -> natives <- array -> the interpreter's prelude
//! ```
//!
//! The bridge turns a call's values into a flat list of numbers and strings. `guest/tape.h` has the order.

mod abi;
pub mod bridge;
pub mod calls;
pub mod limits;
pub mod model;
pub mod names;
mod reading;
pub mod requests;
pub mod tape;
mod unstable;
pub mod world;
