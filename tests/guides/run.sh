#!/usr/bin/env bash
# Follows the guides, or those that are named. With BLESS=1 it writes the real output into them.
set -euo pipefail
cd "$(dirname "$0")/../.."
. terraform/tools.sh
unset CARGO_TARGET_DIR
command -v curl >/dev/null || apt_install curl

[ $# -gt 0 ] || set -- docs/{getting-started,command-line,services,providers}.md
PATH=$(dirname "$terraform"):$PATH cargo run --quiet --package guides -- "$@"
