apiVersion: kustomize.config.k8s.io/v1beta1
kind: Kustomization
resources:
  - coordinator.yaml
  - workers.yaml
  - network.yaml

# Empty on purpose: Coppice refuses to start with them. `deploy/make-secrets` writes an overlay that
# replaces them all.
secretGenerator:
  - { name: coppice-tls, literals: [tls.crt=, tls.key=] }
  - { name: coppice-ca, literals: [ca.crt=] }
  - { name: coppice-client-token, literals: [token=] }
  - { name: coppice-worker-token, literals: [token=] }
  # Its name stays, so that a change reaches the pod without replacing it.
  - { name: coppice-users, literals: [users=], options: { disableNameSuffixHash: true } }

images:
  - { name: coppice, newTag: "0.1.0" }
