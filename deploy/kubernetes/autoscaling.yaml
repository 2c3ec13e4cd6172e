apiVersion: keda.sh/v1alpha1
kind: ScaledObject
metadata:
  name: osteon-worker
spec:
  scaleTargetRef: { name: osteon-worker }
  minReplicaCount: 0
  maxReplicaCount: 20
  pollingInterval: 10
  cooldownPeriod: 300
  # If KEDA cannot read the queue, work still gets done.
  fallback: { failureThreshold: 3, replicas: 1 }
  triggers:
    - type: metrics-api
      metricType: AverageValue
      metadata:
        url: https://osteon-coordinator.osteon.svc:7420/api/v1/queue
        valueLocation: open_jobs
        # Jobs for each worker: the five that one with four threads holds, and as many waiting.
        targetValue: "10"
        authMode: bearer
      authenticationRef: { name: osteon-queue }
---
# This scaler reads a `ca` parameter only along with client certificates. Give a private CA to KEDA's operator.
apiVersion: keda.sh/v1alpha1
kind: TriggerAuthentication
metadata:
  name: osteon-queue
spec:
  secretTargetRef:
    - { parameter: token, name: osteon-keda-token, key: token }
