#!/usr/bin/env bash
# Checks everything in deploy/ without running it. `make lint-deploy` puts the tools on PATH.
set -euo pipefail
cd "$(dirname "$0")/../.."

work=$(mktemp -d)
trap 'rm -rf "$work"' EXIT

echo "Scripts"
shellcheck --external-sources --source-path=SCRIPTDIR .ci/run deploy/*/*.sh deploy/slurm/*.sbatch deploy/deb/{postinst,prerm,postrm}
ruff check --quiet --no-cache --line-length 120 --select E,F,I,B,UP,ANN deploy
ruff format --quiet --no-cache --line-length 120 --diff deploy/lint/*.py
mypy --strict --no-error-summary --cache-dir=/dev/null --follow-imports=skip --ignore-missing-imports deploy/lint/*.py

echo "Docker"
hadolint deploy/docker/Dockerfile
check-jsonschema --builtin-schema vendor.compose-spec deploy/docker/compose.yaml
# Cargo fails here if .dockerignore leaves out a crate.
mkdir "$work/context"
sed -n 's/^!//p' .dockerignore | xargs cp --recursive --parents --target-directory="$work/context"
"${CARGO:-cargo}" metadata --offline --no-deps --format-version 1 --manifest-path "$work/context/Cargo.toml" >/dev/null

echo "Kubernetes"
kubectl kustomize deploy/kubernetes | python deploy/lint/manifests.py

echo "Monitoring"
command -v promtool >/dev/null || { echo "promtool is missing: install Prometheus, which has it" >&2; exit 1; }
cp --recursive deploy/monitoring "$work"
# The token's file must exist.
touch "$work/monitoring/osteon.token"
promtool check config --lint-fatal "$work/monitoring/prometheus.yml"
promtool test rules deploy/monitoring/alerts.test.yml
python deploy/lint/monitoring.py >"$work/dashboard-rules.yml"
promtool check rules "$work/dashboard-rules.yml"

echo "systemd"
if ! command -v systemd-analyze >/dev/null; then
    apt-get update -qq
    DEBIAN_FRONTEND=noninteractive apt-get install -qq --no-install-recommends systemd
fi
for source in deploy/systemd/*.service; do
    # The program must exist, and osteon need not be installed.
    unit=$work/$(basename "$source")
    sed 's|^ExecStart=/usr/bin/osteon |ExecStart=/bin/true |' "$source" >"$unit"
    # An unknown key is only a warning, so any output counts as a failure.
    if ! complaints=$(systemd-analyze verify --man=no --recursive-errors=no "$unit" 2>&1) || [[ -n $complaints ]]; then
        echo "$source: $complaints" >&2
        exit 1
    fi
    # An exposure of at most 2.0 out of 10.
    systemd-analyze security --offline=yes --threshold=20 "$unit" | tail -n 1
done
