#!/usr/bin/env bash
# Runs seeded random histories with faults under the real Terraform, against a PostgreSQL cluster of
# its own. It takes their number, and the first seed. It installs what is missing.
set -euo pipefail
cd "$(dirname "$0")"
. ../../terraform/tools.sh
need_postgresql

HISTORIES=${1:-8} FIRST_SEED=${2:-0} cargo test --locked --workspace --test pgconf -- --ignored --nocapture histories::
