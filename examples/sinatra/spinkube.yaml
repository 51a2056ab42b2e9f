# After `spin registry push registry.example/sinatra-example:1`.
apiVersion: core.spinkube.dev/v1alpha1
kind: SpinApp
metadata:
  name: sinatra-example
spec:
  image: registry.example/sinatra-example:1
  executor: containerd-shim-spin
  replicas: 2
