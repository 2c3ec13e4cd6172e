#!/usr/bin/env bash
# Installs the checkout's last commit with cargo, and uses it from outside the checkout. This is a full release build.
# shellcheck source=common.sh
source "$(dirname "$0")/common.sh"
make --directory="$repository" --no-print-directory postgres
enter_scratch_folder

cargo install --git "file://$repository" --rev "$(git -C "$repository" rev-parse HEAD)" --locked osteon --root "$work/root"
OSTEON=$work/root/bin/osteon

"$OSTEON" sample s
"$OSTEON" run s --out out
check_results out
