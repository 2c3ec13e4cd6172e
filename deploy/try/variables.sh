#!/usr/bin/env bash
# Checks that osteon knows every OSTEON_ variable in the deployment files, since it would ignore a misspelt one.
# shellcheck source=common.sh
source "$(dirname "$0")/common.sh"
enter_scratch_folder

for command in serve coordinator worker; do "$OSTEON" "$command" --help; done >help.txt
variables() { grep --recursive --no-filename --only-matching --exclude=.env 'OSTEON_[A-Z_]\+' "$@" | sort --unique; }
variables help.txt >known.txt
variables "$repository"/deploy/{docker,kubernetes,slurm,systemd} >used.txt

unknown=$(comm -13 known.txt used.txt)
[[ -z $unknown ]] || fail "osteon does not know ${unknown//$'\n'/, }"
