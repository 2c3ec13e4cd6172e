//! The whole system, through the real binary, real gRPC and a real Postgres. One test binary, since linking is slow.

mod api;
mod corpus;
mod faults;
mod harness;
mod inputs;
#[cfg(target_os = "linux")]
mod lifecycle;
mod outputs;
mod scans;
