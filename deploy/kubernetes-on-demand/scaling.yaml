apiVersion: keda.sh/v1alpha1
kind: ScaledObject
metadata:
  name: coppice-worker
spec:
  scaleTargetRef: { name: coppice-worker }
  minReplicaCount: 0
  maxReplicaCount: 64
  pollingInterval: 5
  cooldownPeriod: 120
  triggers:
    - type: metrics-api
      metadata:
        # KEDA calls from its own namespace, so put Coppice's here if that is not `default`.
        url: http://coppice-coordinator.default.svc:9411/metrics
        format: prometheus
        valueLocation: coppice_wanted_workers
        # The search threads of one pod.
        targetValue: "1"
---
apiVersion: networking.k8s.io/v1
kind: NetworkPolicy
metadata:
  name: coppice-coordinator-for-keda
spec:
  podSelector:
    matchLabels: { app.kubernetes.io/name: coppice, app.kubernetes.io/component: coordinator }
  policyTypes: [Ingress]
  ingress:
    - from:
        - namespaceSelector:
            matchLabels: { kubernetes.io/metadata.name: keda }
      ports:
        - { port: 9411, protocol: TCP }
