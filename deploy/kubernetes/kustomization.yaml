# Postgres, the bucket, KEDA and the secrets must exist first. See docs/deploy.md.
apiVersion: kustomize.config.k8s.io/v1beta1
kind: Kustomization
namespace: osteon
resources:
  - namespace.yaml
  - coordinator.yaml
  - worker.yaml
  - autoscaling.yaml
labels:
  - pairs:
      app.kubernetes.io/name: osteon
    includeSelectors: true
# One entry serves both Deployments, because a worker must be the same build as its coordinator.
images:
  - name: osteon
    newName: registry.example.org/osteon
    newTag: 0.1.0
configMapGenerator:
  - name: osteon
    literals:
      - OSTEON_STORE=s3://osteon/objects
      - AWS_REGION=us-east-1
