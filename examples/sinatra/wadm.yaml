# For wasmCloud 1. With several hosts, push app.wasm to a registry and name that image.
apiVersion: core.oam.dev/v1beta1
kind: Application
metadata:
  name: sinatra-example
spec:
  components:
    - name: app
      type: component
      properties:
        image: file://./app.wasm
      traits:
        - type: spreadscaler
          properties:
            instances: 64
    - name: server
      type: capability
      properties:
        image: registry.example/wasmcloud/http-server:0.27.0 # wasmCloud's own provider
      traits:
        - type: link
          properties:
            target:
              name: app
            namespace: wasi
            package: http
            interfaces: [incoming-handler]
            source:
              config:
                - name: listen
                  properties:
                    address: 127.0.0.1:8080
