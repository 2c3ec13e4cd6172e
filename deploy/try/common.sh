# shellcheck shell=bash
# What the trials share. OSTEON names the binary to try.
set -euo pipefail

repository=$(realpath "$(dirname "${BASH_SOURCE[0]}")/../..")
OSTEON=$(realpath --canonicalize-missing "${OSTEON:-$repository/target/release/osteon}")
export OSTEON
# The caller's settings must not lead a trial to a real cluster.
unset "${!OSTEON_@}" "${!PG@}" "${!SLURM_@}" "${!SBATCH_@}"

fail() {
    echo "FAILED: $*" >&2
    exit 1
}

# Usage: isolate PACKAGE… Installs what is missing, and starts the trial again in a network with only loopback.
isolate() {
    if [[ -n ${TRIAL_ISOLATED:-} ]]; then
        ip link set lo up
        return
    fi
    ((EUID == 0)) || fail "this trial must run as root"
    local package missing=()
    for package in iproute2 "$@"; do
        [[ $(dpkg-query --show --showformat='${db:Status-Status}' "$package" 2>&1) == installed ]] || missing+=("$package")
    done
    if ((${#missing[@]} > 0)); then
        apt-get update -qq
        apt_get install "${missing[@]}"
    fi
    TRIAL_ISOLATED=yes exec unshare --net "$0"
}

apt_get() {
    DEBIAN_FRONTEND=noninteractive apt-get -qq -o DPkg::Lock::Timeout=300 --no-install-recommends "$@"
}

# Moves to an empty folder outside the checkout, which is kept only if the trial fails.
enter_scratch_folder() {
    work=$(mktemp -d /tmp/osteon-trial.XXXXXX)
    chmod 755 "$work"
    cd "$work"
    trap finish EXIT
    trap 'exit 130' INT
    trap 'exit 143' TERM
}

finish() {
    local status=$? pid
    set +e
    before_stopping
    for pid in $(jobs -pr | tac); do stop "$pid"; done
    after_stopping
    if ((status == 0)); then
        rm -rf "$work"
        echo "PASSED: $(basename "$0" .sh)"
    else
        echo "FAILED: $(basename "$0" .sh). Its logs are in $work" >&2
    fi
}

# A trial with more to undo defines these again.
before_stopping() { :; }
after_stopping() { :; }

stop() {
    kill "$1"
    wait "$1"
}

# Usage: wait_until SECONDS COMMAND…
wait_until() {
    local deadline=$((SECONDS + $1))
    shift
    until "$@" >"$work/wait.log" 2>&1; do
        ((SECONDS < deadline)) || fail "timed out on $*: $(cat "$work/wait.log")"
        sleep 0.5
    done
}

# Starts Debian's newest Postgres, with its socket in $work/postgres and the superuser osteon.
start_postgres() {
    local bin as_postgres=(setpriv --reuid=postgres --regid=postgres --clear-groups)
    bin=$(printf '%s\n' /usr/lib/postgresql/*/bin | sort --version-sort | tail -n 1)
    export PGHOST=$work/postgres PGPORT=5432 PGUSER=osteon
    install -d -o postgres "$PGHOST"
    "${as_postgres[@]}" "$bin/initdb" --no-sync --auth=trust --username=osteon "$PGHOST/data" >postgres.log 2>&1
    "${as_postgres[@]}" "$bin/postgres" -D "$PGHOST/data" -k "$PGHOST" -c listen_addresses= >>postgres.log 2>&1 &
    wait_until 30 pg_isready --dbname=postgres
}

database_url() {
    echo "postgres://osteon@localhost/$1?host=$PGHOST"
}

# Usage: make_tokens DATABASE. Clients then act as a submitter, and a worker needs the file worker.token.
make_tokens() {
    "$OSTEON" token create workers --role worker --all-projects --database-url "$(database_url "$1")" >worker.token
    "$OSTEON" token create client --role submitter --database-url "$(database_url "$1")" >client.token
    export OSTEON_TOKEN_FILE=$work/client.token
}

# Usage: start_coordinator DATABASE. It is then the process $!.
start_coordinator() {
    "$OSTEON" coordinator --database-url "$(database_url "$1")" >>coordinator.log 2>&1 &
    wait_until 30 timeout 5 "$OSTEON" status
}

# Usage: check_results FOLDER [FLAG…]. FOLDER must hold what `osteon slice` makes of the samples in s.
check_results() {
    local folder=$1 gcode
    shift
    rm -rf expected
    "$OSTEON" slice s --out expected "$@" >slice.log 2>&1
    for gcode in expected/*/model.gcode; do
        grep --quiet '^G1 .*E' "$gcode" || fail "$gcode extrudes nothing"
    done
    [[ -s $folder/index.html ]] || fail "$folder has no index.html"
    diff --recursive --brief --exclude='batch.*' --exclude=index.html expected "$folder" ||
        fail "$folder differs from what osteon slice makes"
}
