#!/usr/bin/env bash
# Builds the package, installs it, uses it from outside the checkout, and purges it.
# shellcheck source=common.sh
source "$(dirname "$0")/common.sh"
isolate postgresql dpkg-dev systemd lintian adduser ca-certificates
if [[ -e /usr/bin/osteon || -e /etc/osteon ]] || getent passwd osteon >/dev/null; then
    fail "Osteon is installed here, and this trial would remove it"
fi
enter_scratch_folder

after_stopping() {
    if [[ -e /etc/osteon ]]; then apt_get purge osteon >>apt.log; fi
    if getent passwd osteon >/dev/null; then userdel osteon; fi
}

as_osteon=(setpriv --reuid=osteon --regid=osteon --clear-groups --no-new-privs env -i PATH=/usr/bin:/bin)

# Runs a unit's command with its settings and its user, but without systemd, and with its folders under $work.
start_unit() {
    local relocate="s|/var/lib/|$work/lib/|; s|/run/postgresql|$work/postgres|" settings command
    mapfile -t settings < <(sed "/^#/d; /^$/d; $relocate" "/etc/osteon/$1.env")
    command=$(sed -n "$relocate; s/^ExecStart=//p" "/lib/systemd/system/osteon-$1.service")
    "${as_osteon[@]}" "${settings[@]}" sh -c "exec $command" >"$1.log" 2>&1 &
}

check_service() {
    wait_until 60 timeout 5 "$OSTEON" status
    timeout 120 "$OSTEON" submit s --out "$1" >/dev/null
    check_results "$1"
}

package=$("$repository/deploy/deb/build.sh" "$OSTEON" "$work")
lintian --allow-root --fail-on error,warning "$package"
apt_get install "$package" >apt.log
OSTEON=/usr/bin/osteon
systemd-analyze verify --man=no --recursive-errors=no /lib/systemd/system/osteon-*.service

install -d -o osteon lib lib/user
(cd lib/user && "${as_osteon[@]}" sh -c 'osteon sample s && osteon run s --out out')
ln -s lib/user/s s
check_results lib/user/out

start_unit serve
check_service from-serve
stop $! || fail "serve ended with status $? on SIGTERM, which systemd counts as a failure"

start_postgres
createdb osteon
start_unit coordinator
coordinator=$!
start_unit worker
check_service from-cluster
stop $! || fail "the worker ended with status $? on SIGTERM"
stop "$coordinator" || fail "the coordinator ended with status $? on SIGTERM"

echo OSTEON_MEMORY=1G >>/etc/osteon/worker.env
apt_get install --reinstall "$package" >>apt.log
grep --quiet '^OSTEON_MEMORY=1G' /etc/osteon/worker.env || fail "installing again lost an edited setting"

apt_get purge osteon >>apt.log
[[ ! -e /usr/bin/osteon && ! -e /etc/osteon ]] || fail "the purge left files behind"
