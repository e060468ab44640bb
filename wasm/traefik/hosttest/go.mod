module github.com/wasaml/wasaml/wasm/traefik/hosttest

go 1.26.0

require (
	github.com/http-wasm/http-wasm-host-go v0.7.0
	github.com/tetratelabs/wazero v1.12.0
	github.com/wasaml/wasaml v0.0.0
)

require golang.org/x/sys v0.50.0 // indirect

replace github.com/wasaml/wasaml => ../../..
