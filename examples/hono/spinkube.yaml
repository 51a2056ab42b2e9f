# After `spin registry push registry.example/hono-example:1`.
apiVersion: core.spinkube.dev/v1alpha1
kind: SpinApp
metadata:
  name: hono-example
spec:
  image: registry.example/hono-example:1
  executor: containerd-shim-spin
  replicas: 2
