apiVersion: v1
kind: Namespace
metadata:
  name: osteon
  labels:
    pod-security.kubernetes.io/enforce: restricted
