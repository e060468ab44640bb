module github.com/wasaml/wasaml

go 1.26.8

require (
	github.com/beevik/etree v1.8.1
	github.com/klauspost/compress v1.20.5
	github.com/russellhaering/goxmldsig v1.6.1
	github.com/tidwall/gjson v1.21.0
	golang.org/x/crypto v0.60.0
	golang.org/x/text v0.44.0
)

require (
	github.com/jonboulle/clockwork v0.5.0 // indirect
	github.com/julienschmidt/httprouter v1.3.0 // indirect
	github.com/prometheus/client_golang v1.25.0 // indirect
	github.com/tetratelabs/wazero v1.12.0 // indirect
	github.com/tidwall/match v1.1.1 // indirect
	github.com/tidwall/pretty v1.3.0 // indirect
	go.yaml.in/yaml/v3 v3.0.6 // indirect
	golang.org/x/sys v0.50.0 // indirect
	golang.org/x/term v0.48.0 // indirect
)
