//go:build wasip1

// Command traefik is the gate as an http-wasm middleware.
//
// It makes no random value and holds no private key: Traefik gives its guests
// predictable random bytes.
package main

import (
	"encoding/json"
	"errors"
	"fmt"
	"strconv"
	"strings"
	"time"

	"github.com/wasaml/wasaml/samlcore"
	"github.com/wasaml/wasaml/samlcore/saml"
)

// A nil trust refuses every SAML request, so a bad configuration fails closed.
var (
	trust  *samlcore.Trust
	report bool
)

func main() {}

func init() {
	var err error
	if trust, report, err = configure([]byte(fetch(getConfig))); err != nil {
		hostLog(logError, "wasaml: every SAML request will be refused: "+err.Error())
	}
}

// configure reads {"config": EXPORT, "mode": MODE}, where the export is text or
// an object. It also takes the export's own keys in place of "config".
func configure(data []byte) (_ *samlcore.Trust, report bool, _ error) {
	var settings map[string]json.RawMessage
	if err := json.Unmarshal(data, &settings); err != nil {
		return nil, false, fmt.Errorf("set config to the output of `wasaml export`: %w", err)
	}
	mode := strings.Trim(string(settings["mode"]), `"`)
	if mode != "" && mode != "enforce" && mode != "report" {
		return nil, false, fmt.Errorf("mode is %q; write enforce or report", mode)
	}
	delete(settings, "mode")
	export, wrapped := settings["config"]
	var text string
	switch {
	case !wrapped:
		export, _ = json.Marshal(settings) // it has just been parsed
	case len(settings) > 1:
		return nil, false, errors.New("the only settings are config and mode")
	case json.Unmarshal(export, &text) == nil:
		export = []byte(text)
	}
	config, problems := saml.ParseConfig(export)
	if err := problems.Err(); err != nil {
		return nil, false, err
	}
	if config.Validate == nil {
		return nil, false, errors.New("the configuration has no validate section")
	}
	trust, err := samlcore.NewTrust(config, time.Now(), samlcore.Options{})
	return trust, mode == "report" && err == nil, err
}

//go:wasmexport handle_request
func handleRequest() (next uint64) {
	// The host would put a trapped instance back in its pool, so never trap.
	defer func() {
		if cause := recover(); cause != nil {
			hostLog(logError, fmt.Sprint("wasaml: ", cause))
			answer(saml.GateDecision{Status: 500, Headers: map[string]string{"Wasaml-Refusal": string(saml.CodeModuleTrapped)}})
			next = 0
		}
	}()
	for _, name := range headerNames() {
		// CGI and its heirs read "_" as "-".
		if strings.HasPrefix(strings.ReplaceAll(strings.ToLower(name), "_", "-"), "wasaml-") {
			removeHeader(request, name)
		}
	}
	r := saml.GateRequest{Target: fetch(getURI), Report: report}
	if !trust.Guards(r.Target) {
		return 1
	}
	r.Method, r.ContentType, r.ContentEncoding = fetch(getMethod), header("Content-Type"), header("Content-Encoding")
	restore := takeBody(&r)
	decision := trust.Gate(r, time.Now())
	if decision.Status != 0 {
		answer(decision)
		return 0
	}
	restore()
	for name, value := range decision.Headers {
		setHeader(request, name, value)
	}
	return 1
}

//go:wasmexport handle_response
func handleResponse(_, _ uint32) {}

// takeBody reads as much of the body as the gate needs. Reading uses it up, and
// the host's buffer_request feature loses all but the last chunk, so restore
// writes it back.
func takeBody(r *saml.GateRequest) (restore func()) {
	if size, err := strconv.Atoi(header("Content-Length")); err == nil && size > saml.MaxBodySize {
		r.Body = make([]byte, saml.MaxBodySize+1) // only its size matters
		return func() {}
	}
	var chunk []byte
	end := false
	for !end && len(r.Body) <= saml.MaxBodySize {
		chunk, end = nextChunk()
		r.Body = append(r.Body, chunk...)
	}
	return func() {
		for write(request, r.Body); !end; write(request, chunk) {
			chunk, end = nextChunk()
		}
	}
}

func answer(d saml.GateDecision) {
	for name, value := range d.Headers {
		setHeader(response, name, value)
	}
	setStatus(uint32(d.Status))
	write(response, []byte(d.Body))
}
