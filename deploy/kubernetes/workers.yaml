apiVersion: apps/v1
kind: Deployment
metadata:
  name: coppice-worker
  labels: { app.kubernetes.io/name: coppice, app.kubernetes.io/component: worker }
spec:
  selector:
    matchLabels: { app.kubernetes.io/name: coppice, app.kubernetes.io/component: worker }
  template:
    metadata:
      labels: { app.kubernetes.io/name: coppice, app.kubernetes.io/component: worker }
    spec:
      automountServiceAccountToken: false
      enableServiceLinks: false
      terminationGracePeriodSeconds: 10
      securityContext:
        runAsNonRoot: true
        runAsUser: 65532
        runAsGroup: 65532
        seccompProfile: { type: RuntimeDefault }
      containers:
        - name: worker
          image: coppice
          command: [coppice]
          args:
            - worker
            - --metrics=0.0.0.0:9411
            - --tls-ca=/etc/coppice/ca/ca.crt
            - --token-file=/etc/coppice/worker/token
          env:
            - { name: COPPICE_COORDINATOR, value: "https://coppice-coordinator:7411" }
            - { name: COPPICE_LOG_FORMAT, value: json }
          ports:
            - { name: metrics, containerPort: 9411 }
          readinessProbe:
            httpGet: { path: /readyz, port: metrics }
            timeoutSeconds: 5
          livenessProbe:
            httpGet: { path: /livez, port: metrics }
            timeoutSeconds: 5
          resources:
            requests: { cpu: "1", memory: 2Gi }
            limits: { memory: 4Gi }
          securityContext:
            allowPrivilegeEscalation: false
            readOnlyRootFilesystem: true
            capabilities: { drop: [ALL] }
          volumeMounts:
            - { name: ca, mountPath: /etc/coppice/ca, readOnly: true }
            - { name: worker-token, mountPath: /etc/coppice/worker, readOnly: true }
      volumes:
        - { name: ca, secret: { secretName: coppice-ca } }
        - { name: worker-token, secret: { secretName: coppice-worker-token } }
---
# A worker uses a whole core while there is work and none otherwise, so CPU use measures demand.
apiVersion: autoscaling/v2
kind: HorizontalPodAutoscaler
metadata:
  name: coppice-worker
spec:
  scaleTargetRef: { apiVersion: apps/v1, kind: Deployment, name: coppice-worker }
  minReplicas: 2
  maxReplicas: 64
  metrics:
    - type: Resource
      resource:
        name: cpu
        target: { type: Utilization, averageUtilization: 50 }
  behavior:
    scaleDown: { stabilizationWindowSeconds: 120 }
---
apiVersion: policy/v1
kind: PodDisruptionBudget
metadata:
  name: coppice-worker
spec:
  maxUnavailable: 25%
  unhealthyPodEvictionPolicy: AlwaysAllow
  selector:
    matchLabels: { app.kubernetes.io/name: coppice, app.kubernetes.io/component: worker }
