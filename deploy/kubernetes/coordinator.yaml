apiVersion: v1
kind: Service
metadata:
  name: coppice-coordinator
  labels: { app.kubernetes.io/name: coppice, app.kubernetes.io/component: coordinator }
spec:
  selector: { app.kubernetes.io/name: coppice, app.kubernetes.io/component: coordinator }
  ports:
    - { name: grpc, port: 7411, targetPort: grpc }
    - { name: metrics, port: 9411, targetPort: metrics }
---
apiVersion: apps/v1
kind: StatefulSet
metadata:
  name: coppice-coordinator
  labels: { app.kubernetes.io/name: coppice, app.kubernetes.io/component: coordinator }
spec:
  # Never more: a second would be a separate cluster behind the same Service.
  replicas: 1
  # Otherwise a pod that cannot start is never replaced by one that can.
  podManagementPolicy: Parallel
  serviceName: coppice-coordinator
  selector:
    matchLabels: { app.kubernetes.io/name: coppice, app.kubernetes.io/component: coordinator }
  template:
    metadata:
      labels: { app.kubernetes.io/name: coppice, app.kubernetes.io/component: coordinator }
    spec:
      automountServiceAccountToken: false
      enableServiceLinks: false
      terminationGracePeriodSeconds: 30
      securityContext:
        runAsNonRoot: true
        runAsUser: 65532
        runAsGroup: 65532
        fsGroup: 65532
        seccompProfile: { type: RuntimeDefault }
      containers:
        - name: coordinator
          image: coppice
          command: [coppice]
          args:
            - coordinator
            - --listen=0.0.0.0:7411
            - --metrics=0.0.0.0:9411
            - --state=/var/lib/coppice
            - --tls-cert=/etc/coppice/tls/tls.crt
            - --tls-key=/etc/coppice/tls/tls.key
            - --client-token-file=/etc/coppice/client/token
            - --users=/etc/coppice/users/users
            - --worker-token-file=/etc/coppice/worker/token
          env:
            - { name: COPPICE_LOG_FORMAT, value: json }
          ports:
            - { name: grpc, containerPort: 7411 }
            - { name: metrics, containerPort: 9411 }
          # The probes answer once the state folder has been read.
          startupProbe:
            httpGet: { path: /livez, port: metrics }
            periodSeconds: 1
            failureThreshold: 600
          readinessProbe:
            httpGet: { path: /readyz, port: metrics }
            periodSeconds: 2
            timeoutSeconds: 5
          livenessProbe:
            httpGet: { path: /livez, port: metrics }
            timeoutSeconds: 5
          # The coordinator takes its budget from this limit.
          resources:
            requests: { cpu: "1", memory: 4Gi }
            limits: { memory: 4Gi }
          securityContext:
            allowPrivilegeEscalation: false
            readOnlyRootFilesystem: true
            capabilities: { drop: [ALL] }
          volumeMounts:
            - { name: state, mountPath: /var/lib/coppice }
            - { name: tls, mountPath: /etc/coppice/tls, readOnly: true }
            - { name: client-token, mountPath: /etc/coppice/client, readOnly: true }
            - { name: users, mountPath: /etc/coppice/users, readOnly: true }
            - { name: worker-token, mountPath: /etc/coppice/worker, readOnly: true }
      volumes:
        - { name: tls, secret: { secretName: coppice-tls } }
        - { name: client-token, secret: { secretName: coppice-client-token } }
        - { name: users, secret: { secretName: coppice-users } }
        - { name: worker-token, secret: { secretName: coppice-worker-token } }
  volumeClaimTemplates:
    - metadata: { name: state }
      spec:
        accessModes: [ReadWriteOnce]
        resources:
          requests: { storage: 50Gi }
