apiVersion: apps/v1
kind: Deployment
metadata:
  name: osteon-worker
spec:
  # No `replicas`: KEDA sets it, and each apply would undo that.
  selector:
    matchLabels: { app.kubernetes.io/component: worker }
  template:
    metadata:
      labels: { app.kubernetes.io/component: worker }
    spec:
      # Time to finish the jobs in hand. A job that takes longer is run again elsewhere.
      terminationGracePeriodSeconds: 300
      automountServiceAccountToken: false
      # Service links would add variables that begin with OSTEON_.
      enableServiceLinks: false
      securityContext:
        runAsNonRoot: true
        runAsUser: 10001
        runAsGroup: 10001
        fsGroup: 10001
        seccompProfile: { type: RuntimeDefault }
      containers:
        # No probes: a worker listens on no port, and the jobs of one that hangs return to the queue.
        - name: worker
          image: osteon
          args: [worker, "--threads=$(THREADS)"]
          envFrom:
            - configMapRef: { name: osteon }
            - secretRef: { name: osteon-store }
          env:
            - { name: OSTEON_COORDINATOR, value: "https://osteon-coordinator.osteon.svc:7420" }
            - { name: OSTEON_CA_CERT, value: /etc/osteon/access/ca.crt }
            - { name: OSTEON_TOKEN_FILE, value: /etc/osteon/access/token }
            - name: THREADS
              valueFrom:
                resourceFieldRef: { resource: requests.cpu }
          # The worker sizes its work by the memory limit.
          resources:
            requests: { cpu: "4", memory: 8Gi }
            limits: { memory: 8Gi }
          securityContext:
            allowPrivilegeEscalation: false
            readOnlyRootFilesystem: true
            capabilities: { drop: [ALL] }
          volumeMounts:
            - { name: access, mountPath: /etc/osteon/access, readOnly: true }
            - { name: tmp, mountPath: /tmp }
      volumes:
        - name: access
          projected:
            defaultMode: 0440
            sources:
              - secret: { name: osteon-worker-token }
              - configMap: { name: osteon-ca }
        - name: tmp
          emptyDir: {}
