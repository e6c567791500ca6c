#!/usr/bin/env bash
# Runs the acceptance tests of both example providers and of the server, under the real Terraform
# and then under OpenTofu. It installs what is missing, and builds the providers into ./target/debug.
# Arguments go to the tests, to pick some by name. It fails, and never skips, when it cannot run.
set -euo pipefail
cd "$(dirname "$0")"
. ../../terraform/tools.sh
need_postgresql

run_tests() {
    echo "== under $("$TF_ACC_TERRAFORM_PATH" version | sed -n 1p)"
    # The tests wait more than they compute.
    cargo test --locked --test acceptance -- --test-threads 4 "$@"
    cargo test --locked --manifest-path ../../terraform/Cargo.toml --workspace --test lab --test pgconf \
        -- --test-threads 4 "$@"
}

TF_ACC_TERRAFORM_PATH=$terraform run_tests "$@"
TF_ACC_TERRAFORM_PATH=$opentofu run_tests --skip terraform_only:: "$@"
