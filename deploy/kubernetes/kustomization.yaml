# A cluster of three servers and three members of etcd. docs/cluster.md has the steps.
apiVersion: kustomize.config.k8s.io/v1beta1
kind: Kustomization
resources: [etcd.yaml, dynspan.yaml]
images:
  # Build the Dockerfile, push it, and name it here.
  - {name: dynspan, newName: dynspan, newTag: 0.1.0}
