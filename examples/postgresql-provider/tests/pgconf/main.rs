//! The provider under the real Terraform, against a real server.
//!
//! `examples/terraform-provider/acceptance.sh` runs the acceptance tests, and `histories.sh` the
//! histories.
#![cfg(unix)]

mod blocks;
mod cluster;
mod histories;
