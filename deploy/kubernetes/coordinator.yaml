apiVersion: apps/v1
kind: Deployment
metadata:
  name: osteon-coordinator
spec:
  replicas: 2
  strategy:
    rollingUpdate: { maxUnavailable: 0, maxSurge: 1 }
  selector:
    matchLabels: { app.kubernetes.io/component: coordinator }
  template:
    metadata:
      labels: { app.kubernetes.io/component: coordinator }
    spec:
      # 5 s of preStop, then a drain of at most 25 s.
      terminationGracePeriodSeconds: 35
      automountServiceAccountToken: false
      # Service links would add variables that begin with OSTEON_.
      enableServiceLinks: false
      securityContext:
        runAsNonRoot: true
        runAsUser: 10001
        runAsGroup: 10001
        fsGroup: 10001
        seccompProfile: { type: RuntimeDefault }
      topologySpreadConstraints:
        - topologyKey: kubernetes.io/hostname
          maxSkew: 1
          whenUnsatisfiable: ScheduleAnyway
          labelSelector:
            matchLabels: { app.kubernetes.io/component: coordinator }
      containers:
        - name: coordinator
          image: osteon
          args: [coordinator]
          envFrom:
            - configMapRef: { name: osteon }
            - secretRef: { name: osteon-store }
          env:
            - { name: OSTEON_LISTEN, value: "0.0.0.0:7420" }
            - { name: OSTEON_TLS_CERT, value: /etc/osteon/tls/tls.crt }
            - { name: OSTEON_TLS_KEY, value: /etc/osteon/tls/tls.key }
            - name: OSTEON_DATABASE_URL
              valueFrom:
                secretKeyRef: { name: osteon-database, key: url }
          ports:
            - { name: api, containerPort: 7420 }
          # Five minutes for migrations.
          startupProbe:
            httpGet: { path: /healthz, port: api, scheme: HTTPS }
            periodSeconds: 2
            failureThreshold: 150
          # Not /readyz: a restart does not cure an outage of the database.
          livenessProbe:
            httpGet: { path: /healthz, port: api, scheme: HTTPS }
            timeoutSeconds: 5
          readinessProbe:
            httpGet: { path: /readyz, port: api, scheme: HTTPS }
            periodSeconds: 5
            timeoutSeconds: 5
          # Lets the Service stop sending new connections before the drain begins.
          lifecycle:
            preStop:
              exec: { command: [sleep, "5"] }
          resources:
            requests: { cpu: "1", memory: 2Gi }
            limits: { memory: 2Gi }
          securityContext:
            allowPrivilegeEscalation: false
            readOnlyRootFilesystem: true
            capabilities: { drop: [ALL] }
          volumeMounts:
            - { name: tls, mountPath: /etc/osteon/tls, readOnly: true }
            - { name: tmp, mountPath: /tmp }
      volumes:
        - name: tls
          secret: { secretName: osteon-tls, defaultMode: 0440 }
        - name: tmp
          emptyDir: {}
---
apiVersion: v1
kind: Service
metadata:
  name: osteon-coordinator
spec:
  selector: { app.kubernetes.io/component: coordinator }
  ports:
    - { name: api, port: 7420, targetPort: api, appProtocol: https }
---
apiVersion: policy/v1
kind: PodDisruptionBudget
metadata:
  name: osteon-coordinator
spec:
  maxUnavailable: 1
  selector:
    matchLabels: { app.kubernetes.io/component: coordinator }
