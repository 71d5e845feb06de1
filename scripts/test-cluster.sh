#!/usr/bin/env bash
# Runs the tests that start PostgreSQL, an MLflow server and a two-node Ray cluster on loopback.
set -euo pipefail
cd "$(dirname "$0")/.."

# Debian keeps the server's programs off the PATH.
find_postgres() {
    for folder in /usr/lib/postgresql/*/bin; do
        if [ -x "$folder/initdb" ]; then PATH="$folder:$PATH"; fi
    done
    command -v initdb >/dev/null && command -v pg_ctl >/dev/null
}

if ! find_postgres; then
    if [ "$(id -u)" != 0 ] || ! command -v apt-get >/dev/null; then
        echo "The cluster test needs PostgreSQL's initdb and pg_ctl on the PATH." >&2
        echo "Install the server (on Debian: sudo apt-get install postgresql), and run it again." >&2
        exit 2
    fi
    apt-get update -qq
    DEBIAN_FRONTEND=noninteractive apt-get install -qq -y --no-install-recommends postgresql
    find_postgres
fi

exec python -m pytest -m cluster tests/cluster "$@"
