"""Checks what promtool cannot, and prints the Grafana dashboard's expressions as rules for promtool to parse."""

import json
import re
import sys
from collections.abc import Iterator
from pathlib import Path

import yaml

FOLDER = Path("deploy/monitoring")


def main() -> None:
    alerts = yaml.safe_load((FOLDER / "alerts.yml").read_text())
    tests = yaml.safe_load((FOLDER / "alerts.test.yml").read_text())["tests"]
    tested = {(case["alertname"], bool(case.get("exp_alerts"))) for test in tests for case in test["alert_rule_test"]}
    for name in strings_at("alert", alerts):
        if not {(name, True), (name, False)} <= tested:
            sys.exit(f"{name} needs a test in which it fires, and one in which it stays quiet")

    queries = list(strings_at("expr", json.loads((FOLDER / "grafana.json").read_text())))
    if not queries:
        sys.exit("the dashboard has no expressions")
    documented = re.findall(r"^\| `(osteon_\w+)", Path("docs/monitoring.md").read_text(), re.MULTILINE)
    for query in [*queries, *strings_at("expr", alerts)]:
        for metric in re.findall(r"osteon_\w+", query):
            if re.sub(r"_(bucket|count|sum)$", "", metric) not in documented:
                sys.exit(f"{metric} is not in the table of docs/monitoring.md")

    rules = [
        {"record": f"query_{index}", "expr": query.replace("$__rate_interval", "5m")}
        for index, query in enumerate(queries)
    ]
    yaml.safe_dump({"groups": [{"name": "dashboard", "rules": rules}]}, sys.stdout)


def strings_at(key: str, tree: object) -> Iterator[str]:
    if isinstance(tree, dict):
        if key in tree:
            yield tree[key]
        tree = list(tree.values())
    if isinstance(tree, list):
        for branch in tree:
            yield from strings_at(key, branch)


if __name__ == "__main__":
    main()
