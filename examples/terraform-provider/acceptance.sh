#!/usr/bin/env bash
# Installs what is missing, builds the provider into ./target/debug, and runs it under the real
# Terraform. It fails, and never skips, when it cannot run.
set -euo pipefail
cd "$(dirname "$0")"
. ../../terraform/tools.sh

cargo build --locked
python3 -B acceptance.py "$@"
