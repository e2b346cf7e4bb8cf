# The coordinator takes calls from workers and from pods labelled as clients, and calls nobody.
apiVersion: networking.k8s.io/v1
kind: NetworkPolicy
metadata:
  name: coppice-coordinator
spec:
  podSelector:
    matchLabels: { app.kubernetes.io/name: coppice, app.kubernetes.io/component: coordinator }
  policyTypes: [Ingress, Egress]
  ingress:
    - from:
        - podSelector:
            matchLabels: { app.kubernetes.io/name: coppice, app.kubernetes.io/component: worker }
        - podSelector:
            matchLabels: { coppice-client: "true" }
      ports:
        - { port: 7411, protocol: TCP }
    - from:
        - namespaceSelector:
            matchLabels: { kubernetes.io/metadata.name: monitoring }
      ports:
        - { port: 9411, protocol: TCP }
---
# Workers call only the coordinator and DNS.
apiVersion: networking.k8s.io/v1
kind: NetworkPolicy
metadata:
  name: coppice-worker
spec:
  podSelector:
    matchLabels: { app.kubernetes.io/name: coppice, app.kubernetes.io/component: worker }
  policyTypes: [Ingress, Egress]
  ingress:
    - from:
        - namespaceSelector:
            matchLabels: { kubernetes.io/metadata.name: monitoring }
      ports:
        - { port: 9411, protocol: TCP }
  egress:
    - to:
        - podSelector:
            matchLabels: { app.kubernetes.io/name: coppice, app.kubernetes.io/component: coordinator }
      ports:
        - { port: 7411, protocol: TCP }
    - ports:
        - { port: 53, protocol: UDP }
        - { port: 53, protocol: TCP }
