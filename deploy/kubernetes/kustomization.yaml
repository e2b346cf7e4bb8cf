apiVersion: kustomize.config.k8s.io/v1beta1
kind: Kustomization
resources:
  - coordinator.yaml
  - workers.yaml
  - network.yaml

# Empty on purpose: Coppice refuses to start with them. `deploy/make-secrets` writes an overlay that
# replaces all four.
secretGenerator:
  - { name: coppice-tls, literals: [tls.crt=, tls.key=] }
  - { name: coppice-ca, literals: [ca.crt=] }
  - { name: coppice-client-token, literals: [token=] }
  - { name: coppice-worker-token, literals: [token=] }

images:
  - { name: coppice, newTag: "0.1.0" }
