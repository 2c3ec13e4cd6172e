//! The whole system, through the real binary, real gRPC and a real Postgres. One test binary, since linking is slow.

mod api;
#[cfg(target_os = "linux")]
mod chaos;
mod corpus;
mod faults;
mod harness;
mod inputs;
#[cfg(target_os = "linux")]
mod lifecycle;
mod outputs;
mod scans;
#[cfg(target_os = "linux")]
mod services;
