#!/usr/bin/env bash
# Installs what is missing, builds the provider, and runs seeded random histories under the real
# Terraform against a PostgreSQL cluster of its own. Takes their number, and the first seed.
set -euo pipefail
cd "$(dirname "$0")"
. ../../terraform/tools.sh

if ! command -v initdb >/dev/null; then
    compgen -G '/usr/lib/postgresql/*/bin/initdb' >/dev/null || apt_install postgresql
    PATH=$PATH:$(printf '%s\n' /usr/lib/postgresql/*/bin | sort -V | tail -1)
fi

cargo build --locked
python3 -B histories.py "$@"
