"""Checks the Kubernetes and KEDA resources on standard input against their schemas, with no network."""

import sys
from typing import Any

import kubernetes_validate
import pydantic
import yaml
from cloudcoil.models.keda.v1alpha1 import ScaledObject, TriggerAuthentication

KUBERNETES_VERSIONS = ("1.30", "1.37")
# Generated from KEDA's custom resource definitions.
KEDA_MODELS = {"ScaledObject": ScaledObject, "TriggerAuthentication": TriggerAuthentication}

Resource = dict[str, Any]


def main() -> None:
    resources: list[Resource] = list(yaml.safe_load_all(sys.stdin))
    if not resources:
        sys.exit("there are no resources on standard input")
    for resource in resources:
        name = f"{resource['kind']}/{resource['metadata']['name']}"
        if problem := find_problem(resource):
            sys.exit(f"{name}: {problem}")
        if not find_problem(with_misspelt_field(resource)):
            sys.exit(f"{name}: its schema accepts a misspelt field, so this check proves nothing")
        print(f"{name} is valid")


def find_problem(resource: Resource) -> str | None:
    """A kind that has no schema raises, where kubernetes-validate's own command would only warn."""
    try:
        if model := KEDA_MODELS.get(resource["kind"]):
            model.model_validate(resource, strict=True, extra="forbid", by_name=False, by_alias=True)
        else:
            for version in KUBERNETES_VERSIONS:
                kubernetes_validate.validate(resource, version, strict=True)
    except pydantic.ValidationError as error:
        return str(error)
    except kubernetes_validate.ValidationError as error:
        return f"{'.'.join(map(str, error.path))}: {error.message}"
    return None


def with_misspelt_field(resource: Resource) -> Resource:
    part = "spec" if "spec" in resource else "metadata"
    return {**resource, part: {**resource[part], "replikas": 1}}


if __name__ == "__main__":
    main()
